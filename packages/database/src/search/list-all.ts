/** The list of objects that names no collection. */
import type {CollectionDefinition, Hit} from '@weft/core';
import {hitOrder} from '@weft/shard';
import type {SearchHit, SearchRequest} from '../requests.ts';
import {withoutExpired} from './expiry.ts';
import {RECORD_FIELDS} from './fields.ts';
import {listingOrder} from './listing.ts';
import type {Page} from './page.ts';
import {searchHit} from './pipeline.ts';
import type {QueryScope} from './scope.ts';

export type ListRequest = Pick<
  SearchRequest,
  'limit' | 'offset' | 'sort' | 'withVectors' | 'tenant' | 'consistency'
>;

/** Unsorted, it goes through the collections in turn. Sorted, it passes over those that lack a sort key. */
export async function listAll(
  definitions: readonly CollectionDefinition[],
  open: (collection: string) => Promise<QueryScope>,
  {sort = [], withVectors = false}: ListRequest,
  {offset, end}: Page,
): Promise<SearchHit[]> {
  const sortable = definitions.filter(({properties}) =>
    sort.every(
      ({path: [name = '']}) => RECORD_FIELDS.has(name) || properties.some(property => property.name === name),
    ),
  );

  // Where no collection has the sort keys, the first one's refusal says which is missing.
  let best: {hit: Hit; scope: QueryScope}[] = [];
  for (const definition of sortable.length ? sortable : definitions) {
    if (!sort.length && best.length >= end) break;
    const scope = await open(definition.class);
    const ranking = listingOrder(scope, {sort});
    const hits = await scope.search({
      ranking,
      filter: withoutExpired(scope, undefined),
      limit: end,
      withVectors,
    });
    best = best.concat(hits.map(hit => ({hit, scope})));
    const order = hitOrder(ranking);
    if (sort.length) best.sort((a, b) => order(a.hit, b.hit));
    best = best.slice(0, end);
  }
  return best.slice(offset).map(({hit, scope}) => searchHit(scope, hit, false));
}
