import {CONSISTENCY_LEVELS} from '@weft/core';
import {z} from 'zod';
import {whereJson} from '../../json/where.ts';
import {deletionJson, fieldsJson, filterJson, patchByFilterJson} from '../batch.ts';
import {classificationJson} from '../classifications.ts';
import {graphqlJson} from '../graphql.ts';
import {batchReferenceJson, referenceJson} from '../references.ts';
import {ErrorList, flag, integer, json, model, parameter, text, texts, uuid} from './model.ts';
import type {Operations} from './model.ts';

export const Where = model('Where', whereJson, {
  description:
    'A condition with a path and one value, or And, Or or Not with operands. Each value field takes one ' +
    'value of its type, or a list of them for the Contains operators.',
  required: ['operator'],
});

const vector = z.array(z.number());
const note = z.object({
  id: uuid,
  basedOn: texts,
  scope: texts,
  classifiedFields: texts,
  completed: z.iso.datetime(),
});

/** Objects are read by hand, for speed, so there is no shape of the route's to take. */
const objectInput = z
  .object({
    class: text,
    id: uuid,
    tenant: text,
    properties: json.describe('Values by property name. A reference is a list of objects with a beacon.'),
    vector,
    vectors: z.record(text, z.union([vector, z.array(vector)])),
    vectorWeights: z.record(text, text).nullable(),
    additional: z.looseObject({classification: note.nullable().optional()}),
    creationTimeUnix: integer.describe('In milliseconds. Set by the server.'),
    lastUpdateTimeUnix: integer.describe('In milliseconds. Set by the server.'),
  })
  .partial();
const ObjectInput = model('ObjectInput', objectInput);
const StoredObject = model(
  'StoredObject',
  objectInput.required({
    class: true,
    id: true,
    properties: true,
    creationTimeUnix: true,
    lastUpdateTimeUnix: true,
  }),
);
const ObjectPage = model(
  'ObjectPage',
  z.object({
    objects: z.array(StoredObject),
    totalResults: integer.describe('On this page.'),
    deprecations: texts.nullable(),
  }),
);

const result = z.object({status: z.enum(['SUCCESS', 'FAILED']), errors: ErrorList.optional()});
const ObjectResult = model('ObjectResult', objectInput.extend({deprecations: z.null(), result}));
const listed = z.object({objects: z.array(ObjectInput)});
const MatchReport = model(
  'MatchReport',
  z.object({
    match: z.object({class: text, where: filterJson}),
    output: z.enum(['minimal', 'verbose']),
    dryRun: flag,
    deletionTimeUnixMilli: integer.optional(),
    results: z.object({
      matches: integer.describe('All that match, which may be more than the limit.'),
      limit: integer.describe('The most objects that one call changes.'),
      successful: integer,
      failed: integer,
      objects: z
        .array(result.extend({id: uuid, status: z.enum(['SUCCESS', 'FAILED', 'DRYRUN'])}))
        .nullable()
        .describe('Those that failed or, if the output is verbose, all.'),
    }),
  }),
);

const Reference = model('Reference', referenceJson, {
  description: 'A target, as weaviate://localhost/Collection/uuid.',
  required: ['beacon'],
});

const tenant = parameter(text, 'The tenant, in a collection that has tenants.');
const level = {consistency_level: parameter(z.enum(CONSISTENCY_LEVELS), 'How many replicas must answer.')};
const include = parameter(
  text,
  'What to add to each object: vector, classification and properties of modules, with commas between them.',
);
const scoped = {tenant, ...level};

function onOneObject(path: string): Operations {
  return {
    [`GET ${path}`]: {
      id: 'getObject',
      summary: 'Read an object',
      query: {
        ...scoped,
        include,
        node_name: parameter(text, "Read this node's own copy, at no consistency level."),
      },
      reply: StoredObject,
    },
    [`HEAD ${path}`]: {
      id: 'checkObject',
      summary: 'Learn whether an object exists',
      query: scoped,
      status: 204,
    },
    [`PUT ${path}`]: {
      id: 'replaceObject',
      summary: 'Replace an object',
      description: 'Only its creation time is kept. The body repeats the class and the id.',
      query: level,
      body: ObjectInput,
      reply: StoredObject,
    },
    [`PATCH ${path}`]: {
      id: 'patchObject',
      summary: 'Change part of an object',
      description:
        'Sets the properties and vectors given, removes those properties that are null, and adds to references.',
      query: level,
      body: ObjectInput,
      status: 204,
    },
    [`DELETE ${path}`]: {id: 'deleteObject', summary: 'Delete an object', query: scoped, status: 204},
    [`POST ${path}/references/{property}`]: {
      id: 'addReference',
      summary: 'Append a reference',
      query: scoped,
      body: Reference,
    },
    [`PUT ${path}/references/{property}`]: {
      id: 'replaceReferences',
      summary: "Set the whole list of a property's references",
      query: scoped,
      body: [Reference],
    },
    [`DELETE ${path}/references/{property}`]: {
      id: 'removeReference',
      summary: 'Remove every entry of one target',
      query: scoped,
      body: Reference,
      status: 204,
    },
  };
}

const withoutCollection = Object.entries(onOneObject('/objects/{id}')).map(
  ([key, {id, summary, ...operation}]) =>
    [
      key,
      {...operation, id: `${id}Anywhere`, summary: `${summary}, by the id alone`, deprecated: true},
    ] as const,
);

export const OBJECTS: Operations = {
  'GET /objects': {
    id: 'listObjects',
    summary: 'List objects',
    query: {
      class: parameter(text, 'The collection; every one, unless given.'),
      limit: parameter(integer, 'The size of the page.'),
      offset: parameter(integer, 'How many objects to skip.'),
      after: parameter(text, 'Go on behind this id. It needs a class, and excludes offset and sort.'),
      sort: parameter(text, 'Properties to sort by, with commas between them.'),
      order: parameter(text, 'asc or desc for each of them.'),
      include,
      ...scoped,
    },
    reply: ObjectPage,
  },
  'POST /objects': {
    id: 'createObject',
    summary: 'Create an object',
    description: 'An id that is taken is refused. Without one, the server makes one up.',
    query: level,
    body: ObjectInput,
    reply: StoredObject,
  },
  'POST /objects/validate': {
    id: 'validateObject',
    summary: 'Check an object against the schema, and store nothing',
    body: ObjectInput,
  },
  ...onOneObject('/objects/{collection}/{id}'),
  ...Object.fromEntries(withoutCollection),
};

export const BATCHES: Operations = {
  'POST /batch/objects': {
    id: 'writeObjects',
    summary: 'Create or replace many objects',
    description: 'Each succeeds or fails alone, so a 200 may hold failures.',
    query: level,
    body: model('ObjectBatch', listed.extend({fields: fieldsJson})),
    reply: [ObjectResult],
  },
  'PATCH /batch/objects': {
    id: 'patchObjects',
    summary: 'Change part of many objects, by id or by filter',
    description:
      'Vectors that are not given stay. A list of objects is answered by a list of results, and a filter by a report.',
    query: scoped,
    body: model(
      'BatchPatch',
      z.union([listed, model('PatchByFilter', patchByFilterJson, {required: ['match', 'properties']})]),
    ),
    reply: model('BatchPatchResult', z.union([z.array(ObjectResult), MatchReport])),
  },
  'DELETE /batch/objects': {
    id: 'deleteObjects',
    summary: 'Delete the objects that a filter matches',
    query: scoped,
    body: model('DeleteByFilter', deletionJson, {required: ['match']}),
    reply: MatchReport,
  },
  'POST /batch/references': {
    id: 'addReferences',
    summary: 'Append many references',
    query: level,
    body: [
      model('BatchReference', batchReferenceJson, {
        description:
          'From weaviate://localhost/Collection/uuid/property to weaviate://localhost/Collection/uuid.',
        required: ['from', 'to'],
      }),
    ],
    reply: [model('ReferenceResult', z.object({from: text, to: text, tenant: text.optional(), result}))],
  },
};

const GraphqlQuery = model('GraphqlQuery', graphqlJson, {required: ['query']});
const GraphqlResult = model(
  'GraphqlResult',
  z.object({data: json.nullable(), errors: z.array(z.looseObject({message: text}))}).partial(),
);

export const GRAPHQL: Operations = {
  'POST /graphql': {
    id: 'query',
    summary: 'Run a GraphQL query',
    description:
      'A fault in the query comes back under errors, with status 200. Introspection gives the types.',
    body: GraphqlQuery,
    reply: GraphqlResult,
  },
  'POST /graphql/batch': {
    id: 'queryMany',
    summary: 'Run several GraphQL queries',
    body: [GraphqlQuery],
    reply: [GraphqlResult],
  },
};

const Classification = model(
  'Classification',
  z.object({
    id: uuid,
    class: text,
    type: text.describe("knn, zeroshot or a module's."),
    classifyProperties: texts,
    basedOnProperties: texts,
    settings: json.optional(),
    filters: z.record(text, filterJson).optional(),
    status: z.enum(['running', 'completed', 'failed']),
    error: text.optional(),
    meta: z.object({
      started: z.iso.datetime(),
      completed: z.iso.datetime().optional(),
      count: integer.optional(),
      countSucceeded: integer.optional(),
      countFailed: integer.optional(),
    }),
  }),
);

export const CLASSIFICATIONS: Operations = {
  'POST /classifications': {
    id: 'startClassification',
    summary: 'Start to fill empty references by meaning',
    body: model('ClassificationRequest', classificationJson, {
      required: ['class', 'classifyProperties', 'basedOnProperties'],
    }),
    status: 201,
    reply: Classification,
  },
  'GET /classifications/{id}': {
    id: 'getClassification',
    summary: 'See how a classification stands',
    reply: Classification,
  },
};
