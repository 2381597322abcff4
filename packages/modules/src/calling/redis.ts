import {messageOf, sleep, type Environment} from '@weft/core';
import type {Redis} from 'ioredis';

const ANSWER_MS = 500;
/** After a failure Redis is left alone this long, so that one which hangs delays few requests. */
const REST_MS = 2000;

/** A Redis that may be away. It holds nothing that a request cannot do without. */
export class OptionalRedis {
  readonly #env: Environment;
  readonly #onFailure: () => void;
  readonly #client: Promise<Redis>;
  #restsUntil = -Infinity;
  #isAway = false;

  constructor(env: Environment, url: string, onFailure: () => void) {
    this.#env = env;
    this.#onFailure = onFailure;
    this.#client = this.#connect(url);
  }

  /** Gives undefined if Redis does not answer, and never rejects. */
  async ask<T>(question: (redis: Redis) => Promise<T>): Promise<T | undefined> {
    const {clock, log} = this.#env;
    if (clock.monotonic() < this.#restsUntil) return undefined;
    try {
      const answer = await question(await this.#client);
      if (this.#isAway) log.info({}, 'Redis answers again');
      this.#isAway = false;
      return answer;
    } catch (error) {
      this.#restsUntil = clock.monotonic() + REST_MS;
      this.#onFailure();
      this.#report(error);
      return undefined;
    }
  }

  async close(): Promise<void> {
    (await this.#client).disconnect();
  }

  async #connect(url: string): Promise<Redis> {
    const {Redis} = await import('ioredis');
    const client = new Redis(url, {
      lazyConnect: true,
      enableOfflineQueue: false,
      autoResendUnfulfilledCommands: false,
      maxRetriesPerRequest: 0,
      commandTimeout: ANSWER_MS,
      // A peer that vanished without a word would otherwise be asked for ever.
      socketTimeout: 10 * ANSWER_MS,
      disconnectTimeout: 0,
      retryStrategy: tries => Math.min(100 * tries, REST_MS),
    });
    client.on('error', error => this.#report(error));
    const connected = new AbortController();
    const done = (): void => connected.abort();
    client.connect().then(done, done);
    await sleep(this.#env.clock, ANSWER_MS, connected.signal);
    return client;
  }

  /** Only the message: the error itself holds the command, which may be AUTH with its password. */
  #report(error: unknown): void {
    if (this.#isAway) return;
    this.#isAway = true;
    const message = 'Redis does not answer, so this node caches and limits by itself';
    this.#env.log.warn({reason: messageOf(error)}, message);
  }
}
