/**
 * The REST API as an OpenAPI 3.1 document. The schema of a request's body is derived from the shape that checks
 * it. Replies are declared beside their operations, and tests hold both to the routes and to real answers.
 */
import {anyInteger, isJsonObject} from '@weft/database';
import {z} from 'zod';
import {filterJson} from '../batch.ts';
import {API_LEVEL} from '../api-level.ts';
import {ROLES} from './authz.ts';
import {BACKUPS} from './backups.ts';
import {CLUSTER, REPLICATION} from './cluster.ts';
import {EXPORTS} from './exports.ts';
import {SEARCH, TASKS} from './interfaces.ts';
import {META} from './meta.ts';
import {
  ErrorList,
  Misfit,
  MODELS,
  NOTES,
  OverLimit,
  type Content,
  type Operation,
  type Operations,
} from './model.ts';
import {MODULES} from './modules.ts';
import {BATCHES, CLASSIFICATIONS, GRAPHQL, OBJECTS, Where} from './objects.ts';
import {ALIASES, COLLECTIONS, INDEXES, TENANTS, TEXT} from './schema.ts';
import {USERS} from './users.ts';

type JsonSchema = z.core.JSONSchema.BaseSchema;

const BY_TAG: Readonly<Record<string, Operations>> = {
  objects: OBJECTS,
  batches: BATCHES,
  graphql: GRAPHQL,
  search: SEARCH,
  collections: COLLECTIONS,
  indexes: {...INDEXES, ...TASKS},
  text: TEXT,
  tenants: TENANTS,
  aliases: ALIASES,
  classifications: CLASSIFICATIONS,
  modules: MODULES,
  backups: BACKUPS,
  export: EXPORTS,
  cluster: CLUSTER,
  replication: REPLICATION,
  users: USERS,
  roles: ROLES,
  meta: META,
};

const uri = (id: string): string => `#/components/schemas/${id}`;

function schemaOf(content: Content): JsonSchema {
  if (!(content instanceof z.ZodType)) return {type: 'array', items: schemaOf(content[0])};
  return {$ref: uri(MODELS.get(content)!.id)};
}

/** Says what zod cannot see in a shape, and leaves out what tells a reader nothing. */
function amend({zodSchema, jsonSchema: schema}: {zodSchema: z.core.$ZodType; jsonSchema: JsonSchema}): void {
  if (zodSchema === anyInteger) schema.type = 'integer';
  if (zodSchema === filterJson) Object.assign(schema, schemaOf(Where));
  if (zodSchema instanceof z.ZodMap)
    Object.assign(schema, {type: 'object', additionalProperties: inline(zodSchema.valueType as z.ZodType)});
  if (schema.default === '') delete schema.default;
  if (schema.format) delete schema.pattern;
  if (schema.maximum === Number.MAX_SAFE_INTEGER) delete schema.maximum;
  if (schema.minimum === Number.MIN_SAFE_INTEGER) delete schema.minimum;
  // Null stands for a list that was left out, in replies too.
  for (const [name, field] of Object.entries(schema.properties ?? {})) {
    if (isJsonObject(field) && field.type === 'array' && !schema.required?.includes(name))
      Object.assign(field, {type: ['array', 'null']});
  }
}

const CONVERSION = {io: 'input', unrepresentable: 'any', override: amend} as const;

const embedded = ({$schema, $id, id, ...schema}: JsonSchema): JsonSchema => schema;
const inline = (shape: z.ZodType): JsonSchema => embedded(z.toJSONSchema(shape, CONVERSION));

function components(): Record<string, JsonSchema> {
  const {schemas} = z.toJSONSchema(MODELS, {...CONVERSION, uri});
  return Object.fromEntries(
    Object.entries(schemas).map(([id, schema]) => [
      id,
      embedded({...schema, ...NOTES.get(id)} as JsonSchema),
    ]),
  );
}

const asJson = (schema: JsonSchema): object => ({content: {'application/json': {schema}}});

function describe(tag: string, path: string, operation: Operation): object {
  const {id, query = {}, body, bodyIsOptional, status = 200, idleStatus, reply, open, ...words} = operation;
  const inPath = [...path.matchAll(/\{(\w+)\}/g)].map(([, name]) => ({
    name,
    in: 'path',
    required: true,
    schema: {type: 'string'},
  }));
  const inQuery = Object.entries(query).map(([name, {shape, ...notes}]) => ({
    name,
    in: 'query',
    ...notes,
    schema: inline(shape),
  }));
  const content = reply && asJson(schemaOf(reply));
  return {
    operationId: id,
    tags: [tag],
    ...words,
    ...(open && {security: []}),
    parameters: [...inPath, ...inQuery],
    ...(body && {requestBody: {required: !bodyIsOptional, ...asJson(schemaOf(body))}}),
    responses: {
      [status]: {description: 'Success.', ...content},
      ...(idleStatus && {[idleStatus]: {description: 'There was nothing to do.', ...content}}),
      default: {$ref: '#/components/responses/Failure'},
    },
  };
}

export function openApiDocument(version: string, origin = ''): object {
  const paths: Record<string, Record<string, object>> = {};
  for (const [tag, operations] of Object.entries(BY_TAG)) {
    for (const [key, operation] of Object.entries(operations)) {
      const [method, path] = key.split(' ') as [string, string];
      (paths[`/v1${path}`] ??= {})[method.toLowerCase()] = describe(tag, path, operation);
    }
  }
  const Failure = {
    description:
      'A refusal or a failure: 400 or 422 for a wrong request, 401 for bad credentials, ' +
      '404 for what is not there, 429 past a limit, 500 if too few replicas answered, ' +
      '503 from a node that has not joined its cluster or whose mode forbids the call. A 404 may have no body.',
    ...asJson({anyOf: [schemaOf(ErrorList), schemaOf(Misfit), schemaOf(OverLimit)]}),
  };
  return {
    openapi: '3.1.0',
    info: {
      title: 'Weft',
      version,
      description: `Any node answers every call. Clients of Weaviate ${API_LEVEL} work unchanged.`,
    },
    servers: [{url: origin || '/'}],
    tags: Object.keys(BY_TAG).map(name => ({name})),
    security: [{bearer: []}, {}],
    paths,
    components: {
      schemas: components(),
      responses: {Failure},
      securitySchemes: {
        bearer: {type: 'http', scheme: 'bearer', description: 'An API key or an OIDC token.'},
      },
    },
  };
}
