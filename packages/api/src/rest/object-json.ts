/** Objects to and from JSON. Imports pass through here, so it is written by hand rather than with zod. */
import {
  DEFAULT_VECTOR,
  invalid,
  setField,
  structToJson,
  vectorToJson,
  type Beacon,
  type Vector,
} from '@weft/core';
import {beaconUrl, classificationIn, isJsonObject, knownFields} from '@weft/database';
import type {ObjectInput, StoredObject} from '@weft/database';
import {noteToJson, voteToJson} from '../json/classification.ts';
import {uuidOf} from './call.ts';
import {misfit} from './errors.ts';

const wrongType = (path: string, expected: string): Error => misfit(400, `${path} must be ${expected}`);

/** The server sets these, so those that a client sends are checked and passed over. */
const TIMES = ['creationTimeUnix', 'lastUpdateTimeUnix'] as const;

export const objectFields = knownFields([
  'class',
  'id',
  'tenant',
  'properties',
  'vector',
  'vectors',
  'vectorWeights',
  'additional',
  ...TIMES,
]);
export type ObjectFields = ReturnType<typeof objectFields>;

/** A field of the wrong type throws an `HttpError`, and properties that are no object a `WeftError`. */
export function objectFromJson(given: unknown, path = 'object'): ObjectInput {
  if (!isJsonObject(given)) throw wrongType(path, 'a JSON object');
  const json = objectFields(given);
  const text = (field: keyof ObjectFields): string | undefined => {
    const value = json[field] ?? '';
    if (typeof value !== 'string') throw wrongType(`${path}.${field}`, 'a string');
    return value || undefined;
  };
  for (const field of TIMES) {
    const time = json[field] ?? 0;
    if (typeof time !== 'bigint' && !Number.isInteger(time))
      throw wrongType(`${path}.${field}`, 'an integer');
  }
  if (json.additional !== undefined && !isJsonObject(json.additional))
    throw wrongType(`${path}.additional`, 'a JSON object');
  const id = text('id');
  const input = {
    collection: text('class') ?? '',
    tenant: text('tenant'),
    id: id && uuidOf(id, `${path}.id`),
    vectors: vectorsFromJson(json, path),
  };
  const {properties, vectorWeights: weights = {}} = json;
  if (!isJsonObject(weights) || Object.values(weights).some(weight => typeof weight !== 'string'))
    throw invalid(`${path}.vectorWeights must be a JSON object of strings`);
  if (properties !== undefined && !isJsonObject(properties))
    throw invalid(`${path}.properties must be a JSON object`);
  return {
    ...input,
    properties,
    ...(json.vectorWeights !== undefined && {wordWeights: weights as Record<string, string>}),
  };
}

/** An empty vector counts as none. */
function vectorsFromJson({vector, vectors}: ObjectFields, path: string): Map<string, Vector> {
  const all = new Map<string, Vector>();
  const add = (name: string, given: Vector): void => void (given.length && all.set(name, given));
  if (vector !== undefined) add(DEFAULT_VECTOR, floatsFromJson(vector, `${path}.vector`));
  if (vectors === undefined) return all;

  if (!isJsonObject(vectors)) throw wrongType(`${path}.vectors`, 'a JSON object');
  for (const [name, json] of Object.entries(vectors)) {
    if (json === null) continue;
    if (name === DEFAULT_VECTOR) throw invalid(`${path}.vectors has a vector without a name`);
    const floats = (list: unknown): Float32Array => floatsFromJson(list, `${path}.vectors.${name}`);
    add(name, Array.isArray(json) && Array.isArray(json[0]) ? json.map(floats) : floats(json));
  }
  return all;
}

function floatsFromJson(json: unknown, path: string): Float32Array {
  if (!Array.isArray(json)) throw wrongType(path, 'a list of numbers');
  const floats = new Float32Array(json.length);
  for (let at = 0; at < floats.length; at++) {
    const value: unknown = json[at];
    floats[at] = typeof value === 'number' ? value : typeof value === 'bigint' ? Number(value) : NaN;
    if (!Number.isFinite(floats[at])) throw wrongType(`${path}[${at}]`, 'a number that fits a 32-bit float');
  }
  return floats;
}

/** `origin` is what the links to the targets of references start with. */
export function objectToJson(
  object: StoredObject,
  origin = '',
  withClassification = false,
): Record<string, unknown> {
  const note = withClassification ? classificationIn(object.notes) : undefined;
  const link = (name: string, beacon: Beacon): object => {
    const vote = note?.votes.find(({property, label}) => property === name && label === beacon);
    return {
      beacon: beaconUrl(beacon),
      href: `${origin}/v1/objects/${beacon}`,
      classification: vote && voteToJson(vote),
    };
  };
  const properties = structToJson(object.properties);
  for (const [name, beacons] of object.references)
    setField(
      properties,
      name,
      beacons.map(beacon => link(name, beacon)),
    );

  let vector: unknown;
  let vectors: Record<string, unknown> | undefined;
  for (const [name, floats] of object.vectors) {
    if (name === DEFAULT_VECTOR) vector = vectorToJson(floats);
    else setField((vectors ??= {}), name, vectorToJson(floats));
  }
  return {
    class: object.definition.class,
    id: object.id,
    tenant: object.tenant,
    creationTimeUnix: object.createdAtMs,
    lastUpdateTimeUnix: object.updatedAtMs,
    properties,
    vector,
    vectors,
    vectorWeights: null,
    additional: withClassification ? {classification: note ? noteToJson(note) : null} : undefined,
  };
}

/** The reply to a write repeats two fields that are not stored. */
export function writtenToJson(
  object: StoredObject,
  {vectorWeights, additional}: ObjectFields,
  origin?: string,
): object {
  return {...objectToJson(object, origin), vectorWeights, additional};
}
