/** The total order of each ranking, which a shard and the coordinator must share. It needs no schema. */
import {compareText, isDateTime, isList, isStruct, updatedAtMs} from '@weft/core';
import type {Hit, ObjectRecord, Ranking, SortKey, Struct, Uuid, Value} from '@weft/core';

/** A value reduced to what orders it. Undefined, for a missing value, comes before all others. */
export type SortValue = undefined | number | bigint | string | readonly SortValue[];

/** One value for each sort key, and then the id. */
export type SortRow = readonly SortValue[];

export const BY_ID: SortKey = {field: {kind: 'id'}, ascending: true};

export function sortValueOf(record: ObjectRecord, field: SortKey['field']): SortValue {
  switch (field.kind) {
    case 'id':
      return record.id;
    case 'created':
      return record.createdAtMs;
    case 'updated':
      return updatedAtMs(record);
    case 'property':
      return reduce(record.properties.get(field.name));
  }
}

/** As in Weaviate, text ignores case, a blob is its base64 text, and an empty list is missing. */
export function reduce(value: Value | undefined): SortValue {
  if (value === undefined || typeof value === 'number') return value;
  if (typeof value === 'string') return value.toLowerCase();
  if (typeof value === 'boolean') return Number(value);
  // A number takes less room in a column, and compares exactly with a bigint.
  if (typeof value === 'bigint') return Number.isSafeInteger(Number(value)) ? Number(value) : value;
  if (value instanceof Uint8Array) return Buffer.from(value).toString('base64').toLowerCase();
  if (isList(value)) return value.length ? value.map(reduce) : undefined;
  if (isStruct(value)) return reduceStruct(value);
  return isDateTime(value) ? BigInt(value.seconds) * 1_000_000_000n + BigInt(value.nanos) : undefined;
}

/** A place goes by longitude and then latitude, a phone number by country and then number. Objects have no order. */
function reduceStruct(struct: Struct): SortValue {
  const fields = struct.has('longitude')
    ? ['longitude', 'latitude']
    : struct.has('input')
      ? ['countryCode', 'national']
      : undefined;
  return fields?.map(name => reduce(struct.get(name)) ?? 0);
}

const kindOf = (value: SortValue): number =>
  value === undefined ? 0 : typeof value === 'string' ? 2 : typeof value === 'object' ? 3 : 1;

function compareSortValues(a: SortValue, b: SortValue): number {
  if (a === b) return 0;
  if (typeof a === 'string' && typeof b === 'string') return compareText(a, b);
  if (typeof a === 'object' && typeof b === 'object') {
    for (let i = 0; i < a.length && i < b.length; i++) {
      const order = compareSortValues(a[i], b[i]);
      if (order) return order;
    }
    return a.length - b.length;
  }
  return kindOf(a) - kindOf(b) || (a! < b! ? -1 : a! > b! ? 1 : 0);
}

export function rowOrder(keys: readonly SortKey[]): (a: SortRow, b: SortRow) => number {
  const signs = [...keys, BY_ID].map(key => (key.ascending ? 1 : -1));
  return (a, b) => {
    for (let i = 0; i < signs.length; i++) {
      const order = compareSortValues(a[i], b[i]);
      if (order) return order * signs[i]!;
    }
    return 0;
  };
}

export function sortRowOf(record: ObjectRecord, keys: readonly SortKey[]): SortValue[] {
  return [...keys.map(key => sortValueOf(record, key.field)), record.id];
}

type HitOrder = (a: Hit, b: Hit) => number;

const byId: HitOrder = ({record: {id: a}}, {record: {id: b}}) => (a < b ? -1 : a > b ? 1 : 0);

const ORDERS: Readonly<Record<Exclude<Ranking['kind'], 'sort'>, HitOrder>> = {
  id: byId,
  vector: (a, b) => (a.distance ?? 0) - (b.distance ?? 0) || byId(a, b),
  keyword: (a, b) => (b.score ?? 0) - (a.score ?? 0) || byId(a, b),
};

export function hitOrder(ranking: Ranking): HitOrder {
  if (ranking.kind !== 'sort') return ORDERS[ranking.kind];
  const order = rowOrder(ranking.keys);
  return (a, b) => order(sortRowOf(a.record, ranking.keys), sortRowOf(b.record, ranking.keys));
}

/** It may reorder the list that it is given. */
export function sortedHits(ranking: Ranking, hits: Hit[]): Hit[] {
  if (ranking.kind !== 'sort') return hits.sort(ORDERS[ranking.kind]);
  const order = rowOrder(ranking.keys);
  const ranked = hits.map(hit => ({hit, row: sortRowOf(hit.record, ranking.keys)}));
  return ranked.sort((a, b) => order(a.row, b.row)).map(({hit}) => hit);
}

/** The first `limit` hits of all the lists. Of several hits with one id, the first in the order is kept. */
export function mergeHits(ranking: Ranking, lists: readonly (readonly Hit[])[], limit: number): Hit[] {
  const hits = new Map<Uuid, Hit>();
  for (const hit of sortedHits(ranking, ([] as Hit[]).concat(...lists))) {
    if (hits.size >= limit) break;
    if (!hits.has(hit.record.id)) hits.set(hit.record.id, hit);
  }
  return [...hits.values()];
}
