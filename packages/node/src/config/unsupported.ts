/** Weaviate's variables that Weft does not act on. docs/compatibility.md lists them for users. */
import {flag, text} from './formats.ts';
import {ConfigError, type VariableReader} from './reader.ts';

/** To start without these would leave data open to anyone, or store it otherwise than the operator meant. */
const SWITCHES: Readonly<Record<string, string>> = {
  AUTHENTICATION_APIKEY_ENABLED: 'authentication by API key',
  AUTHENTICATION_DB_USERS_ENABLED: 'authentication of database users',
  AUTHENTICATION_OIDC_ENABLED: 'authentication by OIDC',
  AUTHORIZATION_ADMINLIST_ENABLED: 'authorization by admin list',
  AUTHORIZATION_ENABLE_RBAC: 'role-based access control',
  AUTHORIZATION_RBAC_ENABLED: 'role-based access control',
  NAMESPACES_ENABLED: 'namespaces',
  RAFT_METADATA_ONLY_VOTERS: 'voters that hold no data',
};

/** The same, for variables of which at most one value asks for nothing. */
const VALUES: Readonly<Record<string, readonly [feature: string, harmless?: string]>> = {
  DEFAULT_VECTORIZER_MODULE: ['vectorizer modules', 'none'],
  GRPC_CERT_FILE: ['TLS'],
  GRPC_KEY_FILE: ['TLS'],
  OPERATIONAL_MODE: ['restricted operational modes', 'ReadWrite'],
};

/** Weft always behaves as these usually ask, or has no use for them, so they deserve no warning. */
const NEEDLESS = /^(CLUSTER_DATA_BIND_PORT|RAFT_PORT|RAFT_INTERNAL_RPC_PORT|REPLICA_MOVEMENT_ENABLED)$/;

const WEAVIATE_FAMILIES =
  /^(ALLOWED_(COMPRESSION|VECTOR)|ASYNC|AUTHENTICATION|AUTHORIZATION|AUTOSCHEMA|BACKUP|CLUSTER|CORS|DEFAULT_(QUANTIZATION|SHARDING|VECTOR)|DISABLE_(GRAPHQL|LAZY)|DISK_USE|ENABLE_(MODULES|TOKENIZER|API)|HNSW|LOG_FORMAT|MAINTENANCE_NODES|MAXIMUM|MCP_SERVER|MEMORY_(READONLY|WARNING)|OBJECTS_TTL|PERSISTENCE|PROMETHEUS|QUERY|RAFT|REPLICATION|RUNTIME_OVERRIDES|WEFT)(_|$)/;

export function refuseUnsupported(read: VariableReader): void {
  const refuse = (name: string, allowed: string, feature: string): never => {
    throw new ConfigError(`${name} must be ${allowed}: this version of Weft does not support ${feature}`);
  };
  for (const [name, feature] of Object.entries(SWITCHES)) {
    if (read.get(name, flag)) refuse(name, 'false or unset', feature);
  }
  for (const [name, [feature, harmless]] of Object.entries(VALUES)) {
    if ((read.get(name, text) ?? harmless) !== harmless)
      refuse(name, harmless ? `${harmless} or unset` : 'unset', feature);
  }
  if (read.get('AUTHENTICATION_ANONYMOUS_ACCESS_ENABLED', flag) === false) {
    refuse('AUTHENTICATION_ANONYMOUS_ACCESS_ENABLED', 'true or unset', 'authentication');
  }
}

/** Call it last: the variables that look like settings, and that nothing has read. */
export function ineffectiveVariables(read: VariableReader): string[] {
  return read.unread(WEAVIATE_FAMILIES).filter(name => !NEEDLESS.test(name));
}
