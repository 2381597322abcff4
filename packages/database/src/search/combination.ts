/** Makes one ranking by distance of the hits of several query vectors. */
import {invalid, type Hit, type Uuid} from '@weft/core';
import type {Combination, Targets} from '../requests.ts';
import {toUnitRange} from './scale.ts';
import {UNNAMED_ALIAS, type Probe} from './targets.ts';

export interface Combiner {
  readonly method: Combination;
  readonly probes: readonly Probe[];
  /** One for each probe. */
  readonly weights: readonly number[];
}

export function combinerOf(
  probes: readonly Probe[],
  {combination: method = 'minimum', weights = []}: Targets,
): Combiner {
  if (method !== 'manualWeights' && method !== 'relativeScore') {
    if (weights.length) throw invalid(`the combination ${method} takes no weights`);
    return {method, probes, weights: probes.map(() => (method === 'average' ? 1 / probes.length : 1))};
  }
  if (weights.length !== probes.length)
    throw invalid(
      `the combination ${method} needs a weight for each of ${probes.length} query vectors, not ${weights.length}`,
    );
  const unused = Map.groupBy(weights, ({target}) => target || UNNAMED_ALIAS);
  const next = ({target: {space}}: Probe): number => {
    const weight = unused.get(space || UNNAMED_ALIAS)?.shift()?.weight;
    if (weight === undefined || !Number.isFinite(weight))
      throw invalid(`the combination ${method} needs a finite weight for each query vector of "${space}"`);
    return weight;
  };
  return {method, probes, weights: probes.map(next)};
}

/**
 * `lists` has the hits of each probe. Every method but `minimum` needs an object's distance to all the probes, so it
 * has `measure` find those that the lists lack, and leaves out an object without a vector for one of the targets.
 */
export async function combine(
  {method, probes, weights}: Combiner,
  lists: readonly (readonly Hit[])[],
  measure: (probe: Probe, ids: readonly Uuid[]) => Promise<Hit[]>,
): Promise<Hit[]> {
  const nearest = new Map<Uuid, Hit>();
  for (const hit of lists.flat()) {
    if (hit.distance! < (nearest.get(hit.record.id)?.distance ?? Infinity)) nearest.set(hit.record.id, hit);
  }
  if (method === 'minimum') return byDistance([...nearest.values()]);

  const columns = await Promise.all(
    probes.map(async (probe, at) => {
      const distances = new Map(lists[at]!.map(hit => [hit.record.id, hit.distance!]));
      const missing = [...nearest.keys()].filter(id => !distances.has(id));
      for (const hit of missing.length ? await measure(probe, missing) : [])
        distances.set(hit.record.id, hit.distance!);
      return distances;
    }),
  );
  const hits = [...nearest.values()].filter(hit => columns.every(column => column.has(hit.record.id)));
  const totals = new Float64Array(hits.length);
  columns.forEach((column, at) => {
    const distances = hits.map(hit => column.get(hit.record.id)!);
    const values = method === 'relativeScore' ? toUnitRange(distances) : distances;
    values.forEach((value, row) => (totals[row]! += weights[at]! * value));
  });
  return byDistance(hits.map((hit, row) => ({...hit, distance: Math.fround(totals[row]!)})));
}

function byDistance(hits: Hit[]): Hit[] {
  return hits.sort((a, b) => a.distance! - b.distance! || (a.record.id < b.record.id ? -1 : 1));
}
