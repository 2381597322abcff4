export type Cancel = () => void;

export interface Clock {
  /** Wall time in Unix milliseconds. It may jump either way, so durations use `monotonic`. */
  now(): number;
  monotonic(): number;
  after(delayMs: number, action: () => void): Cancel;
  /** Lets waiting I/O and timers run. Long loops call it every few milliseconds. */
  pause(): Promise<void>;
}

export interface Random {
  /** Uniform in [0, 1). */
  fraction(): number;
  bytes(length: number): Uint8Array;
}

type LogMethod = (fields: object, message: string) => void;

/** The part of pino that the packages use. An error goes in the field `err`. */
export interface Logger {
  debug: LogMethod;
  info: LogMethod;
  warn: LogMethod;
  error: LogMethod;
  child(fields: object): Logger;
}

/** What a package would otherwise take from the process. Disks and networks have their own interfaces. */
export interface Environment {
  readonly clock: Clock;
  readonly random: Random;
  readonly log: Logger;
  /** Stops the node, for a local fault after which it could diverge or lose data, such as a failed sync. */
  readonly fatal: (error: unknown) => void;
}

export const systemClock: Clock = {
  now: () => Date.now(),
  monotonic: () => performance.now(),
  after(delayMs, action) {
    const timer = setTimeout(action, delayMs);
    return () => clearTimeout(timer);
  },
  pause: () => new Promise(resolve => setImmediate(resolve)),
};

/** A draw from the system costs about the same whatever its length, and each new object wants 16 bytes. */
const RANDOM_POOL_BYTES = 4096;
let randomPool = new Uint8Array(0);
let randomUsed = 0;

function randomBytes(length: number): Uint8Array {
  if (randomUsed + length > randomPool.length) {
    randomPool = crypto.getRandomValues(new Uint8Array(Math.max(length, RANDOM_POOL_BYTES)));
    randomUsed = 0;
  }
  return randomPool.slice(randomUsed, (randomUsed += length));
}

export const systemRandom: Random = {
  fraction: () => Math.random(),
  bytes: randomBytes,
};

/** A Weyl sequence through Murmur3's finalizer: repeatable, and not for secrets. */
export function seededRandom(seed: number): Random {
  let state = seed | 0;
  const next = (): number => {
    state = (state + 0x9e3779b9) | 0;
    let bits = Math.imul(state ^ (state >>> 16), 0x85ebca6b);
    bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
    return (bits ^ (bits >>> 16)) >>> 0;
  };
  return {fraction: () => next() / 2 ** 32, bytes: length => Uint8Array.from({length}, next)};
}

const ignore = (): void => {};
export const silentLogger: Logger = {
  debug: ignore,
  info: ignore,
  warn: ignore,
  error: ignore,
  child: () => silentLogger,
};

/** A quiet, seeded environment in which a fatal fault is thrown. */
export function testEnvironment(overrides: Partial<Environment> = {}): Environment {
  const fatal = (error: unknown): never => {
    throw error;
  };
  return {clock: systemClock, random: seededRandom(1), log: silentLogger, fatal, ...overrides};
}

/** Resolves after the delay, or as soon as `signal` aborts. It never rejects. */
export function sleep(clock: Clock, delayMs: number, signal?: AbortSignal): Promise<void> {
  return new Promise(resolve => {
    if (signal?.aborted) return resolve();
    const wake = (): void => {
      cancel();
      signal?.removeEventListener('abort', wake);
      resolve();
    };
    const cancel = clock.after(delayMs, wake);
    signal?.addEventListener('abort', wake);
  });
}

/** Rejects with `timedOut()` if `work` has not settled in time. The work itself goes on. */
export function within<T>(
  clock: Clock,
  limitMs: number,
  work: Promise<T>,
  timedOut: () => Error,
): Promise<T> {
  return new Promise((resolve, reject) => {
    const cancel = clock.after(limitMs, () => reject(timedOut()));
    void work.then(resolve, reject).finally(cancel);
  });
}

const SLICE_MS = 8;
/** For work that no client waits for: about as long as a search, so that one which arrives meanwhile hardly notices. */
export const BACKGROUND_SLICE_MS = 0.5;

/** Keeps a long loop from starving Raft and the probes: `if (slice.spent) await slice.pause()`. */
export class TimeSlice {
  readonly #clock: Clock;
  readonly #lengthMs: number;
  #endsAt: number;

  constructor(clock: Clock, lengthMs = SLICE_MS) {
    this.#clock = clock;
    this.#lengthMs = lengthMs;
    this.#endsAt = clock.monotonic() + lengthMs;
  }

  get spent(): boolean {
    return this.#clock.monotonic() >= this.#endsAt;
  }

  async pause(): Promise<void> {
    await this.#clock.pause();
    this.#endsAt = this.#clock.monotonic() + this.#lengthMs;
  }
}
