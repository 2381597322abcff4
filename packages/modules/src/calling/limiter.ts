/**
 * Rate limits by the generic cell rate algorithm. A bucket is one number: the time until which its allowance is
 * spent. A request books its turn and then waits for it, so waiters go in order and none polls.
 */
import type {Clock} from '@weft/core';
import {LRUCache} from 'lru-cache';
import type {OptionalRedis} from './redis.ts';
import type {RateLimit} from './settings.ts';

/** Providers enforce a minute's limit over much shorter spans, so only a second's allowance may go at once. */
const BURST_MS = 1000;
const MINUTE_MS = 60_000;

/** `#bookHere`, by Redis's clock, so that the nodes' clocks need not agree. */
const BOOK = `
local time = redis.call('TIME')
local now = time[1] * 1000 + time[2] / 1000
local spent, start = {}, now
for i, key in ipairs(KEYS) do
  spent[i] = tonumber(redis.call('GET', key)) or now
  start = math.max(start, spent[i] - ${BURST_MS})
end
if start - now <= tonumber(ARGV[1]) then
  for i, key in ipairs(KEYS) do
    local till = math.max(spent[i], start) + tonumber(ARGV[i + 1])
    redis.call('SET', key, string.format('%.3f', till), 'PX', math.ceil(till - now) + 1)
  end
end
return math.ceil(start - now)`;

interface Charge {
  readonly bucket: string;
  readonly costMs: number;
}

export class Limiter {
  readonly #clock: Clock;
  readonly #redis: OptionalRedis | undefined;
  readonly #spentUntil = new LRUCache<string, number>({max: 10_000});

  constructor(clock: Clock, redis?: OptionalRedis) {
    this.#clock = clock;
    this.#redis = redis;
  }

  /** How long one request of `tokens` must wait. If that is over `patienceMs`, nothing is booked. */
  async book(account: string, limit: RateLimit, tokens: number, patienceMs: number): Promise<number> {
    // A bucket is named for its limit too, so a caller who asks for a low one slows nobody else.
    const charge = (unit: keyof RateLimit, amount: number): Charge[] => {
      const allowed = limit[unit];
      if (!allowed) return [];
      // However large a request is, the provider has forgotten it after a minute.
      const costMs = Math.min(1, amount / allowed) * MINUTE_MS;
      return [{bucket: `weft:1:limit:${account}:${unit}:${allowed}`, costMs}];
    };
    const charges = [...charge('requests', 1), ...charge('tokens', tokens)];
    if (charges.length === 0) return 0;
    const [buckets, costs] = [charges.map(({bucket}) => bucket), charges.map(({costMs}) => costMs)];
    const shared = await this.#redis?.ask(redis =>
      redis.eval(BOOK, buckets.length, ...buckets, patienceMs, ...costs),
    );
    return typeof shared === 'number' ? shared : this.#bookHere(charges, patienceMs);
  }

  #bookHere(charges: readonly Charge[], patienceMs: number): number {
    const now = this.#clock.monotonic();
    const spent = charges.map(({bucket}) => this.#spentUntil.get(bucket) ?? now);
    const start = Math.max(now, ...spent.map(until => until - BURST_MS));
    if (start - now <= patienceMs) {
      charges.forEach(({bucket, costMs}, i) =>
        this.#spentUntil.set(bucket, Math.max(spent[i]!, start) + costMs),
      );
    }
    return start - now;
  }
}
