/** Weaviate's settings that Weft does not act on. docs/configuration.md lists them for users. */
import {ConfigError} from './error.ts';
import {INEFFECTIVE} from './ineffective.ts';
import type {VariableReader} from './reader.ts';
import {SECTIONS, type Variable, type VariableName} from './variables/index.ts';

/** These are for the command, not for a node. */
const FOR_CLIENTS = /^WEFT_(URL|API_KEY)$/;

/** Kubernetes gives each pod such variables for every service, and Weft's services are likely to be called weft. */
const SERVICE_LINK = /^WEFT_(\w+_)?(SERVICE_HOST|SERVICE_PORT(_\w+)?|PORT(_\d+_TCP\w*)?)$/;

/** What is not known and looks like this is probably misspelt, or from another version. */
const WEAVIATE_FAMILIES =
  /^(ALLOWED_(COMPRESSION|VECTOR)|ASYNC|AUTHENTICATION|AUTHORIZATION|AUTOSCHEMA|BACKUP|CLUSTER|CORS|DEFAULT_(QUANTIZATION|SHARDING|VECTOR)|DISABLE_(GRAPHQL|LAZY)|DISK_USE|ENABLE_(MODULES|TOKENIZER|API)|HNSW|MAINTENANCE_NODES|MAXIMUM|MCP_SERVER|MEMORY_(READONLY|WARNING)|OBJECTS_TTL|PERSISTENCE|PROMETHEUS_MONITOR(ING)?|QUERY|RAFT|REPLICATION|RUNTIME_OVERRIDES|WEFT)(_|$)/;

/** To start without these would leave data open to anyone, or store it otherwise than the operator meant. */
export function refuseUnsupported(read: VariableReader): void {
  for (const [key, {default: harmless, meaning}] of Object.entries<Variable>(SECTIONS.unsupported)) {
    const name = key as VariableName;
    if (read.get(name) === harmless) continue;
    throw new ConfigError(
      `${read.source(name)} must be ${harmless === undefined ? '' : `${harmless} or `}unset: this version of Weft does not support ${meaning}`,
    );
  }
}

function deservesWarning(name: string): boolean {
  const group = INEFFECTIVE.find(({names}) => names.includes(name));
  if (group) return !group.isHarmless;
  return WEAVIATE_FAMILIES.test(name) && !FOR_CLIENTS.test(name) && !SERVICE_LINK.test(name);
}

/** The variables that look like settings, and the keys of the file, that nothing reads. */
export function ineffectiveSettings(read: VariableReader): string[] {
  return [
    ...read.unknownVariables().filter(deservesWarning),
    ...(read.get('REPLICA_MOVEMENT_ENABLED') ? [] : ['REPLICA_MOVEMENT_ENABLED']),
    ...read.unknownKeys(),
  ];
}
