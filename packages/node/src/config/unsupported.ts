/** Weaviate's settings that Weft does not act on. docs/compatibility.md lists them for users. */
import {ConfigError} from './error.ts';
import type {VariableReader} from './reader.ts';
import {SECTIONS, type VariableName} from './variables/index.ts';

/** Weft always behaves as these usually ask, or they are not meant for a node, so they deserve no warning. */
const NEEDLESS = /^(CLUSTER_DATA_BIND_PORT|RAFT_PORT|RAFT_INTERNAL_RPC_PORT|WEFT_URL|WEFT_API_KEY)$/;

/** Kubernetes gives each pod such variables for every service, and Weft's services are likely to be called weft. */
const SERVICE_LINK = /^WEFT_(\w+_)?(SERVICE_HOST|SERVICE_PORT(_\w+)?|PORT(_\d+_TCP\w*)?)$/;

const WEAVIATE_FAMILIES =
  /^(ALLOWED_(COMPRESSION|VECTOR)|ASYNC|AUTHENTICATION|AUTHORIZATION|AUTOSCHEMA|BACKUP|CLUSTER|CORS|DEFAULT_(QUANTIZATION|SHARDING|VECTOR)|DISABLE_(GRAPHQL|LAZY)|DISK_USE|ENABLE_(MODULES|TOKENIZER|API)|HNSW|MAINTENANCE_NODES|MAXIMUM|MCP_SERVER|MEMORY_(READONLY|WARNING)|OBJECTS_TTL|PERSISTENCE|PROMETHEUS_MONITOR(ING)?|QUERY|RAFT|REPLICATION|RUNTIME_OVERRIDES|WEFT)(_|$)/;

/** To start without these would leave data open to anyone, or store it otherwise than the operator meant. */
export function refuseUnsupported(read: VariableReader): void {
  for (const [key, {default: harmless, meaning}] of Object.entries(SECTIONS.unsupported)) {
    const name = key as VariableName;
    if (read.get(name) === harmless) continue;
    throw new ConfigError(
      `${read.source(name)} must be ${harmless} or unset: this version of Weft does not support ${meaning}`,
    );
  }
}

/** The variables that look like settings, and the keys of the file, that nothing reads. */
export function ineffectiveSettings(read: VariableReader): string[] {
  const variables = read.unknownVariables(WEAVIATE_FAMILIES);
  return [
    ...variables.filter(name => !NEEDLESS.test(name) && !SERVICE_LINK.test(name)),
    ...(read.get('REPLICA_MOVEMENT_ENABLED') ? [] : ['REPLICA_MOVEMENT_ENABLED']),
    ...read.unknownKeys(),
  ];
}
