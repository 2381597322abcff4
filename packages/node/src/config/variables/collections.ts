import {ALL_TOKENIZATIONS, DISTANCES} from '@weft/core';
import {anyCase, duration, flag, integer, oneOf} from '../formats.ts';
import {schedule} from '../schedule.ts';
import type {Section} from './variable.ts';

export const collections = {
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
    key: 'default_vector_index',
    meaning: 'the index type of a vector that names none',
  },
  DEFAULT_QUANTIZATION: {
    format: anyCase(oneOf('none', 'pq', 'sq', 'bq', 'rq-1', 'rq-4', 'rq-8')),
    default: 'none',
    key: 'default_quantization',
    meaning: 'the quantizer of a new vector index that enables none',
  },
  DEFAULT_VECTOR_DISTANCE_METRIC: {
    format: oneOf(...DISTANCES),
    unset: '`cosine`',
    key: 'default_vector_distance_metric',
    meaning: 'the distance of an unnamed vector that names none',
  },
  DEFAULT_SHARDING_COUNT: {
    format: integer(0, 512),
    default: 0,
    key: 'default_sharding_count',
    meaning: 'the shards of a collection that names no count; 0 for one on each node',
  },
  DEFAULT_TOKENIZATION: {
    format: {...oneOf(...ALL_TOKENIZATIONS), brief: 'a tokenization'},
    unset: '`word`',
    meaning: 'that of a text property which names none, unless it is nested',
  },
  ASYNC_INDEXING: {
    format: flag,
    default: false,
    key: 'async_indexing_enabled',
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
