import type {Logger} from '@weft/core';
import {ReplicaKeys, type ReplicaNumber, type Store} from '@weft/storage';

const LEAST_BYTES = 16 * 2 ** 20;
/** A compaction rewrites the replicas that lie between the removed ones, so it waits until it frees this share. */
const LEAST_SHARE = 0.1;

/** Gives the space of removed replicas back to the disk. The store would do so only as later writes push it along. */
export class Reclaimer {
  readonly #store: Store;
  readonly #log: Logger;
  readonly #heldBytes: () => number;
  #removed: {first: number; last: number; bytes: number} | undefined;
  #dueAtBytes = LEAST_BYTES;
  #isCompacting = false;
  #isClosed = false;

  constructor(store: Store, log: Logger, heldBytes: () => number) {
    this.#store = store;
    this.#log = log;
    this.#heldBytes = heldBytes;
  }

  /** Called once all the replica's keys are removed. */
  note(replica: ReplicaNumber, bytes: number): void {
    const removed = (this.#removed ??= {first: replica, last: replica, bytes: 0});
    removed.first = Math.min(removed.first, replica);
    removed.last = Math.max(removed.last, replica);
    removed.bytes += bytes;
    this.#compactIfDue();
  }

  close(): void {
    this.#isClosed = true;
  }

  #compactIfDue(): void {
    const removed = this.#removed;
    if (!removed || removed.bytes < this.#dueAtBytes || this.#isCompacting || this.#isClosed) return;
    this.#dueAtBytes = LEAST_SHARE * this.#heldBytes();
    if (removed.bytes < this.#dueAtBytes) return;
    this.#removed = undefined;
    this.#dueAtBytes = LEAST_BYTES;
    this.#isCompacting = true;
    const keysOf = (replica: number): ReplicaKeys => new ReplicaKeys(replica as ReplicaNumber);
    void this.#store
      .compact({start: keysOf(removed.first).range().start, end: keysOf(removed.last).range().end})
      .catch((err: unknown) => this.#isClosed || this.#log.warn({err}, 'could not compact the store'))
      .then(() => {
        this.#isCompacting = false;
        this.#compactIfDue();
      });
  }
}
