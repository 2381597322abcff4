import {DELETION_STRATEGIES} from '@weft/core';
import type {DatabaseSettings} from '@weft/database';
import {duration, flag, integer, oneOf} from './formats.ts';
import {ConfigError, type VariableReader} from './reader.ts';
import {every, schedule} from './schedule.ts';

const TOKENIZER_SWITCHES = [
  ['ENABLE_TOKENIZER_GSE', 'gse'],
  ['USE_GSE', 'gse'],
  ['ENABLE_TOKENIZER_GSE_CH', 'gse_ch'],
  ['ENABLE_TOKENIZER_KAGOME_JA', 'kagome_ja'],
  ['ENABLE_TOKENIZER_KAGOME_KR', 'kagome_kr'],
] as const;

export function readDatabase(read: VariableReader): DatabaseSettings {
  const positive = (name: string): number | undefined => read.get(name, integer(1));
  const minimumFactor = positive('REPLICATION_MINIMUM_FACTOR') ?? 1;
  const maximumFactor = read.get('REPLICATION_MAXIMUM_FACTOR', integer(0)) || undefined;
  if (maximumFactor && maximumFactor < minimumFactor) {
    throw new ConfigError(
      `REPLICATION_MAXIMUM_FACTOR is ${maximumFactor}, but must be at least REPLICATION_MINIMUM_FACTOR (${minimumFactor})`,
    );
  }
  return {
    defaultLimit: positive('QUERY_DEFAULTS_LIMIT') ?? 10,
    defaultGraphqlLimit: positive('QUERY_DEFAULTS_LIMIT_GRAPHQL') ?? 100,
    maximumResults: positive('QUERY_MAXIMUM_RESULTS') ?? 10_000,
    hybridMaximumResults: positive('QUERY_HYBRID_MAXIMUM_RESULTS') ?? 100,
    boostDepth: positive('QUERY_BOOST_DEFAULT_DEPTH') ?? 100,
    nestedReferenceLimit: positive('QUERY_NESTED_CROSS_REFERENCE_LIMIT') ?? 100_000,
    referenceDepthLimit: positive('QUERY_CROSS_REFERENCE_DEPTH_LIMIT') ?? 5,
    minimumFactor,
    maximumFactor,
    forcedDeletionStrategy: read.get('REPLICATION_FORCE_DELETION_STRATEGY', oneOf(...DELETION_STRATEGIES)),
    repairDisabled: read.get('ASYNC_REPLICATION_DISABLED', flag) ?? false,
    autoSchema: {
      enabled: read.get('AUTOSCHEMA_ENABLED', flag) ?? true,
      defaultString: read.get('AUTOSCHEMA_DEFAULT_STRING', oneOf('text', 'string', 'uuid')) ?? 'text',
      defaultNumber: read.get('AUTOSCHEMA_DEFAULT_NUMBER', oneOf('int', 'number')) ?? 'number',
      defaultDate: read.get('AUTOSCHEMA_DEFAULT_DATE', oneOf('date', 'text', 'string')) ?? 'date',
    },
    dictionaryTokenizations: TOKENIZER_SWITCHES.filter(([name]) => read.get(name, flag)).map(
      ([, kind]) => kind,
    ),
    expiry: {
      nextRunMs: read.get('OBJECTS_TTL_DELETE_SCHEDULE', schedule) ?? every(60_000),
      batchSize: positive('OBJECTS_TTL_BATCH_SIZE') ?? 10_000,
      batchesPerPause: (read.get('OBJECTS_TTL_PAUSE_EVERY_NO_BATCHES', integer(0)) ?? 10) || Infinity,
      pauseMs: read.get('OBJECTS_TTL_PAUSE_DURATION', duration(0)) ?? 60_000,
      minimumMs: read.get('OBJECTS_TTL_MINIMUM_DEFAULT_TTL', duration(0)) ?? 60_000,
    },
  };
}
