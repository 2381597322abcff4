/** Statistics of the objects that a filter matches, or of the hits of a search. */
import {invalid, TimeSlice, UNGROUPED} from '@weft/core';
import type {Aggregation, Clock, Datum, Filter, GroupTallies, GroupTally, Hit} from '@weft/core';
import {Tallying} from '@weft/shard';
import type {AggregateGroup, AggregateRequest, AggregateResult} from '../requests.ts';
import {bindFilter} from './filter.ts';
import {mostFrequent} from './histogram.ts';
import {fusedSides} from './hybrid.ts';
import {allNear, isBounded, nearProbes, nearSearch} from './near.ts';
import {pageOf} from './page.ts';
import type {QueryScope} from './scope.ts';
import {groupingOf, statisticsOf, summaryOf} from './statistics.ts';

const DEFAULT_GROUPS = 100;

type Tallier = (aggregation: Omit<Aggregation, 'filter'>) => Promise<GroupTallies>;

export async function aggregate(scope: QueryScope, request: AggregateRequest): Promise<AggregateResult> {
  const {where, search, objectLimit, groupBy, limit = DEFAULT_GROUPS, properties = []} = request;
  const {env, data} = scope.context;
  if (objectLimit !== undefined && !search) throw invalid('objectLimit needs a near or a hybrid search');
  if (limit < 0) throw invalid('the limit of an aggregate cannot be negative');
  const summaries = properties.map(asked => summaryOf(scope, asked));
  const measures = summaries.map(summary => summary.measure);
  const grouping = groupBy && groupingOf(scope, groupBy);
  const filter = where && (await bindFilter(scope, where));

  const hits = search && (await hitsOf(scope, search, filter, objectLimit));
  const tally: Tallier = aggregation =>
    hits
      ? tallyHits(env.clock, hits, aggregation)
      : data.aggregate(scope.partition, {...aggregation, filter});
  const slice = new TimeSlice(env.clock);
  const finish = async (group: GroupTally | undefined): Promise<AggregateGroup> => {
    const statistics = [];
    for (const [at, summary] of summaries.entries())
      statistics.push(await statisticsOf(summary, group?.tallies[at], slice, env.random));
    return {count: group?.objects ?? 0, properties: statistics};
  };

  const {definition} = scope;
  if (!grouping) {
    const group = measures.length
      ? (await tally({measures})).get(UNGROUPED)
      : {objects: hits?.length ?? (await data.count(scope.partition, filter)), tallies: []};
    return {definition, groups: [await finish(group)]};
  }

  const largestOf = (groups: GroupTallies): Promise<[Datum, GroupTally][]> =>
    mostFrequent(groups, group => group.objects, limit, slice);
  // The groups are chosen first, so that only those in the answer have their properties tallied.
  const {source} = grouping;
  let largest = await largestOf(await tally({groupBy: {source}, measures: []}));
  if (measures.length && largest.length)
    largest = await largestOf(await tally({groupBy: {source, only: largest.map(([key]) => key)}, measures}));
  const groups: AggregateGroup[] = [];
  for (const [key, group] of largest) groups.push({value: grouping.valueOf(key), ...(await finish(group))});
  return {definition, groups};
}

async function tallyHits(
  clock: Clock,
  hits: readonly Hit[],
  aggregation: Aggregation,
): Promise<GroupTallies> {
  const tallying = new Tallying(aggregation);
  const slice = new TimeSlice(clock);
  for (const {record} of hits) {
    if (slice.spent) await slice.pause();
    tallying.addRecord(record);
  }
  return tallying.groups;
}

async function hitsOf(
  scope: QueryScope,
  search: NonNullable<AggregateRequest['search']>,
  filter: Filter | undefined,
  objectLimit: number | undefined,
): Promise<Hit[]> {
  if (objectLimit !== undefined && objectLimit < 1) throw invalid('objectLimit must be at least 1');
  const query = {filter, limit: pageOf(scope.context.settings, {limit: objectLimit}).end, withVectors: false};
  // As in Weaviate, the limit is that of each side.
  if (search.kind === 'hybrid') return fusedSides(scope, search, query, false);
  if (objectLimit === undefined && !isBounded(search))
    throw invalid('an aggregate over a near search needs objectLimit, a distance or a certainty');
  const probes = await nearProbes(scope, search);
  return (objectLimit === undefined ? allNear : nearSearch)(scope, probes, search, query);
}
