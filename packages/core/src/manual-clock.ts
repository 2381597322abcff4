import type {Cancel, Clock} from './environment.ts';

interface Timer {
  readonly dueAt: number;
  readonly action: () => void;
}

/** A clock that moves only when told to, for tests and simulation. Timers due together fire in order. */
export class ManualClock implements Clock {
  /** Added to the elapsed time to give the wall time; changing it makes the wall clock jump. */
  wallOffsetMs = Date.UTC(2026, 0, 1);
  #elapsedMs = 0;
  readonly #timers = new Set<Timer>();

  now(): number {
    return Math.floor(this.wallOffsetMs + this.#elapsedMs);
  }

  monotonic(): number {
    return this.#elapsedMs;
  }

  after(delayMs: number, action: () => void): Cancel {
    const timer = {dueAt: this.#elapsedMs + Math.max(0, delayMs), action};
    this.#timers.add(timer);
    return () => void this.#timers.delete(timer);
  }

  pause(): Promise<void> {
    return Promise.resolve();
  }

  /** Fires each timer that falls due, and lets the promises that it started settle before the next. */
  async advance(durationMs: number): Promise<void> {
    const end = this.#elapsedMs + durationMs;
    while (await this.#fireNext(end));
    this.#elapsedMs = end;
  }

  /** Lets time pass until `work` settles. Fails if that takes longer than `limitMs` on this clock. */
  async run<T>(work: Promise<T>, limitMs = 60_000): Promise<T> {
    const end = this.#elapsedMs + limitMs;
    let settled = false;
    const settle = (): boolean => (settled = true);
    work.then(settle, settle);
    while (await this.#fireNext(end, () => settled));
    if (!settled) throw new Error(`not settled after ${limitMs} ms`);
    return work;
  }

  async #fireNext(end: number, done = (): boolean => false): Promise<boolean> {
    await new Promise(resolve => setImmediate(resolve));
    let next: Timer | undefined;
    for (const timer of this.#timers) if (!next || timer.dueAt < next.dueAt) next = timer;
    if (done() || !next || next.dueAt > end) return false;
    this.#timers.delete(next);
    this.#elapsedMs = next.dueAt;
    next.action();
    return true;
  }
}
