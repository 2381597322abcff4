import {hostname} from 'node:os';
import type {ApiSettings} from '@weft/api';
import type {AuditSettings, AuthenticationSettings, AuthorizationSettings} from '@weft/auth';
import type {ExportSettings} from '@weft/backup';
import type {DatabaseSettings} from '@weft/database';
import type {ModuleSettings, ProviderSettings} from '@weft/modules';
import type {ReplicationSettings} from '@weft/replication-engine';
import {readApi} from './api.ts';
import {idleAuthentication, readAuthentication} from './authentication.ts';
import {idleAuthorization, readAuthorization} from './authorization.ts';
import {readKubernetes, readPeers, readRaft} from './cluster.ts';
import type {KubernetesConfig, PeerConfig, RaftConfig} from './cluster.ts';
import {readDatabase} from './database.ts';
import {readExports} from './exports.ts';
import type {ServeFlags} from './flags.ts';
import {readModules} from './modules.ts';
import {RuntimeOverrides} from './overrides.ts';
import {readProviders} from './providers.ts';
import {VariableReader, type Variables} from './reader.ts';
import {readReplication} from './replication.ts';
import {readSwitches} from './switches.ts';
import {ineffectiveSettings, refuseUnsupported} from './unsupported.ts';

export interface MetricsConfig {
  readonly port: number;
  /** Whether all collections share one series. */
  readonly grouped: boolean;
}

export interface NodeConfig {
  readonly name: string;
  readonly zone: string | undefined;
  readonly dataPath: string;
  readonly logLevel: string;
  readonly logFormat: 'json' | 'text' | undefined;
  /** Undefined where slow queries are not logged. */
  readonly slowQueryMs: number | undefined;
  readonly metrics: MetricsConfig | undefined;
  readonly shutdownDelayMs: number;
  readonly api: ApiSettings;
  readonly authentication: AuthenticationSettings;
  /** Undefined where whoever is let in may do everything. */
  readonly authorization: AuthorizationSettings | undefined;
  readonly audit: AuditSettings;
  readonly peers: PeerConfig;
  readonly raft: RaftConfig;
  readonly kubernetes: KubernetesConfig | undefined;
  readonly database: DatabaseSettings;
  readonly modules: ModuleSettings;
  readonly providers: ProviderSettings;
  readonly replication: ReplicationSettings;
  readonly exports: ExportSettings;
  readonly offloadWorkers: number;
  readonly backupTimeoutMs: number;
  readonly overrides: RuntimeOverrides | undefined;
  /** The flags, variables and keys that were set and have no effect. */
  readonly ineffective: readonly string[];
}

/** Throws a `ConfigError` for the first setting that is not allowed. docs/configuration.md lists them all. */
export function readConfig(flags: ServeFlags, variables: Variables): NodeConfig {
  const given = new VariableReader(flags, variables);
  const overrides = RuntimeOverrides.of(given);
  const read = overrides?.reader ?? given;
  refuseUnsupported(read);
  const api = readApi(read);
  const authentication = readAuthentication(read);
  const authorization = readAuthorization(read, authentication);
  const raft = readRaft(read);
  const metrics = {
    port: read.get('PROMETHEUS_MONITORING_PORT'),
    grouped: read.get('PROMETHEUS_MONITORING_GROUP') || read.get('PROMETHEUS_MONITORING_GROUP_CLASSES'),
  };
  return {
    name: read.get('CLUSTER_HOSTNAME') ?? hostname(),
    zone: read.get('WEFT_ZONE'),
    dataPath: read.get('PERSISTENCE_DATA_PATH'),
    logLevel: read.get('LOG_LEVEL'),
    logFormat: read.get('LOG_FORMAT'),
    slowQueryMs: readSlowQueryMs(read),
    metrics: read.get('PROMETHEUS_MONITORING_ENABLED') ? metrics : undefined,
    shutdownDelayMs: read.get('WEFT_SHUTDOWN_DELAY'),
    api,
    authentication,
    authorization,
    audit: {addresses: !read.get('AUTHORIZATION_RBAC_IP_IN_AUDIT_LOG_DISABLED')},
    peers: readPeers(read, api.host, raft),
    raft,
    kubernetes: readKubernetes(read),
    database: readDatabase(read),
    modules: readModules(read, {...variables, ...overrides?.variables}),
    providers: readProviders(read),
    replication: readReplication(read),
    exports: readExports(read),
    backupTimeoutMs: read.get('WEFT_BACKUP_TIMEOUT'),
    offloadWorkers: read.get('OFFLOAD_S3_WORKERS'),
    overrides,
    ineffective: [
      ...(flags.ignored ?? []),
      ...ineffectiveSettings(read),
      ...idleAuthentication(read),
      ...(overrides?.ineffective ?? []),
      ...idleAuthorization(read, authorization),
    ],
  };
}

function readSlowQueryMs(read: VariableReader): number | undefined {
  const thresholdMs = read.get('QUERY_SLOW_LOG_THRESHOLD');
  return read.get('QUERY_SLOW_LOG_ENABLED') ? thresholdMs : undefined;
}

/** Changes, in place, the settings that a running node reads as it uses them: all of them, or none if it throws. */
export function updateConfig(config: NodeConfig, read: VariableReader): void {
  const updates = [
    [config, {slowQueryMs: readSlowQueryMs(read)}],
    [config.api.switches, readSwitches(read)],
    [config.database, readDatabase(read)],
    [config.replication, readReplication(read)],
    [config.exports, readExports(read)],
  ] as const;
  for (const [settings, update] of updates) Object.assign(settings, update);
}
