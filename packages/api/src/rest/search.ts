/** `nearText` as one POST with plain JSON. It is a preview in Weaviate, and off by default here too. */
import {CONSISTENCY_LEVELS, hasCode, invalid, messageOf, notFound} from '@weft/core';
import type {CollectionDefinition} from '@weft/core';
import {anyInteger, anyNumber, MissingTenant, optionalWord, readShape, struct} from '@weft/database';
import {VectorizingError, type Database, type QueryRequest, type SearchHit} from '@weft/database';
import {z} from 'zod';
import {float32} from '../json/float32.ts';
import {whereFromJson} from '../json/where.ts';
import type {ApiOptions} from '../settings.ts';
import {filterJson} from './batch.ts';
import {ok, type Call, type Route} from './call.ts';
import {errorList, refusal, replyToError, type Reply} from './errors.ts';
import {selectedToJson, selectionOf} from './search-selection.ts';

const METADATA = {
  distance: (hit: SearchHit) => float32(hit.distance),
  certainty: (hit: SearchHit) => hit.certainty,
  score: (hit: SearchHit) => hit.score ?? 0,
  explainScore: (hit: SearchHit) => hit.explanation ?? '',
  creationTime: (hit: SearchHit) => hit.object.createdAtMs,
  lastUpdateTime: (hit: SearchHit) => hit.object.updatedAtMs,
};

export const nearTextJson = struct({
  query: z.array(z.string()).optional(),
  certainty: anyNumber.optional(),
  distance: anyNumber.optional(),
  targetVector: z.string().optional(),
  where: filterJson.optional(),
  limit: anyInteger.optional(),
  offset: anyInteger.optional(),
  autoLimit: anyInteger.optional(),
  returnProperties: z.array(z.string()).optional(),
  returnMetadata: z.array(z.enum(Object.keys(METADATA) as (keyof typeof METADATA)[])).optional(),
  tenant: z.string().optional(),
  consistencyLevel: optionalWord(CONSISTENCY_LEVELS).optional(),
});
type NearTextJson = z.output<typeof nearTextJson>;

/** Weaviate declares these, and refuses them. */
const reservedJson = struct({
  singlePrompt: z.string().optional(),
  groupedTask: z.string().optional(),
  groupBy: z.string().optional(),
  numberOfGroups: anyInteger.optional(),
  objectsPerGroup: anyInteger.optional(),
  rerank: struct({}).optional(),
});

/** What is wrong in itself, or names what the collection lacks, is a 400. The database's own refusals are 422. */
async function asBadRequest<T>(read: () => T | Promise<T>): Promise<T> {
  try {
    return await read();
  } catch (error) {
    throw hasCode(error, 'invalid') ? refusal(400, messageOf(error)) : error;
  }
}

function requestOf(body: NearTextJson, definition: CollectionDefinition, {settings}: Database): QueryRequest {
  const {query: concepts = [], certainty, distance, targetVector, offset = 0, autoLimit: autocut = 0} = body;
  const limit = body.limit || settings.defaultLimit;
  if (Math.min(limit, offset, autocut) < 0) throw invalid('limit, offset and autoLimit cannot be negative');
  if (offset + limit > settings.maximumResults)
    throw invalid(`offset and limit add up to more than QUERY_MAXIMUM_RESULTS (${settings.maximumResults})`);
  if (targetVector && !Object.hasOwn(definition.vectorConfig ?? {}, targetVector))
    throw invalid(`collection ${definition.class} has no vector "${targetVector}"`);
  if (!concepts.length || concepts.includes(''))
    throw invalid('query needs at least one text, and no empty one');
  if (certainty !== undefined && (distance !== undefined || certainty < 0 || certainty > 1))
    throw invalid('certainty must be from 0 to 1, and cannot be given with a distance');
  return {
    collection: definition.class,
    tenant: body.tenant,
    consistency: body.consistencyLevel,
    search: {kind: 'nearText', concepts, certainty, distance, targets: targetVector ? [targetVector] : []},
    limit,
    offset,
    autocut,
  };
}

function metadataToJson(hit: SearchHit, names: NearTextJson['returnMetadata'] = []): object | undefined {
  const entries = names
    .map(name => [name, METADATA[name](hit)] as const)
    .filter(([, value]) => value !== undefined);
  return entries.length ? Object.fromEntries(entries) : undefined;
}

/** Here a request that does not fit the declared types gets the list of errors too. */
function failureOf(error: unknown): Reply {
  if (error instanceof MissingTenant) return refusal(404, error.message).reply;
  if (error instanceof VectorizingError) return refusal(502, error.message).reply;
  const status = replyToError(error)?.status;
  if (!status) throw error;
  return {status, body: errorList(messageOf(error))};
}

export function searchRoutes({env: {clock}, database, settings}: ApiOptions): Route[] {
  const {schema, aliases, access, queries} = database;

  /** A caller may have the right to a collection's objects and not to `schema.get`. */
  async function definitionOf(collection: string, tenant: string | undefined): Promise<CollectionDefinition> {
    const find = (): CollectionDefinition | undefined => {
      const own = aliases.target(collection);
      access.require({action: 'read_data', collection: own, tenant: tenant || undefined});
      return schema.definitions().find(definition => definition.class === own);
    };
    const known = find();
    if (!settings.switches.restSearch)
      throw invalid(
        'search over REST is experimental and not enabled: it needs EXPERIMENTAL_REST_SEARCH_ENABLED=true',
      );
    // Listing catches up with the leader.
    const definition = known ?? (await schema.list().then(find));
    if (!definition) throw notFound(`collection "${collection}" does not exist`);
    return definition;
  }

  async function nearText(call: Call): Promise<Reply> {
    const startedAt = clock.monotonic();
    const json = await call.json();
    const body = readShape(nearTextJson, json, 'body');
    if (!body.query) throw invalid('body.query is required');
    const [reserved] = Object.keys(readShape(reservedJson, json, 'body'));
    if (reserved) throw invalid(`${reserved} is not yet supported by this route`);

    const definition = await definitionOf(call.param('collection'), body.tenant);
    const request = await asBadRequest(() => requestOf(body, definition, database));
    const where =
      body.where === undefined ? undefined : await asBadRequest(() => whereFromJson(body.where, clock));
    const linked = (collection: string): Promise<CollectionDefinition> =>
      definitionOf(collection, body.tenant);
    const selection = await asBadRequest(() => selectionOf(definition, body.returnProperties, linked));
    const {hits} = await queries.query({...request, where, references: selection.references});
    return ok({
      results: hits.map(hit => ({
        id: hit.object.id,
        ...selectedToJson(hit, selection),
        metadata: metadataToJson(hit, body.returnMetadata),
      })),
      tookMs: Math.floor(clock.monotonic() - startedAt),
    });
  }

  return [{path: '/search/:collection/near-text', methods: {POST: call => nearText(call).catch(failureOf)}}];
}
