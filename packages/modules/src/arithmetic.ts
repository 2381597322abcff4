import {invalid} from '@weft/core';

/** Each step is rounded to 32 bits, as Weaviate's is, and the sum is divided by the count even where weights are given. */
export function meanOf(vectors: readonly Float32Array[], weights?: readonly number[]): Float32Array {
  const mean = new Float32Array(vectors[0]!.length);
  for (const [at, vector] of vectors.entries()) {
    if (vector.length !== mean.length)
      throw invalid(`vectors of the lengths ${mean.length} and ${vector.length} cannot be combined`);
    const weight = weights?.[at] ?? 1;
    for (let i = 0; i < mean.length; i++) mean[i]! += Math.fround(vector[i]! * weight);
  }
  return mean.map(sum => sum / vectors.length);
}

/** From 0 to 2. A vector of zeros is at 1 from every other. */
export function cosineDistance(a: Float32Array, b: Float32Array): number {
  if (a.length !== b.length)
    throw invalid(`vectors of the lengths ${a.length} and ${b.length} cannot be compared`);
  let [product, squaresA, squaresB] = [0, 0, 0];
  for (let at = 0; at < a.length; at++) {
    product += a[at]! * b[at]!;
    squaresA += a[at]! ** 2;
    squaresB += b[at]! ** 2;
  }
  return Math.max(0, 1 - (product && product / Math.sqrt(squaresA * squaresB)));
}
