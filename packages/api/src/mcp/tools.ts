/** The tools, under the names and with the arguments that Weaviate gives them. A model reads the descriptions. */
import {DEFAULT_VECTOR, notFound, vectorToJson, WeftError, type Clock} from '@weft/core';
import {OPERATORS, type Database, type SearchHit} from '@weft/database';
import {z} from 'zod';
import {columnsToJson, defaultColumns, namedColumn} from '../columns.ts';
import {whereFromJson} from '../json/where.ts';
import {objectFromJson} from '../rest/object-json.ts';
import {definitionToJson} from '../rest/schema.ts';

type Shape = Readonly<Record<string, z.ZodType>>;

export interface Tool<Arguments extends Shape = Shape, Input = never> {
  readonly name: string;
  readonly description: string;
  readonly arguments: Arguments;
  readonly writes?: boolean;
  readonly run: (database: Database, input: Input, clock: Clock) => Promise<object>;
}

const tool = <Arguments extends Shape>(declared: Tool<Arguments, z.output<z.ZodObject<Arguments>>>): Tool =>
  declared;

const collection_name = z.string().describe('The name of a collection, or an alias of one.');
const tenant_name = z.string().optional().describe('Needed if, and only if, the collection has tenants.');
const names = (description: string): z.ZodOptional<z.ZodArray<z.ZodString>> =>
  z.array(z.string()).optional().describe(description);

const listCollections = tool({
  name: 'weaviate-collections-get-config',
  description:
    'Shows how collections are defined: their properties with their types, their vectors, and whether they have tenants. Call it first, to learn what can be searched.',
  arguments: {collection_name: z.string().optional().describe('Only this collection. Leave it out for all.')},
  async run({schema, aliases, settings}, {collection_name: name}) {
    const all = await schema.list();
    const own = name && aliases.target(name);
    const shown = own ? all.filter(definition => definition.class === own) : all;
    if (own && !shown.length) throw notFound(`collection "${name}" not found`);
    return {collections: shown.map(definition => definitionToJson(definition, settings))};
  },
});

const listTenants = tool({
  name: 'weaviate-tenants-list',
  description:
    'Names the tenants of a collection that has them, and says of each whether it is active (HOT).',
  arguments: {collection_name},
  run: async ({tenants}, {collection_name: name}) => ({tenants: await tenants.list(name)}),
});

const filters = z
  .looseObject({
    operator: z.enum(OPERATORS),
    path: names('The property, as a list of one name.'),
    operands: z
      .array(z.looseObject({}))
      .optional()
      .describe('For And, Or and Not: filters of this same form.'),
  })
  .optional()
  .describe(
    'Keeps only the objects that match. A comparison has a path and one value, named for the type of the property: ' +
      'valueText, valueInt, valueNumber, valueBoolean, valueDate (RFC 3339) or valueGeoRange. The Contains operators ' +
      'take a list there. Example: {"operator": "GreaterThan", "path": ["year"], "valueInt": 2020}.',
  );

/** `wanted` is in lower case. The score and its explanation always come. */
function additionalOf(
  {object, score, explanation, distance}: SearchHit,
  wanted: ReadonlySet<string>,
): object {
  const vectors = Array.from(object.vectors, ([name, vector]) => [name, vectorToJson(vector)] as const);
  const named = vectors.filter(([name]) => name !== DEFAULT_VECTOR);
  const asked = {
    id: object.id,
    distance,
    creationTimeUnix: object.createdAtMs,
    lastUpdateTimeUnix: object.updatedAtMs,
  };
  return {
    score,
    explainScore: explanation,
    ...Object.fromEntries(Object.entries(asked).filter(([name]) => wanted.has(name.toLowerCase()))),
    vector: vectors.find(([name]) => name === DEFAULT_VECTOR)?.[1],
    vectors: named.length ? Object.fromEntries(named) : undefined,
  };
}

const hybridSearch = tool({
  name: 'weaviate-query-hybrid',
  description:
    'Searches one collection by meaning and by keywords at once, and gives the best objects first. If the collection has no vectorizer, set alpha to 0.',
  arguments: {
    query: z.string().describe('What to look for, in ordinary words.'),
    collection_name,
    tenant_name,
    alpha: z
      .number()
      .optional()
      .describe('From 0, for keywords alone, to 1, for meaning alone; 0.75 unless given.'),
    limit: z.int().optional().describe('The most objects to give.'),
    target_vectors: names('Which named vectors to compare. Needed where the collection has several.'),
    target_properties: names('Where to look for the keywords; in every searchable text unless given.'),
    return_properties: names('What to give of each object; all but references and blobs unless given.'),
    return_metadata: names(
      'What to add to the score: id, vector, distance, creationTimeUnix, lastUpdateTimeUnix.',
    ),
    filters,
  },
  async run({queries}, input, clock) {
    const {
      query,
      alpha,
      target_vectors: targets,
      target_properties: properties,
      return_properties: chosen,
    } = input;
    const wanted = new Set(input.return_metadata?.map(name => name.toLowerCase()));
    const {definition, hits} = await queries.query({
      collection: input.collection_name,
      tenant: input.tenant_name,
      search: {kind: 'hybrid', query, alpha, targets, properties, fusion: 'ranked'},
      where: input.filters && (await whereFromJson(input.filters, clock)),
      limit: input.limit || undefined,
      withVectors: wanted.has('vector'),
      explain: true,
    });
    const columns = chosen?.length
      ? chosen.map(name => namedColumn(definition.properties, name, `collection ${definition.class}`))
      : defaultColumns(definition.properties);
    return {
      results: hits.map(hit => ({
        ...columnsToJson(hit.object.properties, columns),
        id: hit.object.id,
        _additional: additionalOf(hit, wanted),
      })),
    };
  },
});

const objectToWrite = z.object({
  uuid: z
    .string()
    .optional()
    .describe('An object that has this id is replaced whole. Leave it out for a new one.'),
  properties: z
    .looseObject({})
    .describe('Values by name. A date needs its time and zone: 2024-05-01T00:00:00Z.'),
  vectors: z
    .record(z.string(), z.array(z.number()))
    .optional()
    .describe(
      'By name, with "default" for an unnamed one. Leave them out where the collection has a vectorizer.',
    ),
});

const upsert = tool({
  name: 'weaviate-objects-upsert',
  description:
    'Creates or replaces objects in one collection. Each succeeds or fails alone: the results, in the same order, have its id or an error.',
  writes: true,
  arguments: {
    collection_name,
    tenant_name,
    objects: z.array(objectToWrite).min(1).describe('What to write.'),
  },
  async run({objects}, input) {
    const inputs = input.objects.map(({uuid: id, ...content}, at) =>
      objectFromJson(
        {...content, id, class: input.collection_name, tenant: input.tenant_name},
        `objects[${at}]`,
      ),
    );
    const outcomes = await objects.batch(inputs);
    return {results: outcomes.map(one => (one instanceof WeftError ? {error: one.message} : {id: one.id}))};
  },
});

export const TOOLS: readonly Tool[] = [listCollections, listTenants, hybridSearch, upsert];
