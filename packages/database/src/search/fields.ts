import type {SortKey} from '@weft/core';

/** The names by which filters and sorts address what is not a property. */
export const RECORD_FIELDS: ReadonlyMap<string, SortKey['field']> = new Map([
  ['id', {kind: 'id'}],
  ['_id', {kind: 'id'}],
  ['_creationTimeUnix', {kind: 'created'}],
  ['_lastUpdateTimeUnix', {kind: 'updated'}],
] as const);
