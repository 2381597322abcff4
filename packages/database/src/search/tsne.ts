/** Exact t-SNE (van der Maaten and Hinton, 2008). Time and memory grow with the square of the number of points. */
import {TimeSlice, type Environment} from '@weft/core';

export interface TsneOptions {
  readonly dimensions: number;
  readonly perplexity: number;
  readonly learningRate: number;
  readonly iterations: number;
}

const MOMENTUM = 0.5;
const START_SPREAD = 1e-2;
/** The longest move along one axis in a step. Among few points the gradients are large, and would overshoot. */
const MAX_STEP = 1;
const BISECTIONS = 50;

export async function tsne(
  {clock, random}: Environment,
  points: readonly Float32Array[],
  {dimensions, perplexity, learningRate, iterations}: TsneOptions,
): Promise<number[][]> {
  const slice = new TimeSlice(clock);
  const count = points.length;
  const affinities: Float64Array[] = [];
  for (const [at, point] of points.entries()) {
    affinities.push(
      neighbourOdds(
        Float64Array.from(points, other => squaredDistance(point, other)),
        at,
        perplexity,
      ),
    );
    if (slice.spent) await slice.pause();
  }

  const places = points.map(() =>
    Float64Array.from({length: dimensions}, () => (random.fraction() - 0.5) * START_SPREAD),
  );
  const velocities = points.map(() => new Float64Array(dimensions));
  const closeness = points.map(() => new Float64Array(count));
  for (let step = 0; step < iterations; step++) {
    let total = 0;
    for (const [i, row] of closeness.entries()) {
      for (let j = 0; j < count; j++)
        total += row[j] = i === j ? 0 : 1 / (1 + squaredDistance(places[i]!, places[j]!));
      if (slice.spent) await slice.pause();
    }
    for (const [i, velocity] of velocities.entries()) {
      for (let axis = 0; axis < dimensions; axis++) velocity[axis]! *= MOMENTUM;
      for (let j = 0; j < count; j++) {
        if (i === j) continue;
        const wanted = (affinities[i]![j]! + affinities[j]![i]!) / (2 * count);
        const pull = 4 * learningRate * (wanted - closeness[i]![j]! / total) * closeness[i]![j]!;
        for (let axis = 0; axis < dimensions; axis++)
          velocity[axis]! += pull * (places[j]![axis]! - places[i]![axis]!);
      }
      if (slice.spent) await slice.pause();
    }
    for (const [i, velocity] of velocities.entries()) {
      for (let axis = 0; axis < dimensions; axis++) {
        velocity[axis] = Math.max(-MAX_STEP, Math.min(MAX_STEP, velocity[axis]!));
        places[i]![axis]! += velocity[axis]!;
      }
    }
  }
  return places.map(place => Array.from(place, Math.fround));
}

/** A Gaussian over the other points, whose width is bisected until it has about `perplexity` neighbours. */
function neighbourOdds(distances: Float64Array, self: number, perplexity: number): Float64Array {
  const odds = new Float64Array(distances.length);
  const nearest = distances.reduce(
    (least, distance, at) => (at === self ? least : Math.min(least, distance)),
    Infinity,
  );
  let [low, precision, high] = [0, 1, Infinity];
  for (let round = 0; round < BISECTIONS && distances.length > 1; round++) {
    let [total, entropy] = [0, 0];
    for (let at = 0; at < odds.length; at++)
      total += odds[at] = at === self ? 0 : Math.exp((nearest - distances[at]!) * precision);
    for (let at = 0; at < odds.length; at++) {
      const share = (odds[at]! /= total);
      if (share > 0) entropy -= share * Math.log(share);
    }
    const excess = entropy - Math.log(perplexity);
    if (Math.abs(excess) < 1e-5) break;
    if (excess > 0) low = precision;
    else high = precision;
    precision = high === Infinity ? precision * 2 : (low + high) / 2;
  }
  return odds;
}

function squaredDistance(a: Float32Array | Float64Array, b: Float32Array | Float64Array): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += (a[i]! - b[i]!) ** 2;
  return sum;
}
