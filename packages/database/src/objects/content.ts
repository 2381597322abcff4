/** The checks on an object that need nothing but its collection's definition. */
import {
  DEFAULT_VECTOR,
  encodeVector,
  invalid,
  NOTHING,
  parseUuid,
  propertiesByName,
  propertyName,
  typeOf,
} from '@weft/core';
import type {Beacon, CollectionDefinition, Patch, Property, Put, ReferenceChange} from '@weft/core';
import type {Uuid, Value, Vector, VectorSpace} from '@weft/core';
import type {ObjectInput} from '../requests.ts';
import {checkReferences, checkValue, UnknownProperty} from './values.ts';

/** What the checks need of a vector space. */
export type Spaces = ReadonlyMap<string, Partial<VectorSpace>>;

/** The name by which clients that know only named vectors address the unnamed one. */
const DEFAULT_ALIAS = 'default';

/**
 * A record keeps no reference list that has no entries. That a client wrote one is marked by this value among the
 * properties, under the reference's name.
 */
export const EMPTY_LIST_MARK: Value = [];

export function checkId(text: string): Uuid {
  const id = parseUuid(text);
  if (!id) throw invalid(`the id "${text}" is not a UUID`);
  return id;
}

/**
 * A null is dropped. For a name that the schema lacks it is refused like any value if `nullDeclares`, which lets
 * auto-schema add the property.
 */
export function checkContent(
  input: ObjectInput,
  declared: readonly Property[],
  spaces: Spaces,
  nullDeclares = false,
): Put {
  const known = propertiesByName(declared);
  const fields = input.properties ?? {};
  const properties = new Map<string, Value>();
  let references: Map<string, Beacon[]> | undefined;
  const vectors = checkVectors(input.vectors, spaces);

  for (const key of Object.keys(fields)) {
    const raw = fields[key];
    const property = known.get(key) ?? known.get(propertyName(key));
    if (!property && (raw != null || nullDeclares)) throw new UnknownProperty(key);
    if (!property || raw == null) continue;
    if (key !== property.name && Object.hasOwn(fields, property.name) && fields[property.name] != null)
      throw invalid(`property '${property.name}' is given twice, once as '${key}'`);
    if (typeOf(property).base !== 'reference') properties.set(property.name, checkValue(property, raw));
    else if (Array.isArray(raw) && !raw.length) properties.set(property.name, EMPTY_LIST_MARK);
    else (references ??= new Map()).set(property.name, checkReferences(property, raw));
  }
  return {kind: 'put', properties, vectors, references: references ?? NOTHING};
}

/** The checked content as a change to an object, together with the removals that its nulls ask for. */
export function patchOf(definition: CollectionDefinition, input: ObjectInput, content: Put): Patch {
  const properties = new Map<string, Value | null>();
  const references = new Map<string, ReferenceChange>();
  for (const [key, raw] of Object.entries(input.properties ?? {})) {
    const property = propertiesByName(definition.properties).get(propertyName(key));
    if (!property || raw !== null) continue;
    if (typeOf(property).base === 'reference')
      references.set(property.name, {action: 'replace', beacons: []});
    properties.set(property.name, null);
  }
  // Adding no references is no change.
  for (const [name, value] of content.properties) if (value !== EMPTY_LIST_MARK) properties.set(name, value);
  for (const [name, beacons] of content.references) references.set(name, {action: 'add', beacons});
  return {kind: 'patch', properties, references, vectors: content.vectors};
}

export const vectorLabel = (space: string): string =>
  space === DEFAULT_VECTOR ? 'the vector' : `vector "${space}"`;

/** Of a multi-vector, the length of each of its vectors. */
export const vectorLength = (vector: Vector): number =>
  vector instanceof Float32Array ? vector.length : (vector[0]?.length ?? 0);

/** An empty vector counts as none. The input's own map is kept unless a name changes or an entry goes. */
function checkVectors(given: ObjectInput['vectors'], spaces: Spaces): ReadonlyMap<string, Vector> {
  if (!given?.size) return NOTHING;
  let changed: Map<string, Vector> | undefined;
  for (const [name, vector] of given) {
    const space = vector.length ? spaceNamed(name, spaces) : undefined;
    if (space !== undefined) checkVector(space, vector, spaces.get(space)!);
    if (space === name) continue;
    (changed ??= new Map(given)).delete(name);
    if (space === undefined) continue;
    // Clients that serve old and new collections alike send one vector both with and without a name.
    const twin = given.get(space);
    if (twin?.length && !encodeVector(twin).equals(encodeVector(vector))) {
      throw invalid(`${vectorLabel(space)} is given twice, with and without a name, and the two differ`);
    }
    changed.set(space, vector);
  }
  return changed ?? given;
}

function spaceNamed(name: string, spaces: Spaces): string {
  if (spaces.has(name)) return name;
  if (name === DEFAULT_ALIAS && spaces.has(DEFAULT_VECTOR)) return DEFAULT_VECTOR;
  if (name !== DEFAULT_VECTOR) throw invalid(`the collection has no configuration for vector "${name}"`);
  const [only, ...others] = spaces.keys();
  if (only !== undefined && !others.length) return only;
  throw invalid(
    `the collection has only named vectors (${[...spaces.keys()].join(', ')}), so a vector needs a name`,
  );
}

function checkVector(space: string, vector: Vector, {vectorIndexConfig}: Partial<VectorSpace>): void {
  const multi = vectorIndexConfig?.multivector?.enabled ?? false;
  if (vector instanceof Float32Array) {
    if (multi) throw invalid(`${vectorLabel(space)} must be a multi-vector, but a single vector was given`);
    return assertFinite(space, vector);
  }
  if (!multi) throw invalid(`${vectorLabel(space)} must be a single vector, but a multi-vector was given`);
  for (const part of vector) {
    if (!part.length || part.length !== vectorLength(vector)) {
      throw invalid(`the parts of ${vectorLabel(space)} must all have the same length, and not be empty`);
    }
    assertFinite(space, part);
  }
}

function assertFinite(space: string, floats: Float32Array): void {
  for (let at = 0; at < floats.length; at++) {
    if (!Number.isFinite(floats[at])) {
      throw invalid(`component ${at} of ${vectorLabel(space)} is ${floats[at]}, not a finite 32-bit number`);
    }
  }
}
