import type {Environment} from '@weft/core';
import type {Send} from './http.ts';
import type {Lanes} from './lanes.ts';
import type {Limiter} from './limiter.ts';
import type {ProviderObserver} from './settings.ts';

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
