import {beaconsOf, derived, NOTHING, typeOf, updatedAtMs} from '@weft/core';
import type {Beacon, CollectionDefinition, ObjectRecord, Struct} from '@weft/core';
import type {StoredObject} from '../requests.ts';

/**
 * Where a record keeps what is noted of its object, such as how it was classified. No property can have this
 * name, and notes merge as a property does: a patch keeps them, and a replacement drops them.
 */
export const NOTES = '_additional';

const referenceNames = derived(({properties}: CollectionDefinition): string[] =>
  properties.filter(property => typeOf(property).base === 'reference').map(({name}) => name),
);

/** A live record as clients see it, without its stamps. */
export function storedObject(
  definition: CollectionDefinition,
  tenant: string | undefined,
  record: ObjectRecord,
): StoredObject {
  const {id, vectors, createdAtMs} = record;
  const notes = record.properties.get(NOTES) as Struct | undefined;
  const marks = referenceNames(definition).filter(name => record.properties.has(name));
  const object = {
    definition,
    tenant: tenant || undefined,
    id,
    properties: notes || marks.length ? without(record.properties, [NOTES, ...marks]) : record.properties,
    references: record.references.size || marks.length ? referencesOf(record, marks) : NOTHING,
    vectors,
    createdAtMs,
    updatedAtMs: updatedAtMs(record),
  };
  return notes ? {...object, notes} : object;
}

const without = (struct: Struct, names: readonly string[]): Struct =>
  new Map(struct.entries().filter(([name]) => !names.includes(name)));

/** A list without entries shows if they were removed one by one, or if it has an `EMPTY_LIST_MARK`. */
function referencesOf(record: ObjectRecord, marks: readonly string[]): Map<string, Beacon[]> {
  const lists = new Map<string, Beacon[]>(marks.map(name => [name, []]));
  for (const [name, {entries, removals}] of record.references)
    if (entries.length || removals.size) lists.set(name, beaconsOf(record, name));
  return lists;
}
