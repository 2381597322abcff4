import {beaconsOf, NOTHING, updatedAtMs, type CollectionDefinition, type ObjectRecord} from '@weft/core';
import type {StoredObject} from '../requests.ts';

/** A live record as clients see it, without its stamps. A reference list that was emptied shows as empty. */
export function storedObject(
  definition: CollectionDefinition,
  tenant: string | undefined,
  record: ObjectRecord,
): StoredObject {
  const {id, properties, references, vectors, createdAtMs} = record;
  return {
    definition,
    tenant: tenant || undefined,
    id,
    properties,
    references: references.size
      ? new Map(references.keys().map(name => [name, beaconsOf(record, name)]))
      : NOTHING,
    vectors,
    createdAtMs,
    updatedAtMs: updatedAtMs(record),
  };
}
