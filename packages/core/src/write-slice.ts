import type {Clock, TimeSlice} from './environment.ts';

export type Slice = Pick<TimeSlice, 'spent' | 'pause'>;

/** A search takes a few turns of the event loop, and waits this long in each. */
const WRITE_SLICE_MS = 1;

class SharedSlice implements Slice {
  readonly #clock: Clock;
  readonly #waiting: (() => void)[] = [];
  /** Undefined until the first use in a turn. */
  #endsAt: number | undefined;

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  get spent(): boolean {
    if (this.#endsAt !== undefined) return this.#clock.monotonic() >= this.#endsAt;
    void this.#deal();
    return false;
  }

  pause(): Promise<void> {
    if (this.#endsAt === undefined) void this.#deal();
    return new Promise(resume => this.#waiting.push(resume));
  }

  /** Gives each later turn's slice to those who wait, in the order in which they came. */
  async #deal(): Promise<void> {
    this.#endsAt = this.#clock.monotonic() + WRITE_SLICE_MS;
    for (await this.#clock.pause(); this.#waiting.length; await this.#clock.pause()) {
      this.#endsAt = this.#clock.monotonic() + WRITE_SLICE_MS;
      do {
        this.#waiting.shift()!();
        // It runs here, so that its time is counted before the next is resumed.
        await Promise.resolve();
      } while (this.#waiting.length && !this.spent);
    }
    this.#endsAt = undefined;
  }
}

const slices = new WeakMap<Clock, Slice>();

/**
 * The one time slice that all of a node's writing shares: decoding, checking, storing and indexing. With a slice each,
 * a turn of the event loop would grow with the number of importers and shards, and so would every search meanwhile.
 */
export function writeSlice(clock: Clock): Slice {
  let slice = slices.get(clock);
  if (!slice) slices.set(clock, (slice = new SharedSlice(clock)));
  return slice;
}
