import {hash} from 'node:crypto';
import {messageOf, sleep, within, type Environment} from '@weft/core';
import type {HttpReply, Send} from './http.ts';
import type {Lanes} from './lanes.ts';
import type {Limiter} from './limiter.ts';
import type {Credentials, Provider} from './provider.ts';
import {
  at,
  parseJson,
  ProviderError,
  reasonIn,
  retryAfterMs,
  tokensIn,
  withoutSecrets,
  type Tokens,
} from './replies.ts';
import type {ProviderObserver, RateLimit} from './settings.ts';

export type Operation = 'vectorize' | 'generate' | 'rerank' | 'read' | 'meta';

/** One attempt, as the metrics see it. */
export interface Attempt {
  readonly provider: string;
  readonly operation: Operation;
  readonly module: string | undefined;
  /** The HTTP status, or `none`. */
  readonly status: string;
  readonly seconds: number;
  readonly tokens?: Tokens;
}

export interface CallOptions<T> {
  readonly operation: Operation;
  /** For metrics that are kept by module. */
  readonly module?: string;
  /** Turns the JSON of a 2xx reply into the result. Whatever it throws is reported as a faulty reply. */
  readonly read: (json: unknown) => T;
  /** The reply need not be JSON. */
  readonly anyBody?: boolean;
  /** What the request counts for against a limit of tokens; estimated from its size if not given. */
  readonly tokens?: number;
  /** In place of MODULES_CLIENT_TIMEOUT. */
  readonly timeoutMs?: number;
  /** Makes one attempt only. */
  readonly once?: boolean;
}

/** What all endpoints of a node share. */
export interface Line {
  readonly env: Environment;
  readonly send: Send;
  readonly timeoutMs: number;
  readonly stopped: AbortSignal;
  readonly limiter: Limiter;
  readonly lanes: Lanes;
  readonly observer: ProviderObserver | undefined;
}

export interface Destination {
  readonly provider: Provider;
  readonly url: URL;
  readonly headers: Readonly<Record<string, string>>;
  readonly credentials: Credentials | undefined;
  readonly publicOnly: boolean;
  /** A hash that stands for whom the provider bills and limits. */
  readonly account: string;
  /** The caller's own, and then the operator's. */
  readonly limits: readonly RateLimit[];
  readonly concurrency: number;
}

const MAX_REPLY_BYTES = 64 * 2 ** 20;
const ATTEMPTS = 4;
/** With no word on how long to wait, these many backoffs reach into the provider's next minute. */
const ATTEMPTS_WHEN_LIMITED = 9;
const FIRST_BACKOFF_MS = 250;
/** All the waiting of one call. Providers count by the minute, so their longest usual wait fits. */
const PATIENCE_MS = 65_000;
const PASSING_STATUSES = new Set([408, 429, 500, 502, 503, 504, 529]);
const PASSING_FAULTS = new Set(['ECONNRESET', 'ECONNREFUSED', 'EPIPE', 'EAI_AGAIN', 'ETIMEDOUT']);

type Outcome<T> = {value: T} | {error: ProviderError; passing: boolean; waitMs?: number};

/**
 * An address with the credentials that may go to it. Calls reject only with a `ProviderError` that holds no
 * secret. Faults that tend to pass are retried; a timeout is not, since the provider may be at work still.
 */
export class Endpoint {
  readonly #line: Line;
  readonly #to: Destination;

  constructor(line: Line, destination: Destination) {
    this.#line = line;
    this.#to = destination;
  }

  /** A hash of the whole address, the headers and the credentials: all but the body that a reply depends on. */
  get identity(): string {
    const {account, url, headers} = this.#to;
    return hash('sha256', JSON.stringify([account, url.href, headers]), 'base64url');
  }

  get concurrency(): number {
    return this.#to.concurrency;
  }

  /** For work that fans out: runs it once the account has fewer than `concurrency` of its kind under way. */
  inTurn<T>(work: () => Promise<T>, kind: Operation = 'generate'): Promise<T> {
    return this.#line.lanes.run(`${kind} ${this.#to.account}`, this.#to.concurrency, work);
  }

  post<T>(body: unknown, options: CallOptions<T>): Promise<T> {
    return this.#call(JSON.stringify(body), options);
  }

  get<T>(options: CallOptions<T>): Promise<T> {
    return this.#call(undefined, options);
  }

  async #call<T>(body: string | undefined, options: CallOptions<T>): Promise<T> {
    const {env, stopped} = this.#line;
    const givesUpAt = env.clock.monotonic() + PATIENCE_MS;
    for (let attempt = 1; ; attempt++) {
      if (options.operation !== 'meta') await this.#keepLimits(options.tokens ?? (body?.length ?? 0) / 4);
      const outcome = await this.#attempt(body, options);
      if ('value' in outcome) return outcome.value;
      const backoffMs = FIRST_BACKOFF_MS * 2 ** (attempt - 1) * (0.5 + env.random.fraction());
      const waitMs = outcome.waitMs ?? backoffMs;
      const tooLate = env.clock.monotonic() + waitMs > givesUpAt;
      const allowed = options.once ? 1 : outcome.error.status === 429 ? ATTEMPTS_WHEN_LIMITED : ATTEMPTS;
      if (!outcome.passing || attempt >= allowed || tooLate) throw outcome.error;
      await sleep(env.clock, waitMs, stopped);
    }
  }

  async #keepLimits(tokens: number): Promise<void> {
    const {env, limiter, observer, stopped} = this.#line;
    const {provider, account, limits} = this.#to;
    for (const limit of limits) {
      const waitMs = await limiter.book(account, limit, tokens, PATIENCE_MS);
      if (waitMs === 0) continue;
      if (waitMs > PATIENCE_MS) {
        const seconds = Math.ceil(waitMs / 1000);
        throw new ProviderError(`The rate limit set for ${provider.title} is used up for ${seconds} s`, 429);
      }
      observer?.limited(provider.id, waitMs / 1000);
      await sleep(env.clock, waitMs, stopped);
    }
  }

  async #attempt<T>(body: string | undefined, options: CallOptions<T>): Promise<Outcome<T>> {
    const {clock} = this.#line.env;
    const {provider, url} = this.#to;
    const secrets = [url.password, ...url.searchParams.getAll('key')].filter(Boolean);
    const failure = (what: string, reason: string, status?: number): ProviderError => {
      const said = withoutSecrets(reason, secrets);
      return new ProviderError(`${provider.title} at ${url.origin} ${what}${said && `: ${said}`}`, status);
    };
    const startedAt = clock.monotonic();
    const observe = (status: string, tokens?: Tokens): void => {
      const seconds = (clock.monotonic() - startedAt) / 1000;
      const {operation, module} = options;
      this.#line.observer?.attempted({provider: provider.id, operation, module, status, seconds, tokens});
    };

    let reply: HttpReply;
    try {
      reply = await this.#exchange(body, options.timeoutMs ?? this.#line.timeoutMs, secrets);
    } catch (error) {
      observe('none');
      const code = String(at(error, 'code'));
      return {error: failure('gave no answer', messageOf(error) || code), passing: PASSING_FAULTS.has(code)};
    }

    const {status} = reply;
    const json = parseJson(reply.body);
    observe(String(status), tokensIn(json));
    // Some gateways report a failure under 200.
    if (status >= 300 || at(json, 'error')) {
      const reason = status >= 300 && status < 400 ? 'redirects are not followed' : reasonIn(json);
      return {
        error: failure(`answered ${status}`, reason ?? reply.body, status),
        passing: PASSING_STATUSES.has(status) && at(json, 'error', 'code') !== 'insufficient_quota',
        waitMs: retryAfterMs(reply, clock.now()),
      };
    }
    try {
      if (json === undefined && !options.anyBody) throw new Error('it is not JSON');
      return {value: options.read(json)};
    } catch (error) {
      return {error: failure('sent a faulty reply', messageOf(error)), passing: false};
    }
  }

  /** Signs and sends within the timeout. What the signature must keep secret is added to `secrets`. */
  async #exchange(body: string | undefined, timeoutMs: number, secrets: string[]): Promise<HttpReply> {
    const {env, send, stopped} = this.#line;
    const {url, credentials, publicOnly} = this.#to;
    stopped.throwIfAborted();
    const abandon = new AbortController();
    const onStop = (): void => abandon.abort();
    const exchange = async (): Promise<HttpReply> => {
      const method = body === undefined ? 'GET' : 'POST';
      const plain = {...this.#to.headers, ...(body !== undefined && {'content-type': 'application/json'})};
      const signature = await credentials?.sign(
        {method, url, headers: plain, body},
        new Date(env.clock.now()),
      );
      secrets.push(...(signature?.secrets ?? []));
      const headers = {...plain, ...signature?.headers};
      return send({
        method,
        url,
        headers,
        body,
        publicOnly,
        maxReplyBytes: MAX_REPLY_BYTES,
        signal: abandon.signal,
      });
    };
    stopped.addEventListener('abort', onStop);
    try {
      return await within(env.clock, timeoutMs, exchange(), () => {
        abandon.abort();
        return new Error(`timed out after ${timeoutMs} ms`);
      });
    } finally {
      stopped.removeEventListener('abort', onStop);
    }
  }
}
