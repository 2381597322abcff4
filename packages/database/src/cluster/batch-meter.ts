import type {Clock} from '@weft/core';

/** What clients that size their batches by themselves steer by. */
export interface BatchStats {
  /**
   * Objects of the batches that have been running for over a second. While it is zero, clients send more. It is
   * absent under ASYNC_INDEXING, which tells them to stop steering and send full batches at once.
   */
  readonly queueLength?: number;
  /** Objects finished per second, lately. Clients divide by it, so it is at least 1 while there is a queue. */
  readonly ratePerSecond: number;
}

const QUEUED_AFTER_MS = 1000;
/** The time constant of the moving average. */
const RATE_MEMORY_MS = 2000;

export class BatchMeter {
  readonly #clock: Clock;
  readonly #asyncIndexing: boolean;
  readonly #running = new Set<{readonly objects: number; readonly startedAt: number}>();
  #ratePerSecond = 0;
  #ratedAt = 0;

  constructor(clock: Clock, {asyncIndexing = false}: {readonly asyncIndexing?: boolean} = {}) {
    this.#clock = clock;
    this.#asyncIndexing = asyncIndexing;
  }

  async measure<T>(objects: number, work: () => Promise<T>): Promise<T> {
    const batch = {objects, startedAt: this.#clock.monotonic()};
    this.#running.add(batch);
    try {
      return await work();
    } finally {
      this.#running.delete(batch);
      const now = this.#clock.monotonic();
      this.#ratePerSecond = this.#rateAt(now) + (objects * 1000) / RATE_MEMORY_MS;
      this.#ratedAt = now;
    }
  }

  stats(): BatchStats {
    const now = this.#clock.monotonic();
    const ratePerSecond = Math.round(this.#rateAt(now));
    if (this.#asyncIndexing) return {ratePerSecond};
    let queueLength = 0;
    for (const {objects, startedAt} of this.#running)
      if (now - startedAt > QUEUED_AFTER_MS) queueLength += objects;
    return {queueLength, ratePerSecond: Math.max(ratePerSecond, queueLength ? 1 : 0)};
  }

  #rateAt(now: number): number {
    return this.#ratePerSecond * Math.exp((this.#ratedAt - now) / RATE_MEMORY_MS);
  }
}
