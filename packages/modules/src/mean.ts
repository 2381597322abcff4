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
