import type {Clock} from './environment.ts';
import type {Brand, NodeId} from './ids.ts';

/**
 * A hybrid logical clock reading: milliseconds (48 bits), counter (16) and node (48) in fixed-width hex,
 * so that `<` on stamps is their order.
 */
export type Stamp = Brand<string, 'Stamp'>;

export const STAMP_BYTES = 14;
const MAX_COUNTER = 0xffff;
const hex = (value: number, digits: number): string => value.toString(16).padStart(digits, '0');

export function makeStamp(timeMs: number, counter: number, node: NodeId): Stamp {
  return (hex(timeMs, 12) + hex(counter, 4) + hex(node, 12)) as Stamp;
}

export function stampTime(stamp: Stamp): number {
  return parseInt(stamp.slice(0, 12), 16);
}

export const laterStamp = (a: Stamp, b: Stamp): Stamp => (a > b ? a : b);

/** Issues stamps that only grow, and that exceed every stamp it was shown, whatever the wall clock does. */
export class HybridClock {
  readonly #clock: Clock;
  readonly #node: NodeId;
  #timeMs = 0;
  #counter = 0;

  constructor(clock: Clock, node: NodeId) {
    this.#clock = clock;
    this.#node = node;
  }

  next(): Stamp {
    const now = this.#clock.now();
    if (now > this.#timeMs || this.#counter === MAX_COUNTER) {
      this.#timeMs = Math.max(now, this.#timeMs + 1);
      this.#counter = 0;
    } else {
      this.#counter++;
    }
    return makeStamp(this.#timeMs, this.#counter, this.#node);
  }

  observe(stamp: Stamp): void {
    this.#raise(stampTime(stamp), parseInt(stamp.slice(12, 16), 16));
  }

  /** Makes the time of every later stamp at least `timeMs`. */
  observeTime(timeMs: number): void {
    this.#raise(timeMs, 0);
  }

  #raise(timeMs: number, counter: number): void {
    if (timeMs < this.#timeMs || (timeMs === this.#timeMs && counter <= this.#counter)) return;
    this.#timeMs = timeMs;
    this.#counter = counter;
  }
}
