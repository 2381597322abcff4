/** What a node tells its modules about providers. Only types, so that a node which calls none loads none of this. */
import type {Send} from './http.ts';
import type {Tokens} from './replies.ts';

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

/** Each is for a minute. */
export interface RateLimit {
  readonly requests?: number;
  readonly tokens?: number;
}

export interface ProviderLimits extends RateLimit {
  readonly concurrency?: number;
}

export interface ProviderSettings {
  /** For one attempt, from connecting to the last byte of the reply. */
  readonly timeoutMs: number;
  /** Base URLs that the operator trusts as much as the providers' own. */
  readonly allowedAddresses: readonly string[];
  /** Every other address must be public and https. */
  readonly publicOnly: boolean;
  /** Requests of imports that one node has under way for one account. */
  readonly concurrency: number;
  /** By a provider's id. */
  readonly limits: Readonly<Record<string, ProviderLimits>>;
  /** Zero turns the cache off, in Redis too. */
  readonly cacheBytes: number;
  readonly cacheMs: number;
  readonly redisUrl: string | undefined;
}

export interface ProviderObserver {
  attempted(attempt: Attempt): void;
  limited(provider: string, seconds: number): void;
  lookedUp(hits: number, misses: number): void;
  redisFailed(): void;
}

export interface ProviderHost {
  readonly settings: ProviderSettings;
  readonly observer?: ProviderObserver;
  /** In place of the network. */
  readonly send?: Send;
}
