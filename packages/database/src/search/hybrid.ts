import {invalid, type Hit} from '@weft/core';
import type {HybridSearch, NearSearch} from '../requests.ts';
import {vectorizedSpaces} from '../vectorizing/spaces.ts';
import {fuse} from './fusion.ts';
import {keywordRanking} from './keyword.ts';
import {DISTANCE_TOLERANCE, nearProbes, nearSearch, type Candidates} from './near.ts';
import type {QueryScope} from './scope.ts';
import {probesOf} from './targets.ts';

const DEFAULT_ALPHA = 0.75;

/**
 * The vector side of a hybrid search, whichever way it was given. Weaviate passes over the certainty of a
 * `nearVector` here, so a query that was written against it may carry one that would leave no hits.
 */
export function vectorSide(search: HybridSearch): Extract<NearSearch, {kind: 'nearVector' | 'nearText'}> {
  const {query, vector, nearVector, nearText, targets, combination, weights} = search;
  if (vector && nearVector) throw invalid('a hybrid search takes a vector or a nearVector, not both');
  if (nearText && (vector ?? nearVector))
    throw invalid('a hybrid search takes a vector or a nearText, not both');
  const near =
    (vector ?? nearVector)
      ? {...(nearVector ?? {vector}), certainty: undefined, kind: 'nearVector' as const}
      : {...(nearText ?? {concepts: [query]}), kind: 'nearText' as const};
  return {
    ...near,
    targets: targets?.length ? targets : near.targets,
    combination: combination ?? near.combination,
    weights: weights?.length ? weights : near.weights,
  };
}

/**
 * Both sides are asked for a fixed number of candidates, not for the page alone. Fused scores depend on the
 * candidates, so this is what keeps the pages within that number from repeating or dropping a row.
 */
export async function hybridSearch(
  scope: QueryScope,
  search: HybridSearch,
  query: Candidates,
  explain: boolean,
): Promise<Hit[]> {
  const limit = Math.max(query.limit, scope.context.settings.hybridMaximumResults);
  const best = await fusionOf(scope, search, explain);
  // Where most candidates will be dropped, only the records of the others are read.
  if (scope.level === 'ONE' && 2 * query.limit <= limit) {
    const chosen = await best({filter: query.filter, limit, withVectors: false, idsOnly: true}, query.limit);
    const hits = await scope.withRecords(chosen, query.withVectors);
    if (hits) return hits;
  }
  return best({...query, limit}, query.limit);
}

/** All the candidates of both sides, best first. */
export async function fusedSides(
  scope: QueryScope,
  search: HybridSearch,
  candidates: Candidates,
  explain: boolean,
): Promise<Hit[]> {
  return (await fusionOf(scope, search, explain))(candidates, Infinity);
}

/** Asks both sides for candidates, and gives the `limit` best. */
type Fusion = (candidates: Candidates, limit: number) => Promise<Hit[]>;

/** The bound of the vector side narrows that side alone; `maxVectorDistance` narrows both. */
async function fusionOf(scope: QueryScope, search: HybridSearch, explain: boolean): Promise<Fusion> {
  const {maxVectorDistance, alpha = DEFAULT_ALPHA, fusion = 'relativeScore'} = search;
  if (!(alpha >= 0 && alpha <= 1)) throw invalid(`alpha must be from 0 to 1, not ${alpha}`);
  if (Number.isNaN(maxVectorDistance)) throw invalid('maxVectorDistance must be a number');
  const side = vectorSide(search);
  if (alpha > 0 && side.kind === 'nearText' && !vectorizedSpaces(scope.definition).size) {
    throw invalid(
      `a hybrid search needs a vector, or an alpha of 0: collection ${scope.definition.class} has no vectorizer`,
    );
  }
  const ranking = alpha < 1 && search.query !== '' && keywordRanking(scope, search, false);
  const probes =
    alpha > 0 &&
    (side.kind === 'nearVector' ? probesOf(scope.definition, side) : await nearProbes(scope, side));

  return async (candidates, limit) => {
    let [near, matching] = await Promise.all([
      probes ? nearSearch(scope, probes, side, candidates) : [],
      ranking ? scope.search({...candidates, ranking}) : [],
    ]);
    if (probes && maxVectorDistance !== undefined) {
      near = near.filter(hit => hit.distance! <= maxVectorDistance + DISTANCE_TOLERANCE);
      const nearIds = new Set(near.map(hit => hit.record.id));
      matching = matching.filter(hit => nearIds.has(hit.record.id));
    }

    const name = (search.nearVector ?? search.nearText) ? `vector,${side.kind}` : 'vector,hybridVector';
    const lists = [
      {name, weight: alpha, hits: near, valueOf: (hit: Hit) => 1 - hit.distance!},
      {name: 'keyword,bm25', weight: 1 - alpha, hits: matching, valueOf: (hit: Hit) => hit.score!},
    ];
    return fuse(fusion, lists, explain, limit);
  };
}
