import {hash} from 'node:crypto';
import {setMaxListeners} from 'node:events';
import {currentCall, invalid, type Environment} from '@weft/core';
import {isUnder, joinPath, parseAddress, requirePublic} from './addresses.ts';
import {EmbeddingCache} from './cache.ts';
import {Endpoint} from './endpoint.ts';
import type {Send} from './http.ts';
import {Lanes} from './lanes.ts';
import {Limiter} from './limiter.ts';
import type {Line} from './line.ts';
import type {Credentials, Lookup, Provider} from './provider.ts';
import type {OptionalRedis} from './redis.ts';
import type {ProviderObserver, ProviderSettings, RateLimit} from './settings.ts';

export interface CallingSettings extends Omit<ProviderSettings, 'redisUrl'> {
  /** The server's keys, by the names of their variables. */
  readonly variable: Lookup;
}

export interface CallingParts {
  readonly env: Environment;
  readonly send: Send;
  readonly observer?: ProviderObserver;
  readonly redis?: OptionalRedis;
}

/** What to call. */
export interface Target {
  readonly provider: Provider;
  /** From a collection or a query. The provider's header outranks it; its default address stands in. */
  readonly baseURL?: string;
  /** Put settings into it through `segment`. */
  readonly path: string;
  readonly headers?: Readonly<Record<string, string>>;
  /** One that the caller asks for, on top of the operator's. */
  readonly limit?: RateLimit;
}

export const callHeader: Lookup = name => currentCall()?.header(name.toLowerCase())?.trim() || undefined;

/** A node's way to its providers. It decides where a call goes, and whose key goes with it. */
export class Calling {
  readonly env: Environment;
  readonly cache: EmbeddingCache | undefined;
  readonly #settings: CallingSettings;
  readonly #allowed: URL[];
  readonly #line: Line;
  readonly #stop = new AbortController();

  constructor(settings: CallingSettings, {env, send, observer, redis}: CallingParts) {
    this.env = env;
    if (settings.cacheBytes > 0) this.cache = new EmbeddingCache(env.clock, settings, redis, observer);
    this.#settings = settings;
    this.#allowed = settings.allowedAddresses.map(text => parseAddress(text, 'An allowed address'));
    this.#line = {
      env,
      send,
      observer,
      limiter: new Limiter(env.clock, redis),
      lanes: new Lanes(),
      timeoutMs: settings.timeoutMs,
      stopped: this.#stop.signal,
    };
    setMaxListeners(0, this.#stop.signal);
  }

  /** Reads the headers of the client's call, so it must run within that. Throws `invalid`. */
  endpoint({provider, baseURL, path, headers, limit}: Target): Endpoint {
    const base =
      (provider.addressHeader && callHeader(provider.addressHeader)) || baseURL || provider.address;
    if (!base) throw invalid(`${provider.title} has not been given an address`);
    const url = joinPath(parseAddress(base, `The address of ${provider.title}`), path);
    const trusted = this.#trusts(provider, url);
    const publicOnly = this.#settings.publicOnly && !trusted;
    if (publicOnly) requirePublic(url);
    const {credentials, withheld} = this.#credentials(provider, url, trusted);
    // Another spelling of the provider's address must not open a fresh allowance for the same key.
    const who = [provider.id, trusted && credentials ? '' : url.origin, credentials?.identity];
    const operators = this.#settings.limits[provider.id];
    return new Endpoint(this.#line, {
      provider,
      url,
      headers: {accept: 'application/json', 'user-agent': 'weft', ...provider.headers, ...headers},
      credentials,
      publicOnly,
      account: hash('sha256', JSON.stringify(who), 'base64url'),
      withheld,
      operatorsLimit: operators,
      callersLimit: limit,
      concurrency: operators?.concurrency ?? this.#settings.concurrency,
    });
  }

  /** Refuses a base URL that no call could use, for checking a collection's settings. */
  checkAddress(provider: Provider, baseURL: string, setting = 'baseURL'): void {
    const url = parseAddress(baseURL, setting);
    if (this.#settings.publicOnly && !this.#trusts(provider, url)) requirePublic(url);
  }

  /** Ends the calls under way. */
  stop(): void {
    this.#stop.abort(new Error('the node is stopping'));
  }

  #trusts({address, hosts}: Provider, url: URL): boolean {
    if (address && URL.parse(address)?.origin === url.origin) return true;
    if (url.protocol === 'https:' && hosts?.test(url.host)) return true;
    return this.#allowed.some(prefix => isUnder(url, prefix));
  }

  #credentials(
    {authentication, title}: Provider,
    url: URL,
    trusted: boolean,
  ): {credentials?: Credentials; withheld?: string} {
    if (!authentication) return {};
    const {header, variable, optional, guardsCall} = authentication;
    const ofServer: Lookup = name => this.#settings.variable(name)?.trim() || undefined;
    const allow = `add ${url.origin} to WEFT_PROVIDER_ALLOWED_URLS`;

    const callers = authentication.fromCall(callHeader, trusted ? ofServer : () => undefined);
    if (callers && guardsCall && !trusted) {
      throw invalid(`The header ${header} goes only to ${title} itself; to send it elsewhere, ${allow}`);
    }
    if (callers) return {credentials: callers};
    const servers = authentication.fromServer(ofServer, callHeader);
    if (servers && trusted) return {credentials: servers};
    if (optional) return {withheld: servers && `to send it the server's key, ${allow}`};
    if (servers) {
      throw invalid(
        `The server's key for ${title} is not sent to an address that a request or a collection chose: ` +
          `send a key in the header ${header}, or ${allow}`,
      );
    }
    const orSet = variable ? `, or set ${variable} on the server` : '';
    throw invalid(`${title}: no api key found; send the header ${header}${orSet}`);
  }
}
