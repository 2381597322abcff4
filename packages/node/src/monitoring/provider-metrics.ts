import type {ProviderObserver} from '@weft/modules';
import type {Instruments} from './instruments.ts';

const SECONDS = [0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 25, 60];
const TOKENS = [10, 100, 1000, 10_000, 100_000, 1_000_000];

/** No label holds an address or a model, which clients choose. */
export function providerMetrics(instruments: Instruments): ProviderObserver {
  const durations = instruments.histogram(
    't2v_request_duration_seconds',
    "A vectorizer's requests to its provider",
    ['vectorizer'],
    SECONDS,
  );
  const sizes = instruments.histogram('t2v_tokens_in_request', 'Their tokens', ['vectorizer'], TOKENS);
  const requests = instruments.histogram(
    'weft_provider_request_duration_seconds',
    'All requests to providers',
    ['provider', 'operation', 'status'],
    SECONDS,
  );
  const counted = instruments.counter('weft_provider_tokens_total', 'Tokens, as providers count them', [
    'provider',
    'operation',
    'direction',
  ]);
  const waits = instruments.counter('weft_provider_limit_wait_seconds_total', 'Waiting for rate limits', [
    'provider',
  ]);
  const lookups = instruments.counter('weft_embedding_cache_lookups_total', 'Inputs sought in the cache', [
    'result',
  ]);
  const redisFailures = instruments.counter('weft_redis_failures_total', 'Commands that Redis failed');

  return {
    attempted({provider, operation, module: vectorizer, status, seconds, tokens}) {
      requests.observe({provider, operation, status}, seconds);
      for (const direction of ['input', 'output'] as const) {
        if (tokens?.[direction]) counted.inc({provider, operation, direction}, tokens[direction]);
      }
      if (operation !== 'vectorize' || !vectorizer) return;
      durations.observe({vectorizer}, seconds);
      if (tokens?.input !== undefined) sizes.observe({vectorizer}, tokens.input);
    },
    limited: (provider, seconds) => waits.inc({provider}, seconds),
    lookedUp(hits, misses) {
      lookups.inc({result: 'hit'}, hits);
      lookups.inc({result: 'miss'}, misses);
    },
    redisFailed: () => redisFailures.inc(),
  };
}
