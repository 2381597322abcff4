/** Arguments, as GraphQL has checked them, turned into the database's requests. */
import {invalid, setField, type ConsistencyLevel, type Clock} from '@weft/core';
import type {AggregateRequest, ExploreRequest, GroupBy, NearSearch, QueryRequest} from '@weft/database';
import {whereFromJson} from '../json/where.ts';
import {numberOf, searchOf, type SearchArguments, type Whole} from './search-arguments.ts';

interface Arguments extends SearchArguments {
  readonly where?: unknown;
  readonly limit?: Whole;
  readonly offset?: Whole;
  readonly tenant?: string;
}

interface GetArguments extends Arguments {
  readonly sort?: readonly {readonly path?: readonly string[]; readonly order?: 'asc' | 'desc'}[];
  readonly after?: string;
  readonly autocut?: Whole;
  readonly consistencyLevel?: ConsistencyLevel;
  readonly groupBy?: Pick<GroupBy, 'path'> & {readonly groups: Whole; readonly objectsPerGroup: Whole};
  readonly group?: {readonly type?: 'closest' | 'merge'; readonly force: number};
}

interface AggregateArguments extends Arguments {
  readonly groupBy?: readonly string[];
  readonly objectLimit?: Whole;
}

/** A null argument, as an unset variable gives, counts as absent. Values and vectors are passed on as they are. */
function withoutNulls(given: unknown): unknown {
  if (typeof given !== 'object' || given === null) return given;
  if (Array.isArray(given)) return given.filter(item => item !== null).map(withoutNulls);
  const kept: Record<string, unknown> = {};
  for (const [name, value] of Object.entries(given)) {
    if (value === null) continue;
    const isData =
      /^(vector|vectorPerTarget|weights)$/.test(name) || (name.startsWith('value') && Array.isArray(value));
    setField(kept, name, isData ? value : withoutNulls(value));
  }
  return kept;
}

export async function getRequest(collection: string, raw: unknown, clock: Clock): Promise<QueryRequest> {
  const given = withoutNulls(raw) as GetArguments;
  const {where, sort, after, groupBy, group} = given;
  if (after !== undefined && given.limit === undefined) throw invalid('the cursor "after" needs a limit');
  const search = searchOf(given);
  if (!search && given.limit === 0) throw invalid('the limit of a list cannot be 0');
  if (group && !group.type) throw invalid('group needs a type: closest or merge');
  return {
    collection,
    tenant: given.tenant,
    consistency: given.consistencyLevel,
    search,
    where: where === undefined ? undefined : await whereFromJson(where, clock),
    sort: sort?.map(({path = [], order}) => ({path, ascending: order !== 'desc'})),
    after,
    // As in Weaviate, a negative limit counts as none.
    limit: Number(given.limit) < 0 ? undefined : numberOf(given.limit),
    allWithinDistance: true,
    offset: numberOf(given.offset),
    autocut: numberOf(given.autocut),
    groupBy: groupBy && {
      path: groupBy.path,
      groups: Number(groupBy.groups),
      objectsPerGroup: Number(groupBy.objectsPerGroup),
    },
    group: group?.type && {strategy: group.type, force: group.force},
  };
}

export async function aggregateRequest(
  collection: string,
  raw: unknown,
  clock: Clock,
): Promise<AggregateRequest> {
  const given = withoutNulls(raw) as AggregateArguments;
  return {
    collection,
    tenant: given.tenant,
    where: given.where === undefined ? undefined : await whereFromJson(given.where, clock),
    // The schema gives `Aggregate` no bm25.
    search: searchOf(given) as AggregateRequest['search'],
    groupBy: given.groupBy?.length ? given.groupBy : undefined,
    limit: numberOf(given.limit),
    objectLimit: numberOf(given.objectLimit),
  };
}

export function exploreRequest(raw: unknown): ExploreRequest {
  const given = withoutNulls(raw) as Arguments;
  // The schema gives `Explore` the near searches alone.
  const search = searchOf(given) as NearSearch | undefined;
  if (!search) throw invalid('Explore needs nearVector, nearObject or another near search');
  return {search, limit: numberOf(given.limit), offset: numberOf(given.offset)};
}
