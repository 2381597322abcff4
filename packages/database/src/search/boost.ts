/** Ranks the best hits of a search again, by a blend of their own score and of conditions on their properties. */
import {invalid, TimeSlice, type Hit} from '@weft/core';
import type {Boost} from '../requests.ts';
import {scorerOf} from './boost-conditions.ts';
import {toUnitRange} from './scale.ts';
import type {QueryScope} from './scope.ts';

const MAX_CONDITIONS = 20;

export interface Booster {
  /** How many hits it wants to see. */
  readonly depth: number;
  /** The new scores run from 1 down to 0. */
  rerank(hits: readonly Hit[]): Promise<Hit[]>;
}

/** Higher is better. The hits of a plain list are all alike. */
export const relevanceOf = ({score, distance = 0}: Hit): number => score ?? -distance;

/** A boost without weight is checked, and then changes nothing. */
export function boosterOf(
  scope: QueryScope,
  {conditions, weight = 0.5, depth = 0}: Boost,
): Booster | undefined {
  const {settings, env} = scope.context;
  if (!conditions.length || conditions.length > MAX_CONDITIONS)
    throw invalid(`a boost takes from 1 to ${MAX_CONDITIONS} conditions, not ${conditions.length}`);
  if (!(weight >= 0 && weight <= 1))
    throw invalid(`the weight of a boost must be from 0 to 1, not ${weight}`);
  if (depth < 0) throw invalid('the depth of a boost cannot be negative');
  const terms = conditions.map(condition => {
    if (!Number.isFinite(condition.weight ?? 1))
      throw invalid("the weight of a boost's condition must be finite");
    return {score: scorerOf(scope, condition), share: condition.weight || 1};
  });
  if (weight === 0) return undefined;

  const allShares = terms.reduce((sum, {share}) => sum + Math.abs(share), 0);
  return {
    depth: Math.min(depth || settings.boostDepth, settings.maximumResults),
    async rerank(hits) {
      const slice = new TimeSlice(env.clock);
      const objects = hits.map(hit => hit.record.properties);
      const blend = toUnitRange(hits.map(relevanceOf)).map(own => (1 - weight) * own);
      for (const {score, share} of terms) {
        score(objects).forEach((value, at) => (blend[at]! += (weight * share * value) / allShares));
        if (slice.spent) await slice.pause();
      }
      return toUnitRange(blend)
        .map((score, at) => ({...hits[at]!, score: Math.fround(score)}))
        .sort((a, b) => b.score - a.score || (a.record.id < b.record.id ? -1 : 1));
    },
  };
}
