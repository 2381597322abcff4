import type {ProviderSettings} from '@weft/modules';
import type {VariableReader} from './reader.ts';
import type {VariableName} from './variables/index.ts';
import {providerKeys, vectorizerContainers} from './variables/providers.ts';

const LONGEST_TIMER_MS = 2 ** 31 - 1;

export function readProviders(read: VariableReader): ProviderSettings {
  // The modules read these for themselves, but a misspelt value is refused here like any other.
  for (const name of Object.keys({...providerKeys, ...vectorizerContainers})) read.get(name as VariableName);
  return {
    timeoutMs: Math.min(read.get('MODULES_CLIENT_TIMEOUT') || Infinity, LONGEST_TIMER_MS),
    allowedAddresses: read.get('WEFT_PROVIDER_ALLOWED_URLS') ?? [],
    publicOnly: read.get('MODULES_VALIDATE_BASE_URL'),
    concurrency: read.get('WEFT_PROVIDER_CONCURRENCY'),
    limits: read.get('WEFT_PROVIDER_LIMITS') ?? {},
    cacheBytes: read.get('WEFT_EMBEDDING_CACHE_MB') * 2 ** 20,
    cacheMs: read.get('WEFT_EMBEDDING_CACHE_TTL'),
    redisUrl: read.get('WEFT_REDIS_URL'),
  };
}
