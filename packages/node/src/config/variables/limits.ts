import {anyCase, integer, listOf, oneOf, text} from '../formats.ts';
import type {Section} from './variable.ts';

const count = {format: integer(-1), default: -1};

export const limits = {
  MAXIMUM_ALLOWED_COLLECTIONS_COUNT: {
    ...count,
    key: 'schema.maximum_allowed_collections_count',
    meaning: 'collections in the cluster; here and below, -1 is no limit',
  },
  MAXIMUM_ALLOWED_OBJECTS_COUNT: {
    ...count,
    key: 'usage_limits.max_objects_count',
    meaning: 'objects in the cluster',
  },
  MAXIMUM_ALLOWED_TENANTS_PER_COLLECTION: {
    ...count,
    key: 'usage_limits.max_tenants_per_collection',
    meaning: 'tenants of a collection',
  },
  MAXIMUM_ALLOWED_SHARDS_PER_COLLECTION: {
    ...count,
    key: 'usage_limits.max_shards_per_collection',
    meaning: 'shards of a collection without tenants',
  },
  USAGE_LIMITS_ERROR_MESSAGE: {
    format: text,
    key: 'usage_limits.error_message',
    meaning: 'the words of such a refusal, with `{limit}` and `{value}` filled in',
  },
  MAXIMUM_CONCURRENT_GET_REQUESTS: {
    format: integer(-1),
    default: 0,
    key: 'maximum_concurrent_get_requests',
    meaning: 'searches that a node runs at once; under 1 for no limit',
  },
  ALLOWED_VECTOR_INDEX_TYPES: {
    format: anyCase(listOf(oneOf('hnsw', 'flat', 'dynamic', 'hfresh'))),
    unset: 'all',
    key: 'restrictions.allowed_vector_index_types',
    meaning: 'what a new vector index may be',
  },
  ALLOWED_COMPRESSION_TYPES: {
    format: anyCase(listOf(oneOf('none', 'pq', 'sq', 'bq', 'rq-1', 'rq-4', 'rq-8'))),
    unset: 'all',
    key: 'restrictions.allowed_compression_types',
    meaning: 'the quantizers that an index may be given',
  },
  RESTRICTIONS_ERROR_MESSAGE: {
    format: text,
    key: 'restrictions.error_message',
    meaning: 'the words of such a refusal, with `{restriction}`, `{value}` and `{allowed}`',
  },
} satisfies Section;
