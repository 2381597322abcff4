import type {Filter, Hit, ObjectRecord} from '@weft/core';
import type {QueryScope} from '../search/scope.ts';

const PAGE = 250;

/** All that the filter matches, in the order of their ids. */
export async function* pagesOf(
  scope: QueryScope,
  filter: Filter,
  withVectors: boolean,
): AsyncIterable<ObjectRecord[]> {
  let page: Hit[] = [];
  do {
    const ranking = {kind: 'id', after: page.at(-1)?.record.id} as const;
    page = await scope.search({ranking, filter, limit: PAGE, withVectors});
    yield page.map(({record}) => record);
  } while (page.length === PAGE);
}
