import {hash} from 'node:crypto';
import {messageOf, sleep, within} from '@weft/core';
import {Allowance, PATIENCE_MS, type Terms} from './allowance.ts';
import type {HttpReply} from './http.ts';
import type {Line} from './line.ts';
import type {Credentials} from './provider.ts';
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
import type {Operation} from './settings.ts';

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
  /** It gives way to queries under a rate limit. */
  readonly isImport?: boolean;
  /** In place of MODULES_CLIENT_TIMEOUT. */
  readonly timeoutMs?: number;
  /** Makes one attempt only. */
  readonly once?: boolean;
}

export interface Destination extends Terms {
  readonly url: URL;
  readonly headers: Readonly<Record<string, string>>;
  readonly credentials: Credentials | undefined;
  readonly publicOnly: boolean;
  /** Added to the provider's refusal of a request that went without a key. */
  readonly withheld: string | undefined;
}

const MAX_REPLY_BYTES = 64 * 2 ** 20;
const ATTEMPTS = 4;
/** With no word on how long to wait, these many backoffs reach into the provider's next minute. */
const ATTEMPTS_WHEN_LIMITED = 9;
const FIRST_BACKOFF_MS = 250;
const PASSING_STATUSES = new Set([408, 429, 500, 502, 503, 504, 529]);
const PASSING_FAULTS = new Set(['ECONNRESET', 'ECONNREFUSED', 'EPIPE', 'EAI_AGAIN', 'ETIMEDOUT']);

/** Media in base64 are left out, since they cost far fewer tokens than they have bytes. */
const tokensOf = (body = ''): number =>
  body.replace(/"(data:[\w/;]*,)?[A-Za-z\d+/=]{1000}[^"]*"/g, '').length / 4;

type Outcome<T> = {value: T} | {error: ProviderError; passing: boolean; waitMs?: number};

/**
 * An address with the credentials that may go to it. Calls reject only with a `ProviderError` that holds no
 * secret. Faults that tend to pass are retried; a timeout is not, since the provider may be at work still.
 */
export class Endpoint {
  readonly allowance: Allowance;
  readonly #line: Line;
  readonly #to: Destination;

  constructor(line: Line, destination: Destination) {
    this.#line = line;
    this.#to = destination;
    this.allowance = new Allowance(line, destination);
  }

  /** A hash of the whole address, the headers and the credentials: all but the body that a reply depends on. */
  get identity(): string {
    const {account, url, headers} = this.#to;
    return hash('sha256', JSON.stringify([account, url.href, headers]), 'base64url');
  }

  post<T>(body: unknown, options: CallOptions<T>): Promise<T> {
    return this.#call(JSON.stringify(body), options);
  }

  get<T>(options: CallOptions<T>): Promise<T> {
    return this.#call(undefined, options);
  }

  async #call<T>(body: string | undefined, options: CallOptions<T>): Promise<T> {
    const {env, stopped} = this.#line;
    const tokens = (): number => options.tokens ?? tokensOf(body);
    let givesUpAt: number | undefined;
    for (let attempt = 1; ; attempt++) {
      if (options.operation !== 'meta')
        await this.allowance.keepOperatorsLimit(tokens, options.isImport ?? false);
      givesUpAt ??= env.clock.monotonic() + PATIENCE_MS;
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
      const {withheld} = this.#to;
      const note = withheld && (status === 401 || status === 403) ? ` (${withheld})` : '';
      return {
        error: failure(`answered ${status}${note}`, reason ?? reply.body, status),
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
