/** One attempt at a query: filter, rank, read. */
import {bareRecord} from '@weft/core';
import type {Hit, Measurements, ProfiledHits, Ranking, ShardQuery} from '@weft/core';
import {DocSet, type DocNumber} from './doc-set.ts';
import type {RankedDocs} from './document-index.ts';
import {sortedHits} from './hit-order.ts';
import type {Identities} from './identities.ts';
import type {Records} from './records.ts';
import type {ReplicaIndexes} from './replica-indexes.ts';
import type {RowCache} from './row-cache.ts';
import type {StoredRecord} from './rows.ts';
import type {SortColumns} from './sort-columns.ts';
import {firstById, firstBySort} from './sorting.ts';
import type {Overlap} from './write-watch.ts';

export interface Searchable {
  readonly records: Records;
  readonly indexes: ReplicaIndexes;
  readonly columns: SortColumns;
  readonly identities: Identities;
  readonly rows: RowCache;
}

/** Measurements have Weaviate's names wherever it measures the like. */
const RANKING_TIMES = {
  id: 'cursor_took',
  sort: 'sort_took',
  vector: 'vector_search_took',
  keyword: 'kwd_time',
};

/** Among more ties than this, walking the ids in order may be the faster way to the lowest. */
const FEW_TIES = 512;

const unmeasured = (docs: readonly DocNumber[]): RankedDocs => ({docs, values: []});

export type Needs = Partial<Pick<ShardQuery, 'ranking' | 'filter'>>;

export function isLoadedFor({indexes}: Searchable, {ranking, filter}: Needs): boolean {
  if (ranking?.kind === 'vector' && !indexes.vector(ranking.space).ready) return false;
  return !(filter || ranking?.kind === 'keyword') || indexes.inverted.ready !== undefined;
}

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
  const {ranking, filter, limit} = query;
  const {clock} = records;
  const startedAt = clock.monotonic();
  const allowed = filter && overlap.omitCreated(await indexes.inverted.use(index => index.filter(filter)));
  const filteredAt = filter ? clock.monotonic() : startedAt;
  let ranked = await rank(replica, query, allowed);
  if (ranked.docs.length > limit) ranked = await cutAtLimit(replica, ranked, limit);
  const chosenAt = clock.monotonic();
  const docs: DocNumber[] = [];
  for (let at = 0; at < ranked.docs.length; at++) docs.push(ranked.docs[at]!);
  const stored = await records.inPages(docs, page => read(replica, query, page));
  if (overlap.changedAny(docs)) return undefined;

  const hits = sortedHits(ranking, hitsOf(ranking, ranked, stored));
  const measurements: Record<string, Measurements[string]> = {};
  if (filter) measurements.filters_build_allow_list_took = filteredAt - startedAt;
  measurements[RANKING_TIMES[ranking.kind]] = chosenAt - filteredAt;
  if (ranking.kind === 'keyword') {
    measurements.kwd_method = 'blockmaxwand';
    measurements.kwd_6_res_count = String(hits.length);
  }
  Object.assign(measurements, ranked.measurements);
  measurements.objects_took = clock.monotonic() - chosenAt;
  return {hits, measurements};
}

function rank(
  {records, columns, indexes}: Searchable,
  {ranking, limit}: ShardQuery,
  allowed: DocSet | undefined,
): Promise<RankedDocs> {
  switch (ranking.kind) {
    case 'id':
      return firstById(records, columns, {limit, allowed, after: ranking.after}).then(unmeasured);
    case 'sort':
      return firstBySort(records, columns, {limit, allowed, keys: ranking.keys}).then(unmeasured);
    case 'vector':
      return indexes.vector(ranking.space).use(index => index.rank(ranking, limit, allowed));
    case 'keyword':
      return indexes.inverted.use(index => index.rank(ranking, limit, allowed));
  }
}

/** An index returns all that tie with its last document, which may be thousands; the lowest ids among them stay. */
async function cutAtLimit(replica: Searchable, ranked: RankedDocs, limit: number): Promise<RankedDocs> {
  const {docs, values, explanations, measurements} = ranked;
  const last = values[limit - 1];
  let firstTie = limit - 1;
  while (firstTie > 0 && values[firstTie - 1] === last) firstTie--;
  const ties: DocNumber[] = [];
  for (let at = firstTie; at < docs.length && values[at] === last; at++) ties.push(docs[at]!);
  const keptTies = new Set(await lowestIds(replica, ties, limit - firstTie));

  const kept: number[] = [];
  for (let at = 0; at < docs.length; at++) if (at < firstTie || keptTies.has(docs[at]!)) kept.push(at);
  return {
    docs: kept.map(at => docs[at]!),
    values: kept.map(at => values[at]!),
    explanations: explanations && kept.map(at => explanations[at]!),
    measurements,
  };
}

async function lowestIds(
  {records, columns, identities}: Searchable,
  docs: readonly DocNumber[],
  limit: number,
): Promise<DocNumber[]> {
  if (docs.length > FEW_TIES) {
    const allowed = new DocSet();
    for (const doc of docs) allowed.add(doc);
    return firstById(records, columns, {limit, allowed});
  }
  return identities
    .of(docs)
    .map((identity, at) => ({id: identity?.id ?? '', doc: docs[at]!}))
    .sort((a, b) => (a.id < b.id ? -1 : 1))
    .slice(0, limit)
    .map(({doc}) => doc);
}

function read(
  {records, rows, identities}: Searchable,
  {withVectors, idsOnly}: ShardQuery,
  docs: readonly DocNumber[],
): (StoredRecord | undefined)[] {
  if (!idsOnly) return records.readThrough(rows, docs, withVectors);
  return identities.of(docs).map(found => found && {record: bareRecord(found.id), digest: found.digest});
}

function hitsOf(
  {kind}: Ranking,
  {values, explanations}: RankedDocs,
  stored: readonly (StoredRecord | undefined)[],
): Hit[] {
  const hits: Hit[] = [];
  stored.forEach((found, at) => {
    if (!found || found.record.deleted) return;
    const {record, digest} = found;
    if (kind === 'vector') hits.push({record, digest, distance: values[at]!});
    else if (kind !== 'keyword') hits.push({record, digest});
    else if (explanations) hits.push({record, digest, score: values[at]!, explanation: explanations[at]!});
    else hits.push({record, digest, score: values[at]!});
  });
  return hits;
}
