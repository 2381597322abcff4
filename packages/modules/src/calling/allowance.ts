import {sleep} from '@weft/core';
import type {Line} from './line.ts';
import type {Provider} from './provider.ts';
import {ProviderError} from './replies.ts';
import type {RateLimit} from './settings.ts';

/** All the waiting of one call. Providers count by the minute, so their longest usual wait fits. */
export const PATIENCE_MS = 65_000;

export interface Terms {
  readonly provider: Provider;
  /** A hash that stands for whom the provider bills and limits. */
  readonly account: string;
  readonly concurrency: number;
  readonly operatorsLimit: RateLimit | undefined;
  readonly callersLimit: RateLimit | undefined;
}

/** When one account may send. */
export class Allowance {
  readonly #line: Line;
  readonly #terms: Terms;

  constructor(line: Line, terms: Terms) {
    this.#line = line;
    this.#terms = terms;
  }

  get concurrency(): number {
    return this.#terms.concurrency;
  }

  /** Runs a request of an import once fewer than `concurrency` are under way. The earliest `dueAt` goes first. */
  inTurn<T>(work: () => Promise<T>, dueAt: number): Promise<T> {
    return this.#line.lanes.run(this.#terms.account, this.#terms.concurrency, work, dueAt);
  }

  /** This comes before `inTurn`, or a caller who asked for a low limit would sleep in the others' places. */
  keepCallersLimit(tokens: number, isImport: boolean): Promise<void> {
    return this.#keep(this.#terms.callersLimit, () => tokens, isImport);
  }

  keepOperatorsLimit(tokens: () => number, isImport: boolean): Promise<void> {
    return this.#keep(this.#terms.operatorsLimit, tokens, isImport);
  }

  /**
   * Imports line up on each node, and only the first books a turn. So a long import is not refused for the turns
   * that it has booked itself, and a query waits behind at most one of its requests from each node.
   */
  async #keep(limit: RateLimit | undefined, tokens: () => number, isImport: boolean): Promise<void> {
    if (!limit?.requests && !limit?.tokens) return;
    const {env, lanes, limiter, observer, stopped} = this.#line;
    const {provider, account} = this.#terms;
    const wait = async (): Promise<void> => {
      const waitMs = await limiter.book(account, limit, limit.tokens ? tokens() : 0, PATIENCE_MS);
      if (waitMs > PATIENCE_MS) {
        const seconds = Math.ceil(waitMs / 1000);
        throw new ProviderError(`The rate limit set for ${provider.title} is used up for ${seconds} s`, 429);
      }
      if (waitMs === 0) return;
      observer?.limited(provider.id, waitMs / 1000);
      await sleep(env.clock, waitMs, stopped);
    };
    await (isImport ? lanes.run(`${account} ${limit.requests} ${limit.tokens}`, 1, wait) : wait());
  }
}
