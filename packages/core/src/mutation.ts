import type {Uuid} from './ids.ts';
import {merge} from './merge.ts';
import {NOTHING, type Beacon, type ObjectRecord, type ReferenceList} from './record.ts';
import {stampTime, type Stamp} from './stamp.ts';
import type {Struct, Value, Vector} from './value.ts';

export interface Put {
  readonly kind: 'put';
  readonly properties: Struct;
  readonly vectors: ReadonlyMap<string, Vector>;
  readonly references: ReadonlyMap<string, readonly Beacon[]>;
  /** The time of the write, unless given. */
  readonly createdAtMs?: number;
}

export interface Delete {
  readonly kind: 'delete';
  /** True under DeleteOnConflict: the delete then beats every update that had not seen it. */
  readonly raisesGeneration: boolean;
}

export interface ReferenceChange {
  readonly action: 'add' | 'remove' | 'replace';
  readonly beacons: readonly Beacon[];
}

export interface Patch {
  readonly kind: 'patch';
  /** Null removes a property, or a vector. */
  readonly properties: ReadonlyMap<string, Value | null>;
  readonly vectors: ReadonlyMap<string, Vector | null>;
  readonly references: ReadonlyMap<string, ReferenceChange>;
}

/** What a client wants done to one object. The coordinator stamps it, which makes it a whole record. */
export type Mutation = Put | Delete | Patch;

/** The record for a put or delete that follows a record of `seenGeneration` (0 if none was seen). */
export function fullWrite(
  id: Uuid,
  mutation: Put | Delete,
  stamp: Stamp,
  seenGeneration: number,
): ObjectRecord {
  const put = mutation.kind === 'put' ? mutation : undefined;
  return {
    id,
    generation: seenGeneration + (mutation.kind === 'delete' && mutation.raisesGeneration ? 1 : 0),
    stamp,
    deleted: !put,
    createdAtMs: put ? (put.createdAtMs ?? stampTime(stamp)) : 0,
    properties: put?.properties ?? NOTHING,
    vectors: put?.vectors ?? NOTHING,
    references: put?.references.size ? initialLists(put.references, stamp) : NOTHING,
    propertyStamps: NOTHING,
    vectorStamps: NOTHING,
  };
}

/** `current` must be whole, vectors included, and `stamp` later than all of its stamps. */
export function patched(current: ObjectRecord, patch: Patch, stamp: Stamp): ObjectRecord {
  const stampsOf = (fields: ReadonlyMap<string, unknown>): Map<string, Stamp> =>
    new Map(fields.keys().map(name => [name, stamp]));
  return merge(current, {
    ...current,
    properties: withoutNulls(patch.properties),
    vectors: withoutNulls(patch.vectors),
    references: new Map(
      patch.references.entries().map(([name, change]) => [name, changedList(change, stamp)]),
    ),
    propertyStamps: stampsOf(patch.properties),
    vectorStamps: stampsOf(patch.vectors),
  });
}

const withoutNulls = <T>(fields: ReadonlyMap<string, T | null>): Map<string, T> =>
  new Map(fields.entries().filter((entry): entry is [string, T] => entry[1] !== null));

function initialLists(references: Put['references'], stamp: Stamp): Map<string, ReferenceList> {
  const filled = references.entries().filter(([, beacons]) => beacons.length > 0);
  return new Map(filled.map(([name, beacons]) => [name, changedList({action: 'add', beacons}, stamp)]));
}

function changedList({action, beacons}: ReferenceChange, stamp: Stamp): ReferenceList {
  if (action === 'remove') return {entries: [], removals: new Map(beacons.map(beacon => [beacon, stamp]))};
  const entries = beacons.map((beacon, position) => ({stamp, position, beacon}));
  return {...(action === 'replace' && {replacedAt: stamp}), entries, removals: NOTHING};
}
