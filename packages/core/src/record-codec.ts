/**
 * The stored form of a record, which is part of the data format. It is canonical: equal records give equal
 * bytes, so a digest of the bytes is a digest of the content. Vectors are encoded apart from the rest, so
 * that reading properties does not read them.
 */
import {hash} from 'node:crypto';
import {ByteReader, ByteWriter, floatsFromBytes, floatsToBytes} from './bytes.ts';
import {packingOf, readPacked, writePacked} from './packed-floats.ts';
import {NOTHING, type Digest, type ObjectRecord, type ReferenceList} from './record.ts';
import {STAMP_BYTES, type Stamp} from './stamp.ts';
import {isList, isStruct, type Value, type Vector} from './value.ts';

const Tag = {false: 0, true: 1, text: 2, int: 3, number: 4, date: 5, blob: 6, list: 7, struct: 8} as const;
const Shape = {plain: 0, multi: 1, packed: 2} as const;

export interface EncodedRecord {
  /** All but the vectors. */
  readonly body: Buffer;
  /** Absent where the record has none. */
  readonly vectors: Buffer | undefined;
  /** Covers both parts. */
  readonly digest: Digest;
}

export function encodeRecord(record: ObjectRecord): EncodedRecord {
  const out = new ByteWriter(2048);
  out.hex(record.id.replaceAll('-', '')).varint(record.generation).hex(record.stamp);
  out.byte(record.deleted ? 1 : 0).varint(record.createdAtMs);
  writeMap(out, record.properties, writeValue);
  writeMap(out, record.references, writeReferenceList);
  writeMap(out, record.propertyStamps, writeStamp);
  writeMap(out, record.vectorStamps, writeStamp);
  const bodyLength = out.length;
  if (record.vectors.size) writeMap(out, record.vectors, writeVector);

  const bytes = out.finish();
  return {
    body: bytes.subarray(0, bodyLength),
    vectors: record.vectors.size ? bytes.subarray(bodyLength) : undefined,
    digest: hash('sha256', bytes).slice(0, 16) as Digest,
  };
}

/** The result shares no memory with its input. A record decoded without its vectors must not be merged. */
export function decodeRecord(body: Uint8Array, vectors?: Uint8Array, bodyStart = 0): ObjectRecord {
  const input = new ByteReader(body, bodyStart);
  const id = input.uuid();
  const generation = input.varint();
  const stamp = readStamp(input);
  const deleted = input.byte() === 1;
  const createdAtMs = input.varint();
  const properties = readMap(input, readValue);
  const references = readMap(input, readReferenceList);
  const propertyStamps = readMap(input, readStamp);
  const vectorStamps = readMap(input, readStamp);
  return {
    id,
    generation,
    stamp,
    deleted,
    createdAtMs,
    properties,
    vectors: vectors ? decodeVectors(vectors) : NOTHING,
    references,
    propertyStamps,
    vectorStamps,
  };
}

export function decodeVectors(bytes: Uint8Array): ReadonlyMap<string, Vector> {
  return readMap(new ByteReader(bytes), readVector);
}

export function encodeValue(value: Value): Buffer {
  return writeValue(new ByteWriter(), value).finish();
}

export function decodeValue(bytes: Uint8Array): Value {
  return readValue(new ByteReader(bytes));
}

export function encodeVector(vector: Vector): Buffer {
  return writeVector(new ByteWriter(), vector).finish();
}

function writeMap<T>(
  out: ByteWriter,
  map: ReadonlyMap<string, T>,
  write: (out: ByteWriter, item: T) => ByteWriter,
): ByteWriter {
  out.varint(map.size);
  if (map.size) for (const name of [...map.keys()].sort()) write(out.text(name), map.get(name)!);
  return out;
}

function readMap<T>(input: ByteReader, read: (input: ByteReader) => T): ReadonlyMap<string, T> {
  let count = input.varint();
  if (!count) return NOTHING;
  const map = new Map<string, T>();
  while (count--) map.set(input.name(), read(input));
  return map;
}

function writeList<T>(
  out: ByteWriter,
  list: readonly T[],
  write: (out: ByteWriter, item: T) => ByteWriter,
): ByteWriter {
  out.varint(list.length);
  for (const item of list) write(out, item);
  return out;
}

function readList<T>(input: ByteReader, read: (input: ByteReader) => T): T[] {
  const list: T[] = [];
  for (let count = input.varint(); count > 0; count--) list.push(read(input));
  return list;
}

const writeStamp = (out: ByteWriter, stamp: Stamp): ByteWriter => out.hex(stamp);
const readStamp = (input: ByteReader): Stamp => input.hex(STAMP_BYTES) as Stamp;

function writeValue(out: ByteWriter, value: Value): ByteWriter {
  if (typeof value === 'string') return out.byte(Tag.text).text(value);
  if (typeof value === 'bigint') return out.byte(Tag.int).int64(value);
  // Adding zero turns -0 into 0, which the peer protocol cannot tell apart.
  if (typeof value === 'number') return out.byte(Tag.number).float64(value + 0);
  if (typeof value === 'boolean') return out.byte(value ? Tag.true : Tag.false);
  if (value instanceof Uint8Array) return out.byte(Tag.blob).bytes(value);
  if (isList(value)) return writeList(out.byte(Tag.list), value, writeValue);
  if (isStruct(value)) return writeMap(out.byte(Tag.struct), value, writeValue);
  return out.byte(Tag.date).signedVarint(value.seconds).varint(value.nanos).signedVarint(value.offsetMinutes);
}

function readValue(input: ByteReader): Value {
  const tag = input.byte();
  switch (tag) {
    case Tag.false:
    case Tag.true:
      return tag === Tag.true;
    case Tag.text:
      return input.text();
    case Tag.int:
      return input.int64();
    case Tag.number:
      return input.float64();
    case Tag.date:
      return {seconds: input.signedVarint(), nanos: input.varint(), offsetMinutes: input.signedVarint()};
    case Tag.blob:
      return new Uint8Array(input.bytes());
    case Tag.list:
      return readList(input, readValue);
    case Tag.struct:
      return readMap(input, readValue);
    default:
      throw new RangeError(`unknown value tag ${tag}`);
  }
}

function writeVector(out: ByteWriter, vector: Vector): ByteWriter {
  if (!(vector instanceof Float32Array)) return writeList(out.byte(Shape.multi), vector, writeVector);
  const packing = packingOf(vector);
  return packing
    ? writePacked(out.byte(Shape.packed), vector, packing)
    : out.byte(Shape.plain).bytes(floatsToBytes(vector));
}

function readFloats(input: ByteReader, shape = input.byte()): Float32Array {
  return shape === Shape.packed ? readPacked(input) : floatsFromBytes(input.bytes());
}

function readVector(input: ByteReader): Vector {
  const shape = input.byte();
  return shape === Shape.multi ? readList(input, readFloats) : readFloats(input, shape);
}

function writeReferenceList(out: ByteWriter, {replacedAt, entries, removals}: ReferenceList): ByteWriter {
  if (replacedAt) out.byte(1).hex(replacedAt);
  else out.byte(0);
  writeList(out, entries, (_, entry) => out.hex(entry.stamp).varint(entry.position).text(entry.beacon));
  return writeMap(out, removals, writeStamp);
}

function readReferenceList(input: ByteReader): ReferenceList {
  return {
    ...(input.byte() === 1 && {replacedAt: readStamp(input)}),
    entries: readList(input, () => ({
      stamp: readStamp(input),
      position: input.varint(),
      beacon: input.text(),
    })),
    removals: readMap(input, readStamp),
  };
}
