/** Distances between the hits of a page, for the stages that compare them with each other. */
import {invalid, type Distance} from '@weft/core';
import type {Target} from './targets.ts';

/** On pairs of hits × dimensions: some seconds of one core. */
const MAX_WORK = 4e9;

function dot(a: Float32Array, b: Float32Array): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i]! * b[i]!;
  return sum;
}

const sumOfGaps =
  (measure: (gap: number) => number) =>
  (a: Float32Array, b: Float32Array): number => {
    let sum = 0;
    for (let i = 0; i < a.length; i++) sum += measure(a[i]! - b[i]!);
    return sum;
  };

const MEASURES: Record<Exclude<Distance, 'cosine'>, typeof dot> = {
  dot: (a, b) => -dot(a, b),
  'l2-squared': sumOfGaps(gap => gap * gap),
  manhattan: sumOfGaps(Math.abs),
  hamming: sumOfGaps(gap => Number(gap !== 0)),
};

/** By the places of two vectors in the list. The vectors must have one length. */
export function distancesAmong(
  vectors: readonly Float32Array[],
  metric: Distance,
): (one: number, other: number) => number {
  if (metric !== 'cosine') return (one, other) => MEASURES[metric](vectors[one]!, vectors[other]!);
  const norms: number[] = [];
  const norm = (at: number): number => (norms[at] ??= Math.sqrt(dot(vectors[at]!, vectors[at]!)) || 1);
  return (one, other) => 1 - dot(vectors[one]!, vectors[other]!) / (norm(one) * norm(other));
}

export function assertSingleVectors(stage: string, {space, multiVector}: Target): void {
  if (multiVector) throw invalid(`${stage} is not supported with multi-vectors, which "${space}" holds`);
}

export function assertAffordable(stage: string, pairs: number, vectors: readonly Float32Array[]): void {
  if (pairs * (vectors[0]?.length ?? 0) > MAX_WORK)
    throw invalid(`${stage} would compare too many of these ${vectors.length} vectors; lower the limit`);
}
