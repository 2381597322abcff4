import {encodeValue, encodeVector} from './record-codec.ts';
import {NOTHING, type ObjectRecord, type ReferenceEntry, type ReferenceList} from './record.ts';
import {laterStamp, type Stamp} from './stamp.ts';

/**
 * The only way a replica changes. It is commutative, associative and idempotent, and reads no setting, so
 * replicas that have seen the same records hold the same one, in whatever order and however often they came.
 *
 * Stamps are unique unless a node's clock steps back across a restart. Equal stamps are then settled by
 * content, which keeps the three laws true for any input.
 */
export function merge(a: ObjectRecord, b: ObjectRecord): ObjectRecord {
  if (a.generation !== b.generation) return a.generation > b.generation ? a : b;

  const {stamp, deleted, createdAtMs} = laterFullWrite(a, b);
  const properties = mergeRegisters(
    {stamp: a.stamp, values: a.properties, stamps: a.propertyStamps},
    {stamp: b.stamp, values: b.properties, stamps: b.propertyStamps},
    encodeValue,
  );
  const vectors = mergeRegisters(
    {stamp: a.stamp, values: a.vectors, stamps: a.vectorStamps},
    {stamp: b.stamp, values: b.vectors, stamps: b.vectorStamps},
    encodeVector,
  );

  const references = new Map<string, ReferenceList>();
  for (const name of new Set([...a.references.keys(), ...b.references.keys()])) {
    const list = mergeLists(
      [a.references.get(name), b.references.get(name)].filter(side => side !== undefined),
      stamp,
    );
    if (list.replacedAt || list.entries.length || list.removals.size) references.set(name, list);
  }

  return {
    id: a.id,
    generation: a.generation,
    stamp,
    deleted,
    createdAtMs,
    properties: properties.values,
    vectors: vectors.values,
    references,
    propertyStamps: properties.stamps,
    vectorStamps: vectors.stamps,
  };
}

function laterFullWrite(a: ObjectRecord, b: ObjectRecord): ObjectRecord {
  if (a.stamp !== b.stamp) return a.stamp > b.stamp ? a : b;
  if (a.deleted !== b.deleted) return a.deleted ? a : b;
  return a.createdAtMs <= b.createdAtMs ? a : b;
}

interface Registers<T> {
  /** The stamp of every name that has none of its own, with or without a value. */
  readonly stamp: Stamp;
  readonly values: ReadonlyMap<string, T>;
  readonly stamps: ReadonlyMap<string, Stamp>;
}

function mergeRegisters<T>(a: Registers<T>, b: Registers<T>, encode: (value: T) => Buffer): Registers<T> {
  if (a.stamp !== b.stamp && !a.stamps.size && !b.stamps.size) return a.stamp > b.stamp ? a : b;

  const greater = (x: T | undefined, y: T | undefined): T | undefined => {
    if (x === undefined || y === undefined || x === y) return x ?? y;
    return encode(x).compare(encode(y)) >= 0 ? x : y;
  };
  const merged = {
    stamp: laterStamp(a.stamp, b.stamp),
    values: new Map<string, T>(),
    stamps: new Map<string, Stamp>(),
  };
  for (const name of new Set([
    ...a.values.keys(),
    ...a.stamps.keys(),
    ...b.values.keys(),
    ...b.stamps.keys(),
  ])) {
    const [stampA, stampB] = [a.stamps.get(name) ?? a.stamp, b.stamps.get(name) ?? b.stamp];
    const [valueA, valueB] = [a.values.get(name), b.values.get(name)];
    const value = stampA === stampB ? greater(valueA, valueB) : stampA > stampB ? valueA : valueB;
    if (value !== undefined) merged.values.set(name, value);
    const stamp = laterStamp(stampA, stampB);
    if (stamp > merged.stamp) merged.stamps.set(name, stamp);
  }
  return merged;
}

function mergeLists(lists: readonly ReferenceList[], fullWrite: Stamp): ReferenceList {
  const floor = lists.reduce((stamp, list) => laterStamp(stamp, list.replacedAt ?? stamp), fullWrite);

  const removals = new Map<string, Stamp>();
  for (const [beacon, stamp] of lists.flatMap(list => [...list.removals])) {
    if (stamp >= floor) removals.set(beacon, laterStamp(stamp, removals.get(beacon) ?? stamp));
  }

  const entries = lists
    .flatMap(list => list.entries)
    .filter(({stamp, beacon}) => stamp >= floor && stamp > (removals.get(beacon) ?? ''))
    .sort(compareEntries)
    .filter((entry, at, sorted) => at === 0 || compareEntries(sorted[at - 1]!, entry) !== 0);

  return {
    ...(floor > fullWrite && {replacedAt: floor}),
    entries,
    removals: removals.size ? removals : NOTHING,
  };
}

function compareEntries(a: ReferenceEntry, b: ReferenceEntry): number {
  if (a.stamp !== b.stamp) return a.stamp < b.stamp ? -1 : 1;
  return a.position - b.position || (a.beacon === b.beacon ? 0 : a.beacon < b.beacon ? -1 : 1);
}
