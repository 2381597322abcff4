import {invalid, NOTHING, WeftError} from '@weft/core';
import {
  isJsonObject,
  knownFields,
  readShape,
  struct,
  type ObjectInput,
  type StoredObject,
} from '@weft/database';
import {z} from 'zod';
import {whereFromJson} from '../json/where.ts';
import type {ApiOptions} from '../settings.ts';
import {ok, withStatuses, type Call, type Route} from './call.ts';
import {errorList, misfit, MISSING_IS_INVALID, type Reply} from './errors.ts';
import {mapInSlices, stringifyList} from './lists.ts';
import {objectFields, objectFromJson, objectToJson, type ObjectFields} from './object-json.ts';

/** Checked, and of no effect, as in Weaviate: every field is sent back. */
const fieldsJson = z.array(z.enum(['ALL', 'class', 'schema', 'id', 'creationTimeUnix'])).optional();
const bodyFields = knownFields(['objects', 'fields']);

const deletionJson = struct({
  match: struct({class: z.string().default(''), where: z.unknown().optional()}).optional(),
  output: z.string().default('minimal'),
  dryRun: z.boolean().default(false),
});

/** A filter as it is sent back, in which the lists that were left out are null. */
function echoOf(where: unknown): unknown {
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

export function batchRoutes({env, database: {objects, aliases}, settings: {origin}}: ApiOptions): Route[] {
  /** Vectors are sent back as they came, which is faster than finding their shortest form. */
  function successToJson(object: StoredObject, {vector, vectors}: ObjectFields): object {
    const json = objectToJson({...object, vectors: NOTHING}, origin);
    return {...json, vector, vectors, deprecations: null, result: batchResult()};
  }

  async function write(call: Call): Promise<Reply> {
    const body = await call.json();
    if (!isJsonObject(body)) throw misfit(400, 'the body must be a JSON object with a list of objects');
    const {objects: list = [], fields} = bodyFields(body);
    readShape(fieldsJson, fields, 'fields');
    if (!Array.isArray(list)) throw misfit(400, 'objects must be a list');

    const items = await mapInSlices(env.clock, list, itemFromJson);
    const inputs = items.filter((item): item is ObjectInput => !(item instanceof WeftError));
    const allRefused = items.length > 0 && inputs.length === 0;
    const outcomes = (allRefused ? [] : await objects.batch(inputs, call.consistency)).values();
    const text = await stringifyList(env.clock, items, (item, at) => {
      const sent = objectFields((list[at] ?? {}) as ObjectFields);
      const outcome = item instanceof WeftError ? item : outcomes.next().value!;
      if (!(outcome instanceof WeftError)) return successToJson(outcome, sent);
      const {class: collection, id, tenant} = sent;
      return {class: collection, id, tenant, deprecations: null, result: batchResult(outcome)};
    });
    return {status: 200, text};
  }

  async function deleteWhere(call: Call): Promise<Reply> {
    const {match, output, dryRun} = readShape(deletionJson, await call.json(), 'body');
    if (!match?.class || !match.where) throw invalid('a batch delete needs match.class and match.where');
    const where = whereFromJson(match.where);
    if (output !== 'minimal' && output !== 'verbose')
      throw invalid(`output must be minimal or verbose, not "${output}"`);

    const {
      limit,
      matches: matchCount,
      objects: matches,
    } = await objects.deleteWhere({
      collection: match.class,
      tenant: call.query('tenant'),
      consistency: call.consistency,
      where,
      dryRun,
    });
    const failures = matches.filter(({error}) => error);
    const listed = (output === 'verbose' ? matches : failures).map(({id, error}) =>
      dryRun ? {id, status: 'DRYRUN'} : {id, ...batchResult(error)},
    );
    return ok({
      match: {class: aliases.target(match.class), where: echoOf(match.where)},
      output,
      dryRun,
      deletionTimeUnixMilli: env.clock.now(),
      results: {
        matches: matchCount,
        limit,
        successful: dryRun ? 0 : matches.length - failures.length,
        failed: failures.length,
        objects: listed.length ? listed : null,
      },
    });
  }

  return [
    {path: '/batch/objects', methods: {POST: write, DELETE: withStatuses(MISSING_IS_INVALID, deleteWhere)}},
  ];
}
