import type {DatabaseSettings} from '@weft/database';
import {ConfigError} from './error.ts';
import {readLimits} from './limits.ts';
import type {VariableReader} from './reader.ts';

const TOKENIZER_SWITCHES = [
  ['ENABLE_TOKENIZER_GSE', 'gse'],
  ['USE_GSE', 'gse'],
  ['ENABLE_TOKENIZER_GSE_CH', 'gse_ch'],
  ['ENABLE_TOKENIZER_KAGOME_JA', 'kagome_ja'],
  ['ENABLE_TOKENIZER_KAGOME_KR', 'kagome_kr'],
] as const;

export function readDatabase(read: VariableReader): DatabaseSettings {
  const minimumFactor = read.get('REPLICATION_MINIMUM_FACTOR');
  const maximumFactor = read.get('REPLICATION_MAXIMUM_FACTOR') || undefined;
  if (maximumFactor && maximumFactor < minimumFactor) {
    throw new ConfigError(
      `REPLICATION_MAXIMUM_FACTOR is ${maximumFactor}, but must be at least REPLICATION_MINIMUM_FACTOR (${minimumFactor})`,
    );
  }
  return {
    defaultLimit: read.get('QUERY_DEFAULTS_LIMIT'),
    defaultGraphqlLimit: read.get('QUERY_DEFAULTS_LIMIT_GRAPHQL'),
    maximumResults: read.get('QUERY_MAXIMUM_RESULTS'),
    hybridMaximumResults: read.get('QUERY_HYBRID_MAXIMUM_RESULTS'),
    boostDepth: read.get('QUERY_BOOST_DEFAULT_DEPTH'),
    nestedReferenceLimit: read.get('QUERY_NESTED_CROSS_REFERENCE_LIMIT'),
    referenceDepthLimit: read.get('QUERY_CROSS_REFERENCE_DEPTH_LIMIT'),
    minimumFactor,
    maximumFactor,
    forcedDeletionStrategy: read.get('REPLICATION_FORCE_DELETION_STRATEGY'),
    repairDisabled: read.get('ASYNC_REPLICATION_DISABLED'),
    autoSchema: {
      enabled: read.get('AUTOSCHEMA_ENABLED'),
      defaultString: read.get('AUTOSCHEMA_DEFAULT_STRING'),
      defaultNumber: read.get('AUTOSCHEMA_DEFAULT_NUMBER'),
      defaultDate: read.get('AUTOSCHEMA_DEFAULT_DATE'),
    },
    dictionaryTokenizations: TOKENIZER_SWITCHES.filter(([name]) => read.get(name)).map(([, kind]) => kind),
    ...readLimits(read),
    defaultDistance: read.get('DEFAULT_VECTOR_DISTANCE_METRIC'),
    defaultShardCount: read.get('DEFAULT_SHARDING_COUNT') || undefined,
    defaultTokenization: read.get('DEFAULT_TOKENIZATION'),
    defaultVectorizer: read.get('DEFAULT_VECTORIZER_MODULE'),
    alwaysVectorize: read.get('REVECTORIZE_CHECK_DISABLED'),
    lowerCaseTexts: read.get('LOWERCASE_VECTORIZATION_INPUT'),
    asyncIndexing: read.get('ASYNC_INDEXING'),
    expiry: {
      nextRunMs: read.get('OBJECTS_TTL_DELETE_SCHEDULE'),
      batchSize: read.get('OBJECTS_TTL_BATCH_SIZE'),
      batchesPerPause: read.get('OBJECTS_TTL_PAUSE_EVERY_NO_BATCHES') || Infinity,
      pauseMs: read.get('OBJECTS_TTL_PAUSE_DURATION'),
      minimumMs: read.get('OBJECTS_TTL_MINIMUM_DEFAULT_TTL'),
    },
  };
}
