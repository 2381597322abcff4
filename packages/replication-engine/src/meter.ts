import type {Clock} from '@weft/core';
import type {Bytes} from '@weft/schema-fsm';

/** Each report is an entry in the log, so a copy that is over sooner makes none until its end. */
const REPORT_INTERVAL_MS = 1000;

/** Counts the bytes of one bulk copy, and passes the count on now and then. */
export class Meter {
  readonly #clock: Clock;
  readonly #report: (bytes: Bytes) => void;
  #bytes: Bytes;
  #reportedAt: number;

  /** `before` is what earlier attempts reported. */
  constructor(clock: Clock, before: Bytes, report: (bytes: Bytes) => void) {
    this.#clock = clock;
    this.#report = report;
    this.#bytes = before;
    this.#reportedAt = clock.monotonic();
  }

  /** For a copy that has ended. */
  get final(): Bytes {
    return {copied: this.#bytes.copied, total: this.#bytes.copied};
  }

  set(copied: number, total: number): void {
    this.#bytes = {copied, total: Math.max(copied, total)};
    if (this.#clock.monotonic() < this.#reportedAt + REPORT_INTERVAL_MS) return;
    this.#reportedAt = this.#clock.monotonic();
    this.#report(this.#bytes);
  }

  /** `expected` is the size of what is being copied from. */
  add(bytes: number, expected: number): void {
    this.set(this.#bytes.copied + bytes, Math.max(this.#bytes.total, expected));
  }
}
