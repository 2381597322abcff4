/** Runtime overrides: a file whose keys are variables in lower case, which outranks them and is read again and again. */
import {isDeepStrictEqual} from 'node:util';
import {readConfigFile} from './config-file.ts';
import {ConfigError} from './error.ts';
import type {Given, VariableReader} from './reader.ts';
import {VARIABLES, type VariableName} from './variables/index.ts';

/** Where Weaviate's key is not the name of the variable. */
const RENAMED = new Map<string, VariableName>([
  ['grpc_web_enabled', 'WEFT_GRPC_WEB_ENABLED'],
  ['rest_search_enabled', 'EXPERIMENTAL_REST_SEARCH_ENABLED'],
]);

/** These are read where they are used. A change to any other waits for the next start. */
export const LIVE: readonly VariableName[] = [
  'OPERATIONAL_MODE',
  'DISABLE_GRAPHQL',
  'WEFT_GRPC_WEB_ENABLED',
  'EXPERIMENTAL_REST_SEARCH_ENABLED',
  'MCP_SERVER_ENABLED',
  'MCP_SERVER_WRITE_ACCESS_ENABLED',
  'MAXIMUM_ALLOWED_COLLECTIONS_COUNT',
  'MAXIMUM_ALLOWED_OBJECTS_COUNT',
  'MAXIMUM_ALLOWED_TENANTS_PER_COLLECTION',
  'MAXIMUM_ALLOWED_SHARDS_PER_COLLECTION',
  'USAGE_LIMITS_ERROR_MESSAGE',
  'MAXIMUM_CONCURRENT_GET_REQUESTS',
  'ALLOWED_VECTOR_INDEX_TYPES',
  'ALLOWED_COMPRESSION_TYPES',
  'RESTRICTIONS_ERROR_MESSAGE',
  'AUTOSCHEMA_ENABLED',
  'DEFAULT_VECTOR_INDEX',
  'DEFAULT_QUANTIZATION',
  'DEFAULT_SHARDING_COUNT',
  'QUERY_SLOW_LOG_ENABLED',
  'QUERY_SLOW_LOG_THRESHOLD',
  'OBJECTS_TTL_BATCH_SIZE',
  'OBJECTS_TTL_PAUSE_EVERY_NO_BATCHES',
  'OBJECTS_TTL_PAUSE_DURATION',
  'EXPORT_ENABLED',
  'EXPORT_DEFAULT_BUCKET',
  'EXPORT_DEFAULT_PATH',
  'EXPORT_PARALLELISM',
  'ASYNC_REPLICATION_DISABLED',
  'ASYNC_REPLICATION_FREQUENCY',
  'ASYNC_REPLICATION_FREQUENCY_WHILE_PROPAGATING',
  'ASYNC_REPLICATION_HASHTREE_HEIGHT',
  'ASYNC_REPLICATION_DIFF_BATCH_SIZE',
  'ASYNC_REPLICATION_PROPAGATION_BATCH_SIZE',
  'ASYNC_REPLICATION_PROPAGATION_CONCURRENCY',
  'ASYNC_REPLICATION_PROPAGATION_LIMIT',
  'ASYNC_REPLICATION_PROPAGATION_DELAY',
];

export const overrideKey = (name: VariableName): string =>
  RENAMED.entries().find(([, renamed]) => renamed === name)?.[0] ?? name.toLowerCase();

function variableOf(key: string): VariableName | undefined {
  const name = RENAMED.get(key) ?? key.toUpperCase();
  return Object.hasOwn(VARIABLES, name) && !name.startsWith('RUNTIME_OVERRIDES_')
    ? (name as VariableName)
    : undefined;
}

const isLive = (key: string): boolean => LIVE.some(name => name === variableOf(key));
const sourceOf = (key: string): string => `${key} in the runtime overrides`;

type Content = ReadonlyMap<string, string>;

/** The keys that a reading found changed, by what became of them. */
export interface OverrideChanges {
  readonly applied: readonly string[];
  readonly afterRestart: readonly string[];
  readonly ineffective: readonly string[];
}

export class RuntimeOverrides {
  readonly intervalMs: number;
  readonly #base: VariableReader;
  readonly #path: string;
  readonly #atStart: Content;
  #current: Content;

  static of(base: VariableReader): RuntimeOverrides | undefined {
    const [path, intervalMs] = [
      base.get('RUNTIME_OVERRIDES_PATH'),
      base.get('RUNTIME_OVERRIDES_LOAD_INTERVAL'),
    ];
    if (!base.get('RUNTIME_OVERRIDES_ENABLED')) return undefined;
    if (!path)
      throw new ConfigError(`${base.source('RUNTIME_OVERRIDES_ENABLED')} needs RUNTIME_OVERRIDES_PATH`);
    return new RuntimeOverrides(base, path, intervalMs);
  }

  private constructor(base: VariableReader, path: string, intervalMs: number) {
    this.intervalMs = intervalMs;
    this.#base = base;
    this.#path = path;
    this.#atStart = this.#current = this.#read();
  }

  /** Gives the values with which the node starts. */
  get reader(): VariableReader {
    return this.#readerOver(this.#atStart);
  }

  /** The same by their variables' names, for the modules, which read their own. */
  get variables(): Record<string, string> {
    return Object.fromEntries([...this.#atStart].map(([key, value]) => [variableOf(key) ?? key, value]));
  }

  get ineffective(): string[] {
    return [...this.#atStart.keys()].filter(key => !variableOf(key)).map(sourceOf);
  }

  /** Reads the file, and if it has changed calls `apply`, which may refuse it whole by throwing. */
  reload(apply: (read: VariableReader) => void): OverrideChanges | undefined {
    const [before, now] = [this.#current, this.#read()];
    if (isDeepStrictEqual(before, now)) return undefined;
    const kept = [...this.#atStart].filter(([key]) => !isLive(key));
    apply(this.#readerOver(new Map([...kept, ...[...now].filter(([key]) => isLive(key))])));
    this.#current = now;
    const changed = [...new Set([...before.keys(), ...now.keys()])].filter(
      key => before.get(key) !== now.get(key),
    );
    return {
      applied: changed.filter(isLive),
      afterRestart: changed.filter(key => variableOf(key) && !isLive(key)),
      ineffective: changed.filter(key => !variableOf(key) && now.has(key)),
    };
  }

  #read(): Content {
    return readConfigFile(this.#base.source('RUNTIME_OVERRIDES_PATH'), this.#path);
  }

  #readerOver(content: Content): VariableReader {
    const overrides = new Map<VariableName, Given>();
    for (const [key, value] of content) {
      const name = variableOf(key);
      if (name) overrides.set(name, [sourceOf(key), value]);
    }
    return this.#base.withOverrides(overrides);
  }
}
