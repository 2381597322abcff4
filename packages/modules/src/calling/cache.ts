import {TimeSlice, type Clock, type Vector} from '@weft/core';
import {LRUCache} from 'lru-cache';
import type {OptionalRedis} from './redis.ts';
import type {ProviderObserver, ProviderSettings} from './settings.ts';

/** The number is the version of the keys and of `encode`. */
const PREFIX = 'weft:1:vector:';
const HEAD_BYTES = 8;
/** What an entry's key and bookkeeping take, roughly. */
const ENTRY_BYTES = 300;
const KEYS_A_COMMAND = 256;

/** The number of rows (0 for a plain vector) and their length, then the floats. */
function encode(vector: Vector): Buffer {
  const rows = vector instanceof Float32Array ? [vector] : vector;
  const {length} = rows[0]!;
  const bytes = new ArrayBuffer(HEAD_BYTES + 4 * rows.length * length);
  new Uint32Array(bytes, 0, 2).set([vector instanceof Float32Array ? 0 : rows.length, length]);
  rows.forEach((row, i) => new Float32Array(bytes, HEAD_BYTES).set(row, i * length));
  return Buffer.from(bytes);
}

/** Gives a copy, which its taker may change. What `encode` did not make is a miss. */
function decode(entry: Buffer | null | undefined): Vector | undefined {
  if (!entry || entry.length <= HEAD_BYTES) return undefined;
  const [rows, length] = [entry.readUInt32LE(0), entry.readUInt32LE(4)];
  if (entry.length !== HEAD_BYTES + 4 * Math.max(1, rows) * length) return undefined;
  const row = (i: number): Float32Array => {
    const start = HEAD_BYTES + 4 * i * length;
    return new Float32Array(new Uint8Array(entry.subarray(start, start + 4 * length)).buffer);
  };
  return rows === 0 ? row(0) : Array.from({length: rows}, (_, i) => row(i));
}

/**
 * Vectors by a hash of all that made them. Memory keeps what this node has paid for, and Redis what any has. A hit
 * in Redis is not copied to memory, where it would outlive its time.
 */
export class EmbeddingCache {
  readonly #clock: Clock;
  readonly #lifeMs: number;
  readonly #memory: LRUCache<string, {entry: Buffer; expiresAt: number}>;
  readonly #redis: OptionalRedis | undefined;
  readonly #observer: ProviderObserver | undefined;

  constructor(
    clock: Clock,
    {cacheBytes, cacheMs}: Pick<ProviderSettings, 'cacheBytes' | 'cacheMs'>,
    redis?: OptionalRedis,
    observer?: ProviderObserver,
  ) {
    this.#clock = clock;
    this.#lifeMs = Math.ceil(cacheMs);
    this.#memory = new LRUCache({
      maxSize: cacheBytes,
      sizeCalculation: ({entry}) => entry.length + ENTRY_BYTES,
    });
    this.#redis = redis;
    this.#observer = observer;
  }

  async find(keys: readonly string[]): Promise<Map<string, Vector>> {
    const found = new Map<string, Vector>();
    const slice = new TimeSlice(this.#clock);
    for (let start = 0; start < keys.length; start += KEYS_A_COMMAND) {
      if (slice.spent) await slice.pause();
      const now = this.#clock.monotonic();
      const missing: string[] = [];
      for (const key of keys.slice(start, start + KEYS_A_COMMAND)) {
        const kept = this.#memory.get(key);
        if (kept && kept.expiresAt > now) found.set(key, decode(kept.entry)!);
        else missing.push(key);
      }
      if (missing.length === 0) continue;
      const entries = await this.#redis?.ask(redis => redis.mgetBuffer(missing.map(key => PREFIX + key)));
      entries?.map(decode).forEach((vector, i) => vector && found.set(missing[i]!, vector));
    }
    this.#observer?.lookedUp(found.size, keys.length - found.size);
    return found;
  }

  /** Does not wait for Redis. */
  keep(vectors: readonly (readonly [key: string, vector: Vector])[]): void {
    const expiresAt = this.#clock.monotonic() + this.#lifeMs;
    const entries = vectors.map(([key, vector]) => [key, encode(vector)] as const);
    for (const [key, entry] of entries) this.#memory.set(key, {entry, expiresAt});
    void this.#redis?.ask(async redis => {
      const commands = redis.pipeline();
      for (const [key, entry] of entries) commands.set(PREFIX + key, entry, 'PX', this.#lifeMs);
      // A Redis that is full refuses writes, and still serves what it has.
      const [failure] = (await commands.exec())?.find(([error]) => error) ?? [];
      if (failure && !failure.message.startsWith('OOM')) throw failure;
    });
  }
}
