import {invalid, NOTHING, WeftError} from '@weft/core';
import {dictionary, isJsonObject, knownFields, readShape, struct, vectorizedSpaces} from '@weft/database';
import type {BatchDeleteRequest, BatchDeleteResult, ObjectInput} from '@weft/database';
import {z} from 'zod';
import {whereFromJson} from '../json/where.ts';
import type {ApiOptions} from '../settings.ts';
import {ok, withStatuses, type Call, type Route} from './call.ts';
import {errorList, misfit, MISSING_IS_INVALID, type Reply} from './errors.ts';
import {mapInSlices, stringifyList} from '../json/lists.ts';
import {objectFields, objectFromJson, writtenToJson, type ObjectFields} from './object-json.ts';

/** Checked, and of no effect, as in Weaviate: every field is sent back. */
export const fieldsJson = z.array(z.enum(['ALL', 'class', 'schema', 'id', 'creationTimeUnix'])).optional();
const bodyFields = knownFields(['objects', 'fields']);
const patchFields = knownFields(['objects', 'match', 'properties', 'vector', 'vectors', 'output', 'dryRun']);
const isPatchField = (name: string): boolean => Object.keys(patchFields({[name]: true})).length > 0;

/** A filter that is sent back as it came; `whereFromJson` checks it. */
export const filterJson = z.unknown();

const selection = {
  match: struct({class: z.string().default(''), where: filterJson.optional()}).optional(),
  output: z.string().default('minimal'),
  dryRun: z.boolean().default(false),
};
export const deletionJson = struct(selection);
export const patchByFilterJson = struct({...selection, properties: dictionary(z.unknown()).default({})});

/** A filter as it is sent back, in which the lists that were left out are null. */
export function echoOf(where: unknown): unknown {
  if (!isJsonObject(where)) return where;
  const {operands, path = null} = where;
  return {...where, path, operands: Array.isArray(operands) ? operands.map(echoOf) : null};
}

/** How one item of a batch ended. */
export function batchResult(error?: WeftError): object {
  return error ? {status: 'FAILED', errors: errorList(error.message)} : {status: 'SUCCESS'};
}

/** A fault in the types of its fields fails the whole request; any other fails the object alone. */
function itemFromJson(json: unknown, at: number): ObjectInput | WeftError {
  try {
    return objectFromJson(json ?? {}, `objects.${at}`);
  } catch (error) {
    if (error instanceof WeftError) return error;
    throw error;
  }
}

async function batchBody(call: Call): Promise<Readonly<Record<string, unknown>>> {
  const body = await call.json();
  if (isJsonObject(body)) return body;
  throw misfit(400, 'the body must be a JSON object');
}

export function batchRoutes({
  env,
  database: {objects, aliases, access},
  settings: {origin},
}: ApiOptions): Route[] {
  /** Answers for each object of the list, in its order. One that failed comes back as it was sent. */
  async function forEachListed<Outcome>(
    list: unknown,
    act: (inputs: ObjectInput[]) => Promise<(Outcome | WeftError)[]>,
    toJson: (outcome: Outcome, sent: ObjectFields) => object,
  ): Promise<Reply> {
    if (!Array.isArray(list)) throw misfit(400, 'objects must be a list');
    const items = await mapInSlices(env.clock, list, itemFromJson);
    const inputs = items.filter((item): item is ObjectInput => !(item instanceof WeftError));
    const allRefused = items.length > 0 && inputs.length === 0;
    const outcomes = (allRefused ? [] : await act(inputs)).values();
    const text = await stringifyList(env.clock, items, (item, at) => {
      const sent = objectFields((list[at] ?? {}) as ObjectFields);
      const outcome = item instanceof WeftError ? item : outcomes.next().value!;
      return outcome instanceof WeftError
        ? {...sent, deprecations: null, result: batchResult(outcome)}
        : {...toJson(outcome, sent), deprecations: null, result: batchResult()};
    });
    return {status: 200, text};
  }

  /** Answers for the objects that a filter matches. */
  async function forEachMatch(
    call: Call,
    {match, output, dryRun}: z.output<typeof deletionJson>,
    act: (request: BatchDeleteRequest) => Promise<BatchDeleteResult>,
  ): Promise<object> {
    if (!match?.class || !match.where) throw invalid('a call by filter needs match.class and match.where');
    const where = await whereFromJson(match.where, env.clock);
    if (output !== 'minimal' && output !== 'verbose')
      throw invalid(`output must be minimal or verbose, not "${output}"`);

    const scope = {collection: match.class, tenant: call.query('tenant'), consistency: call.consistency};
    const {limit, matches, objects: reached} = await act({...scope, where, dryRun});
    const failures = reached.filter(({error}) => error);
    const listed = (output === 'verbose' ? reached : failures).map(({id, error}) =>
      dryRun ? {id, status: 'DRYRUN'} : {id, ...batchResult(error)},
    );
    return {
      match: {class: aliases.target(match.class), where: echoOf(match.where)},
      output,
      dryRun,
      results: {
        matches,
        limit,
        successful: dryRun ? 0 : reached.length - failures.length,
        failed: failures.length,
        objects: listed.length ? listed : null,
      },
    };
  }

  async function write(call: Call): Promise<Reply> {
    const {objects: list = [], fields} = bodyFields(await batchBody(call));
    readShape(fieldsJson, fields, 'fields');
    return forEachListed(
      list,
      inputs => objects.batch(inputs, call.consistency),
      // Vectors are sent back as they came, which is faster than finding their shortest form, unless a module made some.
      (object, sent) =>
        vectorizedSpaces(object.definition).size
          ? writtenToJson(object, sent, origin)
          : {
              ...writtenToJson({...object, vectors: NOTHING}, sent, origin),
              vector: sent.vector,
              vectors: sent.vectors,
            },
    );
  }

  async function patch(call: Call): Promise<Reply> {
    const body = await batchBody(call);
    // Passing over a dry run, however it is spelled, or a filter would change objects that were to be left alone.
    const unknown = Object.keys(body).find(name => !isPatchField(name));
    if (unknown !== undefined) throw invalid(`a patch has no field ${JSON.stringify(unknown.slice(0, 100))}`);
    const {objects: list, ...others} = patchFields(body);
    if (list === undefined) {
      if (others.vector || others.vectors) throw invalid('a patch by filter sets properties, and no vector');
      const {properties, ...selection} = readShape(patchByFilterJson, body, 'body');
      return ok(await forEachMatch(call, selection, request => objects.patchWhere({...request, properties})));
    }
    const [stray] = Object.keys(others).filter(name => name !== 'dryRun' || others.dryRun !== false);
    if (stray) throw invalid(`a patch of listed objects takes no ${stray}`);
    const tenant = call.query('tenant');
    return forEachListed(
      list,
      inputs =>
        objects.patchEach(
          inputs.map(input => ({...input, tenant: input.tenant ?? tenant})),
          call.consistency,
        ),
      ({collection, id, tenant}) => ({class: collection, id, tenant}),
    );
  }

  async function deleteWhere(call: Call): Promise<Reply> {
    const selection = readShape(deletionJson, await call.json(), 'body');
    const report = await forEachMatch(call, selection, request => {
      // Weaviate asks this over REST alone.
      access.require({action: 'read_collections', collection: request.collection});
      return objects.deleteWhere(request);
    });
    return ok({...report, deletionTimeUnixMilli: env.clock.now()});
  }

  return [
    {
      path: '/batch/objects',
      methods: {
        POST: write,
        PATCH: withStatuses(MISSING_IS_INVALID, patch),
        DELETE: withStatuses(MISSING_IS_INVALID, deleteWhere),
      },
    },
  ];
}
