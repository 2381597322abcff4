import type {DatabaseSettings} from '@weft/database';
import {ConfigError} from './error.ts';
import type {VariableReader} from './reader.ts';
import type {ValueOf} from './variables/index.ts';

type Limits = Pick<
  DatabaseSettings,
  'usageLimits' | 'restrictions' | 'maximumConcurrentQueries' | 'vectorIndexDefaults'
>;

const ALLOW_LISTS = {
  DEFAULT_VECTOR_INDEX: 'ALLOWED_VECTOR_INDEX_TYPES',
  DEFAULT_QUANTIZATION: 'ALLOWED_COMPRESSION_TYPES',
} as const;

const atLeast = (least: number, limit: number): number | undefined => (limit < least ? undefined : limit);

/** A default must be allowed. Where only one thing is, that is the default. */
function allowedDefault<Name extends keyof typeof ALLOW_LISTS>(
  read: VariableReader,
  name: Name,
): ValueOf<Name> {
  const allowed = read.get(ALLOW_LISTS[name]) as ValueOf<Name>[] | undefined;
  const value = allowed?.length === 1 && !read.isSet(name) ? allowed[0]! : read.get(name);
  if (!allowed || allowed.includes(value)) return value;
  throw new ConfigError(
    `${read.source(name)} must be one of ${read.source(ALLOW_LISTS[name])}: ${allowed.join(', ')}`,
  );
}

export function readLimits(read: VariableReader): Limits {
  const quantization = allowedDefault(read, 'DEFAULT_QUANTIZATION');
  return {
    maximumConcurrentQueries: atLeast(1, read.get('MAXIMUM_CONCURRENT_GET_REQUESTS')),
    usageLimits: {
      collections: atLeast(0, read.get('MAXIMUM_ALLOWED_COLLECTIONS_COUNT')),
      objects: atLeast(0, read.get('MAXIMUM_ALLOWED_OBJECTS_COUNT')),
      tenants: atLeast(0, read.get('MAXIMUM_ALLOWED_TENANTS_PER_COLLECTION')),
      shards: atLeast(0, read.get('MAXIMUM_ALLOWED_SHARDS_PER_COLLECTION')),
      message:
        read.get('USAGE_LIMITS_ERROR_MESSAGE') ?? 'this would pass the limit on {limit}, which is {value}',
    },
    restrictions: {
      indexTypes: read.get('ALLOWED_VECTOR_INDEX_TYPES'),
      compressions: read.get('ALLOWED_COMPRESSION_TYPES'),
      message:
        read.get('RESTRICTIONS_ERROR_MESSAGE') ?? 'the {restriction} cannot be {value} here, only {allowed}',
    },
    vectorIndexDefaults: {
      type: allowedDefault(read, 'DEFAULT_VECTOR_INDEX'),
      quantization: quantization === 'none' ? undefined : quantization,
    },
  };
}
