import type {AuditLog, Authenticator, Policy} from '@weft/auth';
import type {Backups, Exports} from '@weft/backup';
import type {Consensus} from '@weft/consensus';
import type {ControlPlane, DataPlane} from '@weft/coordinator';
import type {DeletionStrategy, Distance, Environment, Tokenization} from '@weft/core';
import type {Modules} from '@weft/modules';
import type {ShardStore} from '@weft/shard';
import type {Peers} from '@weft/transport';
import type {Restrictions} from './limits/restrictions.ts';
import type {UsageLimits} from './limits/usage.ts';
import type {VectorIndexDefaults} from './schema/vector-index.ts';

/**
 * The operator's settings that change what a request means. Each comment names its variable. Runtime overrides change
 * this object in place, so a setting is read where it is used.
 */
export interface DatabaseSettings {
  /** QUERY_DEFAULTS_LIMIT */
  readonly defaultLimit: number;
  /** QUERY_DEFAULTS_LIMIT_GRAPHQL */
  readonly defaultGraphqlLimit: number;
  /** QUERY_MAXIMUM_RESULTS, on offset plus limit. */
  readonly maximumResults: number;
  /** QUERY_HYBRID_MAXIMUM_RESULTS */
  readonly hybridMaximumResults: number;
  /** QUERY_BOOST_DEFAULT_DEPTH */
  readonly boostDepth: number;
  /** QUERY_NESTED_CROSS_REFERENCE_LIMIT */
  readonly nestedReferenceLimit: number;
  /** QUERY_CROSS_REFERENCE_DEPTH_LIMIT */
  readonly referenceDepthLimit: number;
  /** REPLICATION_MINIMUM_FACTOR */
  readonly minimumFactor: number;
  /** REPLICATION_MAXIMUM_FACTOR */
  readonly maximumFactor: number | undefined;
  /** REPLICATION_FORCE_DELETION_STRATEGY */
  readonly forcedDeletionStrategy: DeletionStrategy | undefined;
  /** ASYNC_REPLICATION_DISABLED */
  readonly repairDisabled: boolean;
  /** AUTOSCHEMA_ENABLED, AUTOSCHEMA_DEFAULT_STRING, AUTOSCHEMA_DEFAULT_NUMBER and AUTOSCHEMA_DEFAULT_DATE */
  readonly autoSchema: {
    readonly enabled: boolean;
    readonly defaultString: 'text' | 'string' | 'uuid';
    readonly defaultNumber: 'int' | 'number';
    readonly defaultDate: 'date' | 'text' | 'string';
  };
  /** The tokenizations that their ENABLE_TOKENIZER_* variables allow. */
  readonly dictionaryTokenizations: readonly ('gse' | 'gse_ch' | 'kagome_ja' | 'kagome_kr')[];
  /** DEFAULT_VECTOR_INDEX and DEFAULT_QUANTIZATION */
  readonly vectorIndexDefaults?: VectorIndexDefaults;
  /** DEFAULT_VECTORIZER_MODULE */
  readonly defaultVectorizer?: string;
  /** DEFAULT_VECTOR_DISTANCE_METRIC */
  readonly defaultDistance?: Distance;
  /** DEFAULT_TOKENIZATION */
  readonly defaultTokenization?: Tokenization;
  /** DEFAULT_SHARDING_COUNT */
  readonly defaultShardCount?: number;
  /** MAXIMUM_CONCURRENT_GET_REQUESTS */
  readonly maximumConcurrentQueries?: number;
  readonly usageLimits?: UsageLimits;
  readonly restrictions?: Restrictions;
  /** REVECTORIZE_CHECK_DISABLED */
  readonly alwaysVectorize?: boolean;
  /** LOWERCASE_VECTORIZATION_INPUT */
  readonly lowerCaseTexts?: boolean;
  /** ASYNC_INDEXING */
  readonly asyncIndexing?: boolean;
  readonly expiry: {
    /** OBJECTS_TTL_DELETE_SCHEDULE, in Unix milliseconds. */
    readonly nextRunMs: (afterMs: number) => number;
    /** OBJECTS_TTL_BATCH_SIZE, OBJECTS_TTL_PAUSE_EVERY_NO_BATCHES and OBJECTS_TTL_PAUSE_DURATION */
    readonly batchSize: number;
    readonly batchesPerPause: number;
    readonly pauseMs: number;
    /** OBJECTS_TTL_MINIMUM_DEFAULT_TTL */
    readonly minimumMs: number;
  };
}

/** What the database stands on. */
export interface DatabaseContext {
  readonly env: Environment;
  readonly settings: DatabaseSettings;
  readonly control: ControlPlane;
  readonly data: DataPlane;
  readonly authenticator: Authenticator;
  readonly modules: Modules;
  /** Undefined without authorization. */
  readonly policy: Policy | undefined;
  readonly audit: AuditLog;
  /** These three serve reports on the cluster and the upkeep of indexes; objects go through `data` alone. */
  readonly peers: Peers;
  readonly consensus: Pick<Consensus<unknown>, 'status' | 'removeMember'>;
  readonly shards: ShardStore;
  readonly backups: Backups;
  readonly exports: Exports;
  /** Weft's own version, as opposed to the API level. */
  readonly version: string;
}
