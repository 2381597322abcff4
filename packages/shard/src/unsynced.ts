import type {Hit} from '@weft/core';
import type {ObjectChange} from './record-batch.ts';

/** The changes to a replica that a crash could still undo. */
export class Unsynced {
  /** Covers the last change to the records. Readers wait for this, and not for other shards' writes. */
  synced: Promise<void> = Promise.resolve();
  readonly #batches = new Set<readonly ObjectChange[]>();

  note(batch: readonly ObjectChange[], synced: Promise<void>): void {
    this.synced = synced;
    this.#batches.add(batch);
    // A failed sync is reported to whichever calls wait for it.
    synced.then(
      () => this.#batches.delete(batch),
      () => {},
    );
  }

  /**
   * A new object shows only as a hit, so few searches need wait for the syncs of an import. A change or a delete may
   * show by what is missing.
   */
  mayShowIn(hits: readonly Hit[]): boolean {
    if (this.#batches.size === 0) return false;
    const found = new Set(hits.map(hit => hit.record.id));
    return this.#batches
      .values()
      .some(batch => batch.some(({wasLive, record}) => wasLive || found.has(record!.id)));
  }
}
