import {invalid, type Hit, type Ranking, type ShardQuery} from '@weft/core';
import type {Search} from '../requests.ts';
import {fuse} from './fusion.ts';
import {keywordRanking} from './keyword.ts';
import {targetOf, vectorRanking} from './near.ts';
import type {QueryScope} from './scope.ts';

const DEFAULT_ALPHA = 0.75;

/**
 * Both sides are asked for a fixed number of candidates, not for the page alone. Fused scores depend on the
 * candidates, so this is what keeps the pages within that number from repeating or dropping a row.
 */
export async function hybridSearch(
  scope: QueryScope,
  search: Extract<Search, {kind: 'hybrid'}>,
  query: Omit<ShardQuery, 'ranking'>,
  explain: boolean,
): Promise<Hit[]> {
  const {vector, targets, maxVectorDistance, alpha = DEFAULT_ALPHA, fusion = 'relativeScore'} = search;
  if (!(alpha >= 0 && alpha <= 1)) throw invalid(`alpha must be from 0 to 1, not ${alpha}`);
  if (alpha > 0 && !vector) {
    throw invalid(
      `a hybrid search needs a vector, or an alpha of 0: collection ${scope.definition.class} has no vectorizer`,
    );
  }
  const byVector =
    alpha > 0 && vector && vectorRanking(targetOf(scope, targets), vector, {distance: maxVectorDistance});
  const byKeyword = alpha < 1 && search.query !== '' && keywordRanking(scope, search, false);

  const limit = Math.max(query.limit, scope.context.settings.hybridMaximumResults);
  const ask = async (ranking: Ranking | false | undefined): Promise<Hit[]> =>
    ranking ? scope.search({...query, ranking, limit}) : [];
  const [near, matching] = await Promise.all([ask(byVector), ask(byKeyword)]);

  const nearIds = byVector && maxVectorDistance !== undefined && new Set(near.map(hit => hit.record.id));
  const keywordHits = nearIds ? matching.filter(hit => nearIds.has(hit.record.id)) : matching;
  const lists = [
    {name: 'vector,hybridVector', weight: alpha, hits: near, valueOf: (hit: Hit) => 1 - hit.distance!},
    {name: 'keyword,bm25', weight: 1 - alpha, hits: keywordHits, valueOf: (hit: Hit) => hit.score!},
  ];
  return fuse(fusion, lists, explain).slice(0, query.limit);
}
