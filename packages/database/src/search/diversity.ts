/** Maximal marginal relevance (Carbonell and Goldstein, 1998): each pick is relevant, and far from those before. */
import {invalid, TimeSlice, type Clock, type Hit} from '@weft/core';
import type {Diversity} from '../requests.ts';
import {assertAffordable, assertSingleVectors, distancesAmong} from './distance.ts';
import {toUnitRange} from './scale.ts';
import type {Target} from './targets.ts';

const STAGE = 'diversity (MMR)';

/** The hits must carry their vectors. One that has none keeps its place. */
export function diversifierOf(
  clock: Clock,
  {limit = 0, balance = 0}: Diversity,
  pageSize: number,
  targets: readonly Target[],
): (hits: readonly Hit[]) => Promise<Hit[]> {
  const [target] = targets;
  if (!target) throw invalid(`${STAGE} needs a near or a hybrid search`);
  for (const each of targets) assertSingleVectors(STAGE, each);
  if (limit < 1) throw invalid('MMR limit must be at least 1');
  if (limit > pageSize)
    throw invalid(`MMR limit (${limit}) cannot be larger than the query limit (${pageSize})`);
  if (!(balance >= 0 && balance <= 1)) throw invalid(`MMR balance must be between 0 and 1, not ${balance}`);

  const vectorOf = (hit: Hit): Float32Array | undefined =>
    hit.record.vectors.get(target.space) as Float32Array | undefined;
  return async hits => {
    const page = hits.slice(0, limit);
    const candidates = hits.filter(vectorOf);
    const vectors = candidates.map(hit => vectorOf(hit)!);
    const wanted = page.filter(vectorOf).length;
    assertAffordable(STAGE, wanted * vectors.length, vectors);
    const between = distancesAmong(vectors, target.metric);
    const picks = await pick(new TimeSlice(clock), irrelevanceOf(candidates), between, balance, wanted);
    return page.map(hit => (vectorOf(hit) ? candidates[picks.shift()!]! : hit));
  };
}

/** A distance as it is; the scores of a hybrid or boosted search scaled, with the best at 0. */
function irrelevanceOf(hits: readonly Hit[]): number[] {
  if (hits[0]?.score === undefined) return hits.map(hit => hit.distance!);
  return toUnitRange(hits.map(hit => hit.score)).map(score => 1 - score);
}

/** The candidates come best first, so the first is the first pick, and the earlier wins a tie. */
async function pick(
  slice: TimeSlice,
  irrelevance: readonly number[],
  between: (one: number, other: number) => number,
  balance: number,
  wanted: number,
): Promise<number[]> {
  const picks = [0];
  /** From each candidate that is left to the nearest pick. */
  const gaps = new Map(irrelevance.map((_, at): [number, number] => [at, Infinity]).slice(1));
  while (picks.length < wanted) {
    let best: {at: number; worth: number} | undefined;
    for (const [at, before] of gaps) {
      if (slice.spent) await slice.pause();
      const gap = Math.min(before, between(at, picks.at(-1)!));
      gaps.set(at, gap);
      const worth = (1 - balance) * gap - balance * irrelevance[at]!;
      if (!best || worth > best.worth) best = {at, worth};
    }
    picks.push(best!.at);
    gaps.delete(best!.at);
  }
  return picks;
}
