import {integer} from '../formats.ts';
import type {Section} from './variable.ts';

export const queries = {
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
