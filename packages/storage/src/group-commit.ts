/** Shares syncs among callers: one is in flight, and all who need a later one wait for the same next one. */
export class GroupCommit {
  readonly #flush: () => Promise<void>;
  /** Whether anything was written since the last sync began. */
  #dirty = false;
  /** Stays true once a sync has failed, since a retry could succeed without the data. */
  #inFlight = false;
  #latest: Promise<void> = Promise.resolve();
  #next: Promise<void> | undefined;

  constructor(flush: () => Promise<void>) {
    this.#flush = flush;
  }

  noteWrite(): void {
    this.#dirty = true;
  }

  /** Starts at once where it can, so that the disk works while the caller updates its indexes. */
  sync(): Promise<void> {
    if (!this.#dirty) return this.#latest;
    if (this.#inFlight) this.#next ??= this.#latest.then(() => this.#start());
    return this.#next ?? this.#start();
  }

  #start(): Promise<void> {
    this.#dirty = false;
    this.#inFlight = true;
    this.#next = undefined;
    this.#latest = this.#flush().then(() => {
      this.#inFlight = false;
    });
    return this.#latest;
  }
}
