import {formatDateTime} from './date-time.ts';
import {shortestFloat32} from './float32.ts';
import {isList, isStruct, type Struct, type Value, type Vector} from './value.ts';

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
