/** The declared types of a class in JSON. Defaults and the rules between fields come after these. */
import {ALL_TOKENIZATIONS, DELETION_STRATEGIES} from '@weft/core';
import {z} from 'zod';
import {anyInteger, anyNumber, dictionary, optionalWord, struct} from '../shape.ts';

const text = z.string().optional();
const flag = z.boolean().optional();
const integer = anyInteger.optional();
const words = z.array(z.string());
/** Left for the code that knows which settings apply. */
const unchecked = z.unknown().optional();

export const textAnalyzerJson = struct({
  asciiFold: flag,
  asciiFoldIgnore: words.optional(),
  stopwordPreset: text,
  stemmer: text,
});
export type TextAnalyzerJson = z.output<typeof textAnalyzerJson>;

const flatProperty = {
  name: z.string().default(''),
  dataType: words.default([]),
  description: text,
  tokenization: optionalWord(ALL_TOKENIZATIONS).optional(),
  textAnalyzer: textAnalyzerJson.optional(),
  indexInverted: flag,
  indexFilterable: flag,
  indexSearchable: flag,
  indexRangeFilters: flag,
  disableDuplicatedReferences: flag,
  moduleConfig: unchecked,
};

export interface PropertyJson extends z.output<z.ZodObject<typeof flatProperty>> {
  nestedProperties?: PropertyJson[];
}

export const propertyJson: z.ZodType<PropertyJson> = struct({
  ...flatProperty,
  nestedProperties: z.lazy(() => z.array(propertyJson)).optional(),
});

export const stopwordSettings = {
  stopwords: struct({preset: text, additions: words.optional(), removals: words.optional()}).optional(),
  stopwordPresets: dictionary(words).optional(),
};

const invertedIndexJson = struct({
  bm25: struct({k1: anyNumber.default(0), b: anyNumber.default(0)}).optional(),
  ...stopwordSettings,
  cleanupIntervalSeconds: integer,
  indexTimestamps: flag,
  indexNullState: flag,
  indexPropertyLength: flag,
  tokenizerUserDict: z
    .array(struct({tokenizer: text, replacements: z.array(struct({source: text, target: text})).optional()}))
    .optional(),
});
export type InvertedIndexJson = z.output<typeof invertedIndexJson>;

const replicationJson = struct({
  factor: integer,
  deletionStrategy: optionalWord(DELETION_STRATEGIES).optional(),
  asyncConfig: struct({
    hashtreeHeight: integer,
    frequency: integer,
    frequencyWhilePropagating: integer,
    loggingFrequency: integer,
    diffBatchSize: integer,
    diffPerNodeTimeout: integer,
    prePropagationTimeout: integer,
    propagationTimeout: integer,
    propagationLimit: integer,
    propagationDelay: integer,
    propagationConcurrency: integer,
    propagationBatchSize: integer,
  }).optional(),
});
export type ReplicationJson = z.output<typeof replicationJson>;

export const classJson = struct({
  class: z.string().default(''),
  description: text,
  properties: z.array(propertyJson).optional(),
  vectorizer: text,
  vectorIndexType: text,
  vectorIndexConfig: unchecked,
  vectorConfig: dictionary(
    struct({vectorizer: unchecked, vectorIndexType: text, vectorIndexConfig: unchecked}),
  ).optional(),
  moduleConfig: unchecked,
  shardingConfig: unchecked,
  invertedIndexConfig: invertedIndexJson.optional(),
  replicationConfig: replicationJson.optional(),
  multiTenancyConfig: struct({
    enabled: flag,
    autoTenantCreation: flag,
    autoTenantActivation: flag,
  }).optional(),
  objectTtlConfig: struct({
    enabled: z.boolean().default(false),
    defaultTtl: anyInteger.default(0),
    deleteOn: z.string().default(''),
    filterExpiredObjects: z.boolean().default(false),
  }).optional(),
});
export type ClassJson = z.output<typeof classJson>;
