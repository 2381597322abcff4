import type {DateTime} from './date-time.ts';

/** text and uuid are strings, int is a 64-bit `bigint`, number is a finite double. */
export type Scalar = string | bigint | number | boolean | DateTime;

/**
 * A stored property value; the collection's definition says which data type it is. A blob is its bytes.
 * An object is a struct, and so are geoCoordinates and phoneNumber, with the fields that REST shows.
 * There is no null: a property without a value is absent.
 */
export type Value = Scalar | Uint8Array | readonly Value[] | Struct;

/** A map, so that names such as `__proto__` stay data. */
export type Struct = ReadonlyMap<string, Value>;

/** One vector, or the several of a multi-vector. */
export type Vector = Float32Array | readonly Float32Array[];

/** The name under which a collection without named vectors keeps its one vector. */
export const DEFAULT_VECTOR = '';

export const MIN_INT = -(2n ** 63n);
export const MAX_INT = 2n ** 63n - 1n;

export const isList = (value: Value): value is readonly Value[] => Array.isArray(value);
export const isStruct = (value: Value): value is Struct => value instanceof Map;
export const isDateTime = (value: Value): value is DateTime =>
  typeof value === 'object' && 'seconds' in value;

/** Orders by code point, which is the order of UTF-8 bytes; `<` would misplace characters past U+FFFF. */
export function compareText(a: string, b: string): number {
  const shared = Math.min(a.length, b.length);
  for (let i = 0; i < shared; i++) {
    if (a.charCodeAt(i) !== b.charCodeAt(i)) return a.codePointAt(i)! - b.codePointAt(i)!;
  }
  return a.length - b.length;
}
