import type {Brand, Uuid} from './ids.ts';
import {laterStamp, stampTime, type Stamp} from './stamp.ts';
import {isList, isStruct, type Struct, type Value, type Vector} from './value.ts';

/** The target of a reference: `Collection/uuid`, or a bare uuid where no collection was given. */
export type Beacon = string;

export interface ReferenceEntry {
  readonly stamp: Stamp;
  /** Its place among the entries written with the same stamp. */
  readonly position: number;
  readonly beacon: Beacon;
}

/** One reference property. It keeps nothing that the record's last full write or `replacedAt` overrides. */
export interface ReferenceList {
  readonly replacedAt?: Stamp;
  /** Ordered by stamp and position. A beacon may stand more than once. */
  readonly entries: readonly ReferenceEntry[];
  /** A removal cancels the entries of its beacon that are not later than it. */
  readonly removals: ReadonlyMap<Beacon, Stamp>;
}

/**
 * All that a replica knows of one id. Records are never changed in place.
 *
 * Each property and vector is a register whose stamp is its entry in `propertyStamps` or `vectorStamps`,
 * or else `stamp`. A stamp without a value means that a patch removed the value.
 */
export interface ObjectRecord {
  readonly id: Uuid;
  /** Raised by a delete under DeleteOnConflict. It outranks every stamp. */
  readonly generation: number;
  /** Of the last full write: a put or a delete. */
  readonly stamp: Stamp;
  /** A tombstone. It keeps later patches, hidden, since a put between the two may yet arrive. */
  readonly deleted: boolean;
  readonly createdAtMs: number;
  readonly properties: Struct;
  readonly vectors: ReadonlyMap<string, Vector>;
  readonly references: ReadonlyMap<string, ReferenceList>;
  /** Only stamps later than `stamp`. */
  readonly propertyStamps: ReadonlyMap<string, Stamp>;
  readonly vectorStamps: ReadonlyMap<string, Stamp>;
}

/** 64 bits in hex. A shard's digest is the XOR of the digests of its records. */
export type Digest = Brand<string, 'Digest'>;

/** Enough of a record to compare it with another copy, or to write above it. */
export interface RecordVersion {
  readonly generation: number;
  /** The latest stamp anywhere in the record. */
  readonly stamp: Stamp;
  readonly deleted: boolean;
  readonly digest: Digest;
}

/** Shared by the many records that have nothing in one of their maps. */
export const NOTHING: ReadonlyMap<never, never> = new Map<never, never>();

/** Stands for a record of which only the id was read. */
export const bareRecord = (id: Uuid): ObjectRecord => ({
  id,
  generation: 0,
  stamp: '' as Stamp,
  deleted: false,
  createdAtMs: 0,
  properties: NOTHING,
  vectors: NOTHING,
  references: NOTHING,
  propertyStamps: NOTHING,
  vectorStamps: NOTHING,
});

export function latestStamp(record: ObjectRecord): Stamp {
  let latest = record.stamp;
  if (!record.propertyStamps.size && !record.vectorStamps.size && !record.references.size) return latest;
  for (const stamp of record.propertyStamps.values()) latest = laterStamp(latest, stamp);
  for (const stamp of record.vectorStamps.values()) latest = laterStamp(latest, stamp);
  for (const {replacedAt, entries, removals} of record.references.values()) {
    for (const stamp of [replacedAt, entries.at(-1)?.stamp, ...removals.values()]) {
      if (stamp) latest = laterStamp(latest, stamp);
    }
  }
  return latest;
}

/** Never before the creation time, even where a put carried that over from a faster clock. */
export function updatedAtMs(record: ObjectRecord): number {
  return Math.max(record.createdAtMs, stampTime(latestStamp(record)));
}

export function beaconsOf(record: ObjectRecord, property: string): Beacon[] {
  return record.references.get(property)?.entries.map(entry => entry.beacon) ?? [];
}

/** Roughly what the record takes in a message, found without encoding it. */
export function approximateBytes(record: ObjectRecord): number {
  let bytes = 128 + valueBytes(record.properties);
  for (const vector of record.vectors.values()) {
    bytes +=
      vector instanceof Float32Array ? vector.byteLength : vector.length * (vector[0]?.byteLength ?? 0);
  }
  for (const list of record.references.values()) bytes += 96 * (list.entries.length + list.removals.size);
  return bytes;
}

function valueBytes(value: Value): number {
  if (typeof value === 'string' || value instanceof Uint8Array) return 8 + value.length;
  let bytes = 16;
  if (isList(value) || isStruct(value)) for (const inner of value.values()) bytes += valueBytes(inner);
  return bytes;
}
