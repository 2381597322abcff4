/** The code generated from `proto/`, and the conversions of the small types that every call shares. */
import {
  floatsFromBytes,
  floatsToBytes,
  invalid,
  messageOf,
  type ConsistencyLevel,
  type Vector,
} from '@weft/core';
import Long from 'long';
import {google, grpc, weaviate} from '../../generated/protocol.js';

export type {google, grpc, weaviate};
export const wire = weaviate.v1;
export const health = grpc.health.v1;
export const NULL_VALUE = google.protobuf.NullValue.NULL_VALUE;

const {VectorType} = wire.Vectors;
const FLOAT_BYTES = Float32Array.BYTES_PER_ELEMENT;
/** A multi-vector opens with the length of its parts, as a uint16. */
const MULTI_HEADER_BYTES = 2;

/** Reads an enum whose zero, like its absence, leaves the choice to the database. */
export function enumReader<Meaning>(
  what: string,
  meanings: readonly (readonly [number, Meaning])[],
): (value: number | null | undefined) => Meaning | undefined {
  const known = new Map(meanings);
  return value => {
    if (value && !known.has(value)) throw invalid(`unknown ${what} ${value}`);
    return value ? known.get(value) : undefined;
  };
}

export const readLevel = enumReader<ConsistencyLevel>('consistency level', [
  [wire.ConsistencyLevel.CONSISTENCY_LEVEL_ONE, 'ONE'],
  [wire.ConsistencyLevel.CONSISTENCY_LEVEL_QUORUM, 'QUORUM'],
  [wire.ConsistencyLevel.CONSISTENCY_LEVEL_ALL, 'ALL'],
]);

export const readInt64 = (value: number | Long): bigint =>
  typeof value === 'number' ? BigInt(value) : value.toBigInt();

export const writeInt64 = (value: bigint): Long => Long.fromBigInt(value);

export const asBuffer = (bytes: Uint8Array): Buffer =>
  Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);

export function readFloats(bytes: Uint8Array): Float32Array {
  if (bytes.length % FLOAT_BYTES) throw invalid(`${bytes.length} bytes are no whole number of 32-bit floats`);
  return floatsFromBytes(bytes);
}

/** Several messages carry one vector either packed or, from old clients, as a list. */
export function readUnnamedVector(message: {
  vectorBytes: Uint8Array;
  vector: number[];
}): Float32Array | undefined {
  if (message.vectorBytes.length) return readFloats(message.vectorBytes);
  return message.vector.length ? Float32Array.from(message.vector) : undefined;
}

export function readVector({type, vectorBytes: bytes}: weaviate.v1.Vectors): Vector {
  if (type === VectorType.VECTOR_TYPE_SINGLE_FP32 || type === VectorType.VECTOR_TYPE_UNSPECIFIED) {
    return readFloats(bytes);
  }
  if (type !== VectorType.VECTOR_TYPE_MULTI_FP32) throw invalid(`unknown vector type ${String(type)}`);
  return readMultiVector(bytes);
}

/** The TypeScript client packs a list of queries as a multi-vector, and calls it a single one. The length tells. */
export function readQueries(message: weaviate.v1.Vectors): Vector {
  const bytes = message.vectorBytes;
  return bytes.length % FLOAT_BYTES === MULTI_HEADER_BYTES ? readMultiVector(bytes) : readVector(message);
}

function readMultiVector(bytes: Uint8Array): Float32Array[] {
  if (!bytes.length) return [];
  const length = bytes.length < MULTI_HEADER_BYTES ? 0 : asBuffer(bytes).readUInt16LE();
  const floats = readFloats(bytes.subarray(MULTI_HEADER_BYTES));
  if (!length || floats.length % length) {
    throw invalid(
      `the ${floats.length} components of a multi-vector do not make vectors of length ${length}`,
    );
  }
  return Array.from({length: floats.length / length}, (_, at) =>
    floats.subarray(at * length, (at + 1) * length),
  );
}

export function writeVector(name: string, vector: Vector): weaviate.v1.Vectors.$Properties {
  if (vector instanceof Float32Array) {
    return {name, type: VectorType.VECTOR_TYPE_SINGLE_FP32, vectorBytes: floatsToBytes(vector)};
  }
  const header = Buffer.alloc(MULTI_HEADER_BYTES);
  header.writeUInt16LE(vector[0]?.length ?? 0);
  const vectorBytes = Buffer.concat([header, ...vector.map(floatsToBytes)]);
  return {name, type: VectorType.VECTOR_TYPE_MULTI_FP32, vectorBytes};
}

/** Runs generated decoding, whose every failure means that the client's bytes are wrong. */
export function decoding<T>(decode: () => T): T {
  try {
    return decode();
  } catch (error) {
    throw invalid(`the request is not a valid message: ${messageOf(error)}`);
  }
}
