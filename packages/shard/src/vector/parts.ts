/** Multi-vectors in the form that the kernel takes. */
import type {Vector} from '@weft/core';

/** Of a multi-vector, the length of each of its parts, or zero if they differ. */
export function lengthOf(vector: Vector): number {
  if (vector instanceof Float32Array) return vector.length;
  const length = vector[0]?.length ?? 0;
  return vector.every(part => part.length === length) ? length : 0;
}

/** The parts end to end. They must have one length. */
export function joined(vector: Vector): Float32Array {
  if (vector instanceof Float32Array) return vector;
  const length = vector[0]?.length ?? 0;
  const values = new Float32Array(vector.length * length);
  vector.forEach((part, at) => values.set(part, at * length));
  return values;
}

/** Scaled to a length of 1, unless it is all zeros. */
export function normalized(part: Float32Array): Float32Array {
  const norm = Math.sqrt(part.reduce((sum, x) => sum + x * x, 0)) || 1;
  return part.map(x => x / norm);
}
