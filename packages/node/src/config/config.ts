import {hostname} from 'node:os';
import type {ApiSettings} from '@weft/api';
import type {DatabaseSettings} from '@weft/database';
import type {ReplicationSettings} from '@weft/replication-engine';
import {readPeers, readRaft, type PeerConfig, type RaftConfig} from './cluster.ts';
import {readDatabase} from './database.ts';
import {integer, logLevel, oneOf, port, text} from './formats.ts';
import {parseSetting, VariableReader, type Variables} from './reader.ts';
import {readReplication} from './replication.ts';
import {ineffectiveVariables, refuseUnsupported} from './unsupported.ts';

/** The flags of `weft serve`, as they were typed. */
export interface ServeFlags {
  readonly host: string;
  readonly port: string;
  readonly scheme: string;
}

export interface NodeConfig {
  readonly name: string;
  readonly zone: string | undefined;
  readonly dataPath: string;
  readonly logLevel: string;
  readonly api: ApiSettings;
  readonly peers: PeerConfig;
  readonly raft: RaftConfig;
  readonly database: DatabaseSettings;
  readonly replication: ReplicationSettings;
  /** The variables that were set and have no effect. */
  readonly ineffective: readonly string[];
}

/** Throws a `ConfigError` for the first setting that is not allowed. docs/configuration.md lists them all. */
export function readConfig(flags: ServeFlags, variables: Variables): NodeConfig {
  const read = new VariableReader(variables);
  refuseUnsupported(read);
  const raft = readRaft(read);
  return {
    name: read.get('CLUSTER_HOSTNAME', text) ?? hostname(),
    zone: read.get('WEFT_ZONE', text),
    dataPath: read.get('PERSISTENCE_DATA_PATH', text) ?? './data',
    logLevel: read.get('LOG_LEVEL', logLevel) ?? 'info',
    api: readApi(read, flags),
    peers: readPeers(read, flags.host, raft),
    raft,
    database: readDatabase(read),
    replication: readReplication(read),
    ineffective: ineffectiveVariables(read),
  };
}

function readApi(read: VariableReader, flags: ServeFlags): ApiSettings {
  parseSetting('--scheme', flags.scheme, {
    ...oneOf('http'),
    allowed: 'http: this version of Weft does not serve TLS',
  });
  return {
    host: parseSetting('--host', flags.host, {
      allowed: 'an address or a host name',
      parse: host => (/^[\w.:%-]+$/.test(host) ? host : undefined),
    }),
    port: parseSetting('--port', flags.port, port),
    grpcPort: read.get('GRPC_PORT', port) ?? 50051,
    grpcMaxMessageBytes: read.get('GRPC_MAX_MESSAGE_SIZE', integer(1, 2 ** 31 - 1)) ?? 104_858_000,
    origin: read.get('ORIGIN', text),
    cors: {
      allowOrigin: read.get('CORS_ALLOW_ORIGIN', text),
      allowMethods: read.get('CORS_ALLOW_METHODS', text) ?? '*',
      allowHeaders: read.get('CORS_ALLOW_HEADERS', text) ?? 'Content-Type, Authorization, *',
    },
  };
}
