import {formatDateTime, isList, isStruct, type Struct, type Value, type Vector} from '@weft/core';

const MAX_SAFE = BigInt(Number.MAX_SAFE_INTEGER);

/** A stored value as JSON shows it. An integer that a double would round stays a bigint. */
export function valueToJson(value: Value): unknown {
  if (typeof value === 'bigint') return value >= -MAX_SAFE && value <= MAX_SAFE ? Number(value) : value;
  if (typeof value !== 'object') return value;
  if (isList(value)) return value.map(valueToJson);
  if (isStruct(value)) return structToJson(value);
  if (value instanceof Uint8Array) {
    return Buffer.from(value.buffer, value.byteOffset, value.length).toString('base64');
  }
  return formatDateTime(value);
}

export function structToJson(struct: Struct): Record<string, unknown> {
  const json: Record<string, unknown> = {};
  for (const [name, value] of struct) setField(json, name, valueToJson(value));
  return json;
}

/** An assignment under which `__proto__` is a name like any other. */
export function setField(json: Record<string, unknown>, name: string, value: unknown): void {
  if (name !== '__proto__') json[name] = value;
  else Object.defineProperty(json, name, {value, enumerable: true, writable: true, configurable: true});
}

/** Each element prints as the shortest decimal that gives the same float32: 0.1, not 0.10000000149011612. */
export function vectorToJson(vector: Vector): number[] | number[][] {
  return vector instanceof Float32Array ? floatsToJson(vector) : vector.map(floatsToJson);
}

function floatsToJson(floats: Float32Array): number[] {
  const json: number[] = [];
  for (const float of floats) json.push(shortestFloat32(float));
  return json;
}

/** Those that a double holds exactly, so that dividing an integer by one rounds as parsing its decimal does. */
const POWERS_OF_TEN = Array.from({length: 23}, (_, exponent) => Number(`1e${exponent}`));

/** The double nearest to the shortest decimal that rounds to this float32. */
export function shortestFloat32(float: number): number {
  if (float === 0 || !Number.isFinite(float)) return float;
  const exponent = Math.floor(Math.log10(Math.abs(float)));
  // Decimals of six digits lie further apart than normal floats do, so a shorter one is found with zeros added.
  for (let digits = exponent < -37 ? 1 : 6; digits <= 9; digits++) {
    const scale = POWERS_OF_TEN[digits - 1 - exponent];
    const decimal = scale ? Math.round(float * scale) / scale : Number(float.toPrecision(digits));
    if (Math.fround(decimal) === float) return decimal;
  }
  return float;
}
