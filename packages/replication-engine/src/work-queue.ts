import type {Clock} from '@weft/core';

export interface WorkQueueOptions<Key> {
  readonly clock: Clock;
  readonly workers: number;
  readonly stopping: AbortSignal;
  /** Must not reject. It may free its worker early, when all that is left for it is to wait. */
  readonly run: (key: Key, freeWorker: () => void) => Promise<void>;
}

/**
 * Feeds keys to a bounded pool of workers, oldest first. A key waits at most once and is never in flight twice:
 * one that is offered while it runs is run again afterwards.
 *
 * Urgent keys hold back the others, and have as many workers again, so that long jobs cannot keep them waiting.
 */
export class WorkQueue<Key> {
  readonly #options: WorkQueueOptions<Key>;
  readonly #urgent = new Line<Key>();
  readonly #ordinary = new Line<Key>();
  /** For each key in flight, the line that it joins afterwards. */
  readonly #inFlight = new Map<Key, Line<Key> | undefined>();
  #busyWorkers = 0;

  constructor(options: WorkQueueOptions<Key>) {
    this.#options = options;
  }

  /** The job never starts within this call. */
  offer(key: Key, urgent = false): void {
    const [line, other] = urgent ? [this.#urgent, this.#ordinary] : [this.#ordinary, this.#urgent];
    if (this.#inFlight.has(key)) return void this.#inFlight.set(key, line);
    other.remove(key);
    line.add(key);
    this.#fill();
  }

  #fill(): void {
    const {workers, stopping} = this.#options;
    while (!stopping.aborted) {
      const [line, limit] = this.#urgent.size ? [this.#urgent, 2 * workers] : [this.#ordinary, workers];
      if (!line.size || this.#busyWorkers >= limit) return;
      void this.#work(line.take());
    }
  }

  async #work(key: Key): Promise<void> {
    const {clock, run, stopping} = this.#options;
    let holdsWorker = true;
    const freeWorker = (): void => {
      if (holdsWorker) this.#busyWorkers--;
      holdsWorker = false;
      this.#fill();
    };
    this.#busyWorkers++;
    this.#inFlight.set(key, undefined);
    await clock.pause();
    if (!stopping.aborted) await run(key, freeWorker);
    this.#inFlight.get(key)?.add(key);
    this.#inFlight.delete(key);
    freeWorker();
  }
}

/** A set that is taken from at the front. A new iterator for each key would walk over all the holes again. */
class Line<Key> {
  readonly #keys = new Set<Key>();
  readonly #front = this.#keys.values();

  get size(): number {
    return this.#keys.size;
  }

  add(key: Key): void {
    this.#keys.add(key);
  }

  remove(key: Key): void {
    this.#keys.delete(key);
  }

  /** The line must not be empty, or the iterator would end for good. */
  take(): Key {
    const key = this.#front.next().value as Key;
    this.#keys.delete(key);
    return key;
  }
}
