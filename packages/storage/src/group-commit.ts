/** Shares syncs among callers: one is in flight, and all who need a later one wait for the same next one. */
export class GroupCommit {
  readonly #flush: () => Promise<void>;
  /** Whether anything was written since the last sync began. */
  #dirty = false;
  /** The last sync that began. Once one has failed it stays here, since a retry could succeed without the data. */
  #latest: Promise<void> = Promise.resolve();
  #next: Promise<void> | undefined;

  constructor(flush: () => Promise<void>) {
    this.#flush = flush;
  }

  noteWrite(): void {
    this.#dirty = true;
  }

  sync(): Promise<void> {
    if (!this.#dirty) return this.#latest;
    return (this.#next ??= this.#latest.then(() => {
      this.#dirty = false;
      this.#next = undefined;
      return (this.#latest = this.#flush());
    }));
  }
}
