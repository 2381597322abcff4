import {sleep, type Clock} from '@weft/core';

/** Time not used counts towards later transfers, up to this much. */
const BURST_MS = 100;

/** Holds the transfers that share it to a rate. */
export class Throttle {
  readonly #clock: Clock;
  readonly #bytesPerMs: number;
  #paidUntil = -Infinity;

  /** A rate of 0 is no limit. */
  constructor(clock: Clock, bytesPerSecond: number) {
    this.#clock = clock;
    this.#bytesPerMs = bytesPerSecond / 1000 || Infinity;
  }

  /** Waits until the bytes, which have just been moved, are within the rate. */
  async pay(bytes: number, signal: AbortSignal): Promise<void> {
    const now = this.#clock.monotonic();
    this.#paidUntil = Math.max(this.#paidUntil, now - BURST_MS) + bytes / this.#bytesPerMs;
    if (this.#paidUntil > now) await sleep(this.#clock, this.#paidUntil - now, signal);
  }
}
