/**
 * Every variable that a node reads: its name, format, default and meaning. Nothing can be read that is not here,
 * and the tables of docs/configuration.md are printed from it (see manual.test.ts).
 */
import {DEFAULT_TUNING as RAFT} from '@weft/consensus';
import {DELETION_STRATEGIES} from '@weft/core';
import {DEFAULT_REPLICATION_SETTINGS as REPLICATION} from '@weft/replication-engine';
import {MAX_TREE_HEIGHT} from '@weft/shard';
import type {ServeFlags} from './flags.ts';
import {
  addresses,
  anyCase,
  dnsName,
  duration,
  durationText,
  file,
  flag,
  host,
  integer,
  list,
} from './formats.ts';
import {logLevel, oneOf, path, port, positiveNumber, text, type Format} from './formats.ts';
import {schedule} from './schedule.ts';

export interface Variable {
  readonly format: Format<unknown>;
  /** As a user would write it. */
  readonly default?: string | number | boolean;
  /** In place of a default: what holds while it is unset, in words. */
  readonly unset?: string;
  /** In Markdown. */
  readonly meaning: string;
  /** The flag that overrides it. */
  readonly flag?: keyof ServeFlags;
  /** The key of Weaviate's configuration file that it overrides. */
  readonly key?: string;
}

type Section = Readonly<Record<string, Variable>>;

/** A write in flight must not outlive the tombstone that cancels it, and a request lasts under 10 s. */
const SHORTEST_GRACE_MS = 10_000;

const node = {
  PERSISTENCE_DATA_PATH: {
    format: path,
    default: './data',
    key: 'persistence.dataPath',
    meaning: "the data directory; it must be empty or Weft's own",
  },
  GRPC_PORT: {format: port, default: 50051, meaning: 'where gRPC listens, on `--host`'},
  GRPC_MAX_MESSAGE_SIZE: {format: integer(1, 2 ** 31 - 1), default: 104_858_000, meaning: 'in bytes'},
  ORIGIN: {format: text, key: 'origin', meaning: 'what the links in replies start with'},
  CORS_ALLOW_ORIGIN: {
    format: text,
    unset: 'none',
    meaning: 'the origin whose pages may call the node, or `*`',
  },
  CORS_ALLOW_METHODS: {format: text, default: '*', meaning: 'the methods that they may use'},
  CORS_ALLOW_HEADERS: {
    format: text,
    default: 'Content-Type, Authorization, *',
    meaning: 'the headers that they may send',
  },
  WEFT_SHUTDOWN_DELAY: {
    format: duration(0),
    default: 0,
    meaning: 'how long a node that is told to stop goes on serving while unready',
  },
} satisfies Section;

const cluster = {
  CLUSTER_HOSTNAME: {format: text, unset: "the machine's name", meaning: "the node's name"},
  WEFT_ZONE: {format: text, meaning: 'replicas of a shard are spread over zones'},
  CLUSTER_GOSSIP_BIND_PORT: {
    format: port,
    default: 7946,
    meaning: 'the one port for all traffic between nodes',
  },
  CLUSTER_JOIN: {
    format: addresses,
    meaning: "other nodes, or a name with all their addresses; the port is this node's unless given",
  },
  RAFT_JOIN: {
    format: list,
    flag: 'raftJoin',
    meaning: 'names of the voters that found the cluster; a `:port` after a name is ignored',
  },
  RAFT_BOOTSTRAP_EXPECT: {
    format: integer(1, 99),
    default: 1,
    flag: 'raftBootstrapExpect',
    meaning: 'how many voters found the cluster; later nodes join as learners',
  },
  CLUSTER_BIND_ADDR: {format: host, unset: 'see below', meaning: 'where the peer port listens'},
  CLUSTER_ADVERTISE_ADDR: {format: host, unset: 'the bound one', meaning: 'where other nodes reach this one'},
  CLUSTER_ADVERTISE_PORT: {format: integer(1, 65535), unset: 'the bound one', meaning: 'the port there'},
  CLUSTER_IN_LOCALHOST: {
    format: flag,
    default: false,
    meaning: 'keeps the peer port on loopback whatever `--host` is',
  },
  WEFT_CLUSTER_SECRET: {format: text, meaning: 'nodes talk only to those that prove the same secret'},
  WEFT_CLUSTER_SECRET_FILE: {
    format: file,
    meaning: 'holds the secret, in place of that; space around it is ignored',
  },
  CLUSTER_BASIC_AUTH_USERNAME: {
    format: text,
    meaning: 'with the password, serves as the secret where that is unset',
  },
  CLUSTER_BASIC_AUTH_PASSWORD: {format: text, meaning: 'that password'},
  WEFT_CLUSTER_INSECURE: {
    format: flag,
    default: false,
    meaning: 'allows a peer port off loopback without a secret or TLS',
  },
  RAFT_ELECTION_TIMEOUT: {
    format: positiveNumber,
    unset: String(RAFT.electionMs / 1000),
    meaning: 'seconds of silence before an election',
  },
  RAFT_HEARTBEAT_TIMEOUT: {format: positiveNumber, meaning: 'the same; of the two, the larger holds'},
  RAFT_TIMEOUTS_MULTIPLIER: {format: integer(1), default: 1, meaning: 'multiplies that'},
  RAFT_SNAPSHOT_THRESHOLD: {
    format: integer(1),
    default: RAFT.snapshotThreshold,
    meaning: 'log entries between snapshots',
  },
  RAFT_SNAPSHOT_INTERVAL: {
    format: integer(1),
    default: RAFT.snapshotIntervalMs / 1000,
    meaning: 'the fewest seconds between snapshots',
  },
  RAFT_TRAILING_LOGS: {
    format: integer(0),
    default: RAFT.trailingEntries,
    meaning: 'entries kept behind a snapshot',
  },
} satisfies Section;

const kubernetes = {
  WEFT_KUBERNETES_SERVICE: {
    format: dnsName,
    meaning: 'the headless service whose endpoints are the peers; setting it turns the feature on',
  },
  WEFT_KUBERNETES_NAMESPACE: {
    format: dnsName,
    unset: "the credentials', or `default`",
    meaning: "that service's namespace",
  },
  WEFT_KUBERNETES_NODE: {
    format: dnsName,
    meaning: 'the Kubernetes node whose `topology.kubernetes.io/zone` label stands in for `WEFT_ZONE`',
  },
  KUBECONFIG: {
    format: path,
    unset: 'the service account',
    meaning: "files with the API server's address and credentials, separated by `:`",
  },
  KUBERNETES_SERVICE_HOST: {
    format: text,
    meaning: 'set by Kubernetes; without it the service account is not tried',
  },
} satisfies Section;

const tls = {
  TLS_CERTIFICATE: {
    format: file,
    flag: 'tlsCertificate',
    meaning: 'the certificate chain for `--scheme https`',
  },
  TLS_PRIVATE_KEY: {format: file, flag: 'tlsKey', meaning: 'its key'},
  TLS_CA_CERTIFICATE: {
    format: file,
    flag: 'tlsCa',
    meaning: 'if set, HTTPS clients need a certificate from this authority',
  },
  TLS_HOST: {format: host, unset: '`--host`', flag: 'tlsHost', meaning: 'where HTTPS listens'},
  TLS_PORT: {
    format: port,
    unset: '`--port`',
    flag: 'tlsPort',
    meaning: 'its port; needed where both schemes are served',
  },
  GRPC_CERT_FILE: {
    format: file,
    key: 'grpc.certFile',
    meaning: 'the certificate chain for gRPC, which then takes only TLS',
  },
  GRPC_KEY_FILE: {format: file, key: 'grpc.keyFile', meaning: 'its key'},
  WEFT_CLUSTER_TLS_CERT_FILE: {format: file, meaning: 'the certificate chain that this node shows its peers'},
  WEFT_CLUSTER_TLS_KEY_FILE: {format: file, meaning: 'its key'},
  WEFT_CLUSTER_TLS_CA_FILE: {format: file, meaning: "the authorities that sign the peers' certificates"},
} satisfies Section;

const monitoring = {
  LOG_LEVEL: {
    format: logLevel,
    default: 'info',
    meaning: 'the least that is logged; `debug` adds a line for each request',
  },
  LOG_FORMAT: {
    format: oneOf('json', 'text'),
    unset: '`text` on a terminal, else `json`',
    meaning: 'how lines are written to standard error',
  },
  QUERY_SLOW_LOG_ENABLED: {format: flag, default: false, meaning: 'logs each slow query'},
  QUERY_SLOW_LOG_THRESHOLD: {
    format: duration(0),
    default: '5s',
    meaning: 'how long a slow query takes, at least',
  },
  PROMETHEUS_MONITORING_ENABLED: {
    format: flag,
    default: false,
    key: 'monitoring.enabled',
    meaning: 'serves `/metrics`',
  },
  PROMETHEUS_MONITORING_PORT: {
    format: port,
    default: 2112,
    key: 'monitoring.port',
    meaning: 'its port, on `--host`',
  },
  PROMETHEUS_MONITORING_GROUP: {
    format: flag,
    default: false,
    key: 'monitoring.group_classes',
    meaning: 'sums all collections into one series',
  },
} satisfies Section;

const replication = {
  REPLICATION_MINIMUM_FACTOR: {
    format: integer(1),
    default: 1,
    meaning: 'the factor of a collection that names none; a lower one is refused',
  },
  REPLICATION_MAXIMUM_FACTOR: {
    format: integer(0),
    default: 0,
    meaning: 'a higher one is refused; 0 for no limit',
  },
  REPLICATION_FORCE_DELETION_STRATEGY: {
    format: oneOf(...DELETION_STRATEGIES),
    meaning: "overrides each collection's `deletionStrategy`",
  },
  REPLICA_MOVEMENT_ENABLED: {
    format: flag,
    default: true,
    meaning: 'movement is always on; false gets a warning',
  },
  REPLICATION_ENGINE_MAX_WORKERS: {
    format: integer(1),
    default: REPLICATION.maxWorkers,
    meaning: 'shards that a node copies at once',
  },
  WEFT_COPY_BYTES_PER_SECOND: {
    format: integer(0),
    default: REPLICATION.copyBytesPerSecond,
    meaning: 'for all copies to a node, or all that it sends in reshards; 0 lifts the limit',
  },
  WEFT_COPY_TIMEOUT: {
    format: duration(1000),
    default: durationText(REPLICATION.attemptTimeoutMs),
    meaning: 'for one attempt at a stage of a move',
  },
  WEFT_TOMBSTONE_GRACE_PERIOD: {
    format: duration(SHORTEST_GRACE_MS),
    default: durationText(REPLICATION.tombstoneGraceMs),
    meaning: 'how long a delete is remembered, at least',
  },
  ASYNC_REPLICATION_DISABLED: {
    format: flag,
    default: REPLICATION.repairDisabled,
    meaning: 'stops hash-tree repair',
  },
  ASYNC_REPLICATION_FREQUENCY: {
    format: duration(1),
    default: durationText(REPLICATION.frequencyMs),
    meaning: 'the pause between rounds of repair with a peer',
  },
  ASYNC_REPLICATION_FREQUENCY_WHILE_PROPAGATING: {
    format: duration(1),
    default: durationText(REPLICATION.frequencyWhilePropagatingMs),
    meaning: 'the pause after a round that repaired something',
  },
  ASYNC_REPLICATION_HASHTREE_HEIGHT: {
    format: integer(0, MAX_TREE_HEIGHT),
    default: REPLICATION.hashtreeHeight,
    meaning: 'the deepest level at which digests are compared',
  },
  ASYNC_REPLICATION_DIFF_BATCH_SIZE: {
    format: integer(1, 10_000),
    default: REPLICATION.diffBatchSize,
    meaning: 'about how many ids one message compares',
  },
  ASYNC_REPLICATION_PROPAGATION_BATCH_SIZE: {
    format: integer(1, 10_000),
    default: REPLICATION.propagationBatchSize,
    meaning: 'records in one message',
  },
  ASYNC_REPLICATION_PROPAGATION_CONCURRENCY: {
    format: integer(1),
    default: REPLICATION.propagationConcurrency,
    meaning: 'shards repaired from one peer at once',
  },
  ASYNC_REPLICATION_PROPAGATION_LIMIT: {
    format: integer(1),
    default: REPLICATION.propagationLimit,
    meaning: 'records that one round repairs in one shard',
  },
  ASYNC_REPLICATION_PROPAGATION_DELAY: {
    format: duration(0),
    default: durationText(REPLICATION.propagationDelayMs),
    meaning: 'repair leaves younger records alone',
  },
} satisfies Section;

const queries = {
  QUERY_DEFAULTS_LIMIT: {
    format: integer(1),
    default: 10,
    key: 'query_defaults.limit',
    meaning: 'results of a REST or gRPC query without a limit',
  },
  QUERY_DEFAULTS_LIMIT_GRAPHQL: {
    format: integer(1),
    default: 100,
    key: 'query_defaults.limitGraphQL',
    meaning: 'the same for GraphQL',
  },
  QUERY_MAXIMUM_RESULTS: {
    format: integer(1),
    default: 10_000,
    key: 'query_maximum_results',
    meaning: 'the most that offset and limit may add up to, and that one batch delete takes',
  },
  QUERY_HYBRID_MAXIMUM_RESULTS: {
    format: integer(1),
    default: 100,
    meaning: 'candidates that each side of a hybrid search gives, at least',
  },
  QUERY_BOOST_DEFAULT_DEPTH: {
    format: integer(1),
    default: 100,
    meaning: 'hits that a boost scores again, unless it names a depth',
  },
  QUERY_NESTED_CROSS_REFERENCE_LIMIT: {
    format: integer(1),
    default: 100_000,
    meaning: 'objects that a filter through a reference may match',
  },
  QUERY_CROSS_REFERENCE_DEPTH_LIMIT: {
    format: integer(1),
    default: 5,
    meaning: 'how deep references are resolved',
  },
} satisfies Section;

const collections = {
  AUTOSCHEMA_ENABLED: {
    format: flag,
    default: true,
    key: 'auto_schema.enabled',
    meaning: 'a write creates the collections and properties that it needs',
  },
  AUTOSCHEMA_DEFAULT_STRING: {
    format: oneOf('text', 'string', 'uuid'),
    default: 'text',
    meaning: 'the type that it gives a string',
  },
  AUTOSCHEMA_DEFAULT_NUMBER: {
    format: oneOf('int', 'number'),
    default: 'number',
    meaning: 'the type that it gives a number',
  },
  AUTOSCHEMA_DEFAULT_DATE: {
    format: oneOf('date', 'text', 'string'),
    default: 'date',
    meaning: 'the type that it gives a date',
  },
  DEFAULT_VECTOR_INDEX: {
    format: anyCase(oneOf('hnsw', 'flat', 'dynamic', 'hfresh')),
    default: 'hnsw',
    meaning: 'the index type of a vector that names none',
  },
  DEFAULT_QUANTIZATION: {
    format: anyCase(oneOf('none', 'pq', 'sq', 'bq', 'rq-1', 'rq-4', 'rq-8')),
    default: 'none',
    meaning: 'the quantizer of a new vector index that enables none',
  },
  ASYNC_INDEXING: {
    format: flag,
    default: false,
    meaning: 'writes do not wait for the graph; a shard with unlinked vectors reports `INDEXING`',
  },
  ENABLE_TOKENIZER_GSE: {format: flag, default: false, meaning: 'allows the tokenization `gse`'},
  USE_GSE: {format: flag, default: false, meaning: 'the same'},
  ENABLE_TOKENIZER_GSE_CH: {format: flag, default: false, meaning: 'allows `gse_ch`, for Chinese'},
  ENABLE_TOKENIZER_KAGOME_JA: {format: flag, default: false, meaning: 'allows `kagome_ja`, for Japanese'},
  ENABLE_TOKENIZER_KAGOME_KR: {format: flag, default: false, meaning: 'allows `kagome_kr`, for Korean'},
  OBJECTS_TTL_DELETE_SCHEDULE: {
    format: schedule,
    default: '@every 1m',
    meaning: 'when expired objects are deleted',
  },
  OBJECTS_TTL_BATCH_SIZE: {format: integer(1), default: 10_000, meaning: 'expired objects listed at once'},
  OBJECTS_TTL_PAUSE_EVERY_NO_BATCHES: {
    format: integer(0),
    default: 10,
    meaning: 'full batches before a rest; 0 for none',
  },
  OBJECTS_TTL_PAUSE_DURATION: {format: duration(0), default: '1m', meaning: 'that rest'},
  OBJECTS_TTL_MINIMUM_DEFAULT_TTL: {
    format: duration(0),
    default: '1m',
    meaning: "the least `defaultTtl` after an object's creation or update",
  },
} satisfies Section;

/** Only the default is allowed. The meaning is the feature that any other value would ask for. */
const unsupported = {
  AUTHENTICATION_ANONYMOUS_ACCESS_ENABLED: {
    format: flag,
    default: true,
    key: 'authentication.anonymous_access.enabled',
    meaning: 'authentication',
  },
  AUTHENTICATION_APIKEY_ENABLED: {
    format: flag,
    default: false,
    key: 'authentication.apikey.enabled',
    meaning: 'authentication by API key',
  },
  AUTHENTICATION_DB_USERS_ENABLED: {
    format: flag,
    default: false,
    key: 'authentication.db_users.enabled',
    meaning: 'authentication of database users',
  },
  AUTHENTICATION_OIDC_ENABLED: {
    format: flag,
    default: false,
    key: 'authentication.oidc.enabled',
    meaning: 'authentication by OIDC',
  },
  AUTHORIZATION_ADMINLIST_ENABLED: {
    format: flag,
    default: false,
    key: 'authorization.admin_list.enabled',
    meaning: 'authorization by admin list',
  },
  AUTHORIZATION_ENABLE_RBAC: {format: flag, default: false, meaning: 'role-based access control'},
  AUTHORIZATION_RBAC_ENABLED: {
    format: flag,
    default: false,
    key: 'authorization.rbac.enabled',
    meaning: 'role-based access control',
  },
  DEFAULT_VECTORIZER_MODULE: {
    format: text,
    default: 'none',
    key: 'default_vectorizer_module',
    meaning: 'vectorizer modules',
  },
  NAMESPACES_ENABLED: {format: flag, default: false, key: 'namespaces.enabled', meaning: 'namespaces'},
  OPERATIONAL_MODE: {format: text, default: 'ReadWrite', meaning: 'restricted operational modes'},
  RAFT_METADATA_ONLY_VOTERS: {
    format: flag,
    default: false,
    flag: 'raftMetadataOnlyVoters',
    meaning: 'voters that hold no data',
  },
} satisfies Section;

export const SECTIONS = {
  node,
  cluster,
  kubernetes,
  tls,
  monitoring,
  replication,
  queries,
  collections,
  unsupported,
};

export const VARIABLES = {
  ...node,
  ...cluster,
  ...kubernetes,
  ...tls,
  ...monitoring,
  ...replication,
  ...queries,
  ...collections,
  ...unsupported,
};

export type VariableName = keyof typeof VARIABLES;

/** One with a default always has a value. */
export type ValueOf<Name extends VariableName> =
  | NonNullable<ReturnType<(typeof VARIABLES)[Name]['format']['parse']>>
  | ((typeof VARIABLES)[Name] extends {default: unknown} ? never : undefined);
