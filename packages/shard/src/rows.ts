/** The values under a replica's keys, which are part of the data format. The keys are in storage's layout.ts. */
import {ByteReader, ByteWriter, decodeRecord, STAMP_BYTES} from '@weft/core';
import type {Digest, EncodedRecord, ObjectRecord, RecordVersion, Stamp} from '@weft/core';
import {DIGEST_BYTES, digestBits, digestFromBits} from './digest.ts';
import type {DocNumber} from './doc-set.ts';

/** What every batch brings up to date. */
export interface Totals {
  /** The XOR of the digests of all records and tombstones. */
  digest: bigint;
  objects: number;
  tombstones: number;
  bytes: number;
  /** Above every document number. Those below it that no record or tombstone has are in the free list. */
  nextDoc: DocNumber;
  /** How many changes were ever logged. */
  logEnd: number;
  /** The log holds the changes after this position. */
  logStart: number;
}

export const NO_TOTALS: Readonly<Totals> = {
  digest: 0n,
  objects: 0,
  tombstones: 0,
  bytes: 0,
  nextDoc: 0,
  logEnd: 0,
  logStart: 0,
};

export function writeTotals(out: ByteWriter, totals: Readonly<Totals>): ByteWriter {
  out
    .hex(digestFromBits(totals.digest))
    .varint(totals.objects)
    .varint(totals.tombstones)
    .varint(totals.bytes);
  return out.varint(totals.nextDoc).varint(totals.logEnd).varint(totals.logStart);
}

export function readTotals(input: ByteReader): Totals {
  return {
    digest: digestBits(input.hex(DIGEST_BYTES) as Digest),
    objects: input.varint(),
    tombstones: input.varint(),
    bytes: input.varint(),
    nextDoc: input.varint(),
    logEnd: input.varint(),
    logStart: input.varint(),
  };
}

export interface IdRow {
  readonly doc: DocNumber;
  readonly version: RecordVersion;
}

export function encodeIdRow({doc, version}: IdRow): Buffer {
  const out = new ByteWriter(40)
    .varint(doc)
    .varint(version.generation)
    .byte(version.deleted ? 1 : 0);
  return out.hex(version.stamp).hex(version.digest).finish();
}

export function decodeIdRow(bytes: Uint8Array): IdRow {
  const input = new ByteReader(bytes);
  return {
    doc: input.varint(),
    version: {
      generation: input.varint(),
      deleted: input.byte() === 1,
      stamp: input.hex(STAMP_BYTES) as Stamp,
      digest: input.hex(DIGEST_BYTES) as Digest,
    },
  };
}

/** What an id row adds to the totals, without the cost of decoding it. Both lie at a fixed place from its end. */
export function tallyOfIdRow(row: Buffer): {digest: bigint; deleted: boolean} {
  const flagAt = row.length - DIGEST_BYTES - STAMP_BYTES - 1;
  if (flagAt < 0) throw new RangeError('data ends early');
  return {digest: row.readBigUInt64BE(row.length - DIGEST_BYTES), deleted: row[flagAt] === 1};
}

export interface StoredRecord {
  readonly record: ObjectRecord;
  readonly digest: Digest;
}

/** A body row opens with its record's digest and id. */
export const IDENTITY_BYTES = DIGEST_BYTES + 16;

/** The digest leads the body, so that a hit takes one read. */
export function encodeBodyRow({digest, body}: EncodedRecord): Buffer {
  return new ByteWriter(DIGEST_BYTES + body.length).hex(digest).raw(body).finish();
}

export function decodeBodyRow(row: Buffer, vectors?: Buffer): StoredRecord {
  return {
    record: decodeRecord(row, vectors, DIGEST_BYTES),
    digest: row.toString('hex', 0, DIGEST_BYTES) as Digest,
  };
}

export interface LoggedChange {
  readonly doc: DocNumber;
  readonly vectorsChanged: boolean;
}

export function encodeLogRow(changes: readonly LoggedChange[]): Buffer {
  const out = new ByteWriter(4 * changes.length);
  for (const {doc, vectorsChanged} of changes) out.varint(2 * doc + (vectorsChanged ? 1 : 0));
  return out.finish();
}

export function decodeLogRow(bytes: Uint8Array): LoggedChange[] {
  const changes: LoggedChange[] = [];
  for (const input = new ByteReader(bytes); input.remaining;) {
    const packed = input.varint();
    changes.push({doc: Math.floor(packed / 2), vectorsChanged: packed % 2 === 1});
  }
  return changes;
}
