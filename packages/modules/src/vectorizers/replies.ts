import type {Vector} from '@weft/core';
import {at} from '../calling/index.ts';
import {listAt} from '../declared.ts';

/** The items of `data` in the order of their `index`, which must name each input once. */
export function inOrder(json: unknown): unknown[] {
  const items = listAt(json, 'data');
  const byIndex = new Map(items.map((item, place) => [at(item, 'index') ?? place, item]));
  return items.map((_, index) => {
    if (!byIndex.has(index)) throw new Error(`none of its items has the index ${index}`);
    return byIndex.get(index);
  });
}

/** OpenAI's reply, which many others have taken up. */
export const openAiVectors = (json: unknown): unknown[] => inOrder(json).map(item => at(item, 'embedding'));

/** From a list of numbers, or the base64 of little-endian floats. */
export function floatsOf(json: unknown): Float32Array | undefined {
  let floats: Float32Array;
  if (typeof json === 'string') {
    const bytes = new Uint8Array(Buffer.from(json, 'base64'));
    if (bytes.length % 4 !== 0 || Math.ceil(bytes.length / 3) * 4 !== json.length) return undefined;
    floats = new Float32Array(bytes.buffer);
  } else if (Array.isArray(json) && json.every(value => typeof value === 'number')) {
    floats = new Float32Array(json);
  } else {
    return undefined;
  }
  for (let i = 0; i < floats.length; i++) if (!Number.isFinite(floats[i])) return undefined;
  return floats.length > 0 ? floats : undefined;
}

export function rowsOf(json: unknown): Float32Array[] | undefined {
  const rows = Array.isArray(json) ? json.map(floatsOf) : [];
  const isRow = (row?: Float32Array): row is Float32Array =>
    row !== undefined && row.length === rows[0]?.length;
  return rows.length > 0 && rows.every(isRow) ? rows : undefined;
}

export const copyOf = (vector: Vector): Vector =>
  vector instanceof Float32Array ? vector.slice() : vector.map(row => row.slice());
