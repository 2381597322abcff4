/** An object as a recipe reads it: as it is stored, or as it will be after a write. */
import {isDeepStrictEqual} from 'node:util';
import {beaconsOf, derived, propertyName} from '@weft/core';
import type {CollectionDefinition, ObjectRecord, Patch, Put, Value, Vector} from '@weft/core';
import type {ObjectInput} from '../requests.ts';
import type {Content, Recipe} from './recipe.ts';

export const contentOfPut = ({properties, references}: Put): Content => ({
  properties,
  beacons: property => references.get(property) ?? [],
});

const contentOfRecord = (record: ObjectRecord): Content => ({
  properties: record.properties,
  beacons: property => beaconsOf(record, property),
});

export function contentAfter(record: ObjectRecord, patch: Patch): Content {
  const properties = new Map(record.properties);
  for (const [name, value] of patch.properties) {
    if (value === null) properties.delete(name);
    else properties.set(name, value);
  }
  return {
    properties,
    beacons(property) {
      const {action, beacons} = patch.references.get(property) ?? {action: 'add', beacons: []};
      const before = action === 'replace' ? [] : beaconsOf(record, property);
      return action === 'remove' ? before.filter(one => !beacons.includes(one)) : [...before, ...beacons];
    },
  };
}

/** The record's vector, if it was made from this material. */
export function reusable(recipe: Recipe, record: ObjectRecord, material: unknown): Vector | undefined {
  const vector = recipe.sources && record.vectors.get(recipe.space);
  return vector && isDeepStrictEqual(material, recipe.materialOf(contentOfRecord(record)))
    ? vector
    : undefined;
}

const hashedNames = derived(
  ({properties}: CollectionDefinition): ReadonlySet<string> =>
    new Set(properties.filter(({dataType}) => dataType[0] === 'blobHash').map(({name}) => name)),
);

/** With the bytes that the client sent in place of each blobHash. Gives `content` itself where there are none. */
export function withOriginals(
  content: Content,
  definition: CollectionDefinition,
  sent: ObjectInput['properties'],
): Content {
  const names = hashedNames(definition);
  if (!names.size || !sent) return content;
  const properties = new Map<string, Value>(content.properties);
  for (const [key, raw] of Object.entries(sent)) {
    const name = propertyName(key);
    if (names.has(name) && typeof raw === 'string') properties.set(name, Buffer.from(raw, 'base64'));
  }
  return {...content, properties};
}
