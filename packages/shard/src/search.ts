/** One attempt at a query: filter, rank, read. */
import type {Hit, KeywordRanking, Measurements, ProfiledHits, ShardQuery, VectorRanking} from '@weft/core';
import {DocSet, type DocNumber} from './doc-set.ts';
import type {RankedDocs} from './document-index.ts';
import {mergeHits} from './hit-order.ts';
import type {Records} from './records.ts';
import type {ReplicaIndexes} from './replica-indexes.ts';
import type {SortColumns} from './sort-columns.ts';
import {firstById, firstBySort} from './sorting.ts';
import type {Overlap} from './write-watch.ts';

export interface Searchable {
  readonly records: Records;
  readonly indexes: ReplicaIndexes;
  readonly columns: SortColumns;
}

interface Chosen {
  readonly doc: DocNumber;
  readonly measures?: Pick<Hit, 'distance' | 'score' | 'explanation'>;
}

interface Choice {
  readonly chosen: readonly Chosen[];
  /** The index's own. */
  readonly measurements?: Measurements;
}

/** Measurements have Weaviate's names wherever it measures the like. */
const RANKING_TIMES = {
  id: 'cursor_took',
  sort: 'sort_took',
  vector: 'vector_search_took',
  keyword: 'kwd_time',
};

const unmeasured = (docs: readonly DocNumber[]): Choice => ({chosen: docs.map(doc => ({doc}))});

export type Needs = Partial<Pick<ShardQuery, 'ranking' | 'filter'>>;

/** Resolves when the indexes that the query needs are loaded. */
export async function loadFor({indexes}: Searchable, {ranking, filter}: Needs): Promise<void> {
  const nothing = async (): Promise<void> => {};
  await Promise.all([
    ranking?.kind === 'vector' && indexes.vector(ranking.space).use(nothing),
    (filter || ranking?.kind === 'keyword') && indexes.inverted.use(nothing),
  ]);
}

/** Undefined where a hit changed between being chosen and being read, so that it may no longer be one. */
export async function attemptSearch(
  replica: Searchable,
  query: ShardQuery,
  overlap: Overlap,
): Promise<ProfiledHits | undefined> {
  const {records, indexes} = replica;
  const {ranking, filter, limit, withVectors} = query;
  const startedAt = records.clock.monotonic();
  const allowed = filter && overlap.omitCreated(await indexes.inverted.use(index => index.filter(filter)));
  const filteredAt = records.clock.monotonic();
  const {chosen, measurements} = await choose(replica, query, allowed);
  const chosenAt = records.clock.monotonic();
  const docs = chosen.map(({doc}) => doc);
  const stored = await records.inPages(docs, page => records.read(page, withVectors));
  if (overlap.changedAny(docs)) return undefined;

  const hits = chosen.flatMap(({measures}, at) => {
    const found = stored[at];
    return found && !found.record.deleted ? {...found, ...measures} : [];
  });
  return {
    hits: mergeHits(ranking, [hits], limit),
    measurements: {
      ...(filter && {filters_build_allow_list_took: filteredAt - startedAt}),
      [RANKING_TIMES[ranking.kind]]: chosenAt - filteredAt,
      ...(ranking.kind === 'keyword' && {kwd_method: 'blockmaxwand', kwd_6_res_count: String(hits.length)}),
      ...measurements,
      objects_took: records.clock.monotonic() - chosenAt,
    },
  };
}

async function choose(
  replica: Searchable,
  {ranking, limit}: ShardQuery,
  allowed: DocSet | undefined,
): Promise<Choice> {
  const {records, columns, indexes} = replica;
  switch (ranking.kind) {
    case 'id':
      return unmeasured(await firstById(records, columns, {limit, allowed, after: ranking.after}));
    case 'sort':
      return unmeasured(await firstBySort(records, columns, {limit, allowed, keys: ranking.keys}));
    case 'vector': {
      const ranked = await indexes.vector(ranking.space).use(index => index.rank(ranking, limit, allowed));
      return cutAtLimit(replica, ranking, ranked, limit);
    }
    case 'keyword': {
      const ranked = await indexes.inverted.use(index => index.rank(ranking, limit, allowed));
      return cutAtLimit(replica, ranking, ranked, limit);
    }
  }
}

/** An index returns all that tie with its last document, which may be thousands; the lowest ids among them stay. */
async function cutAtLimit(
  {records, columns}: Searchable,
  {kind}: VectorRanking | KeywordRanking,
  {docs, values, explanations, measurements}: RankedDocs,
  limit: number,
): Promise<Choice> {
  let keptTies: Set<DocNumber> | undefined;
  let firstTie = docs.length;
  if (docs.length > limit) {
    const last = values[limit - 1];
    for (firstTie = limit - 1; firstTie > 0 && values[firstTie - 1] === last;) firstTie--;
    const allowed = new DocSet();
    for (let at = firstTie; at < docs.length && values[at] === last; at++) allowed.add(docs[at]!);
    keptTies = new Set(await firstById(records, columns, {limit: limit - firstTie, allowed}));
  }

  const chosen: Chosen[] = [];
  for (let at = 0; at < docs.length; at++) {
    const [doc, value, explanation] = [docs[at]!, values[at]!, explanations?.[at]];
    if (at >= firstTie && !keptTies?.has(doc)) continue;
    const measures = kind === 'vector' ? {distance: value} : {score: value};
    chosen.push({doc, measures: explanation === undefined ? measures : {...measures, explanation}});
  }
  return {chosen, measurements};
}
