/** Arguments, as GraphQL has checked them, turned into the database's requests. */
import {invalid, unsupported, type ConsistencyLevel, type Vector} from '@weft/core';
import type {KeywordSearch, NearLimits, Search, SearchRequest} from '@weft/database';
import {whereFromJson} from '../json/where.ts';

interface TargetArguments {
  readonly targetVectors?: readonly string[];
  readonly targets?: {readonly targetVectors?: readonly string[]};
}

type LimitArguments = TargetArguments & {readonly distance?: number; readonly certainty?: number};
type NearVectorArguments = LimitArguments & {
  readonly vector?: unknown;
  readonly vectorPerTarget?: Readonly<Record<string, unknown>>;
};

interface OperatorArguments {
  readonly operator?: 'And' | 'Or';
  readonly minimumOrTokensMatch?: number;
}

interface KeywordArguments {
  readonly query?: string;
  readonly properties?: readonly string[];
}

interface HybridArguments extends KeywordArguments, TargetArguments {
  readonly vector?: unknown;
  readonly alpha?: number;
  readonly fusionType?: 'rankedFusion' | 'relativeScoreFusion';
  readonly maxVectorDistance?: number;
  readonly bm25SearchOperator?: OperatorArguments;
  readonly searches?: readonly {readonly nearVector?: NearVectorArguments}[];
}

export interface Arguments {
  readonly nearVector?: NearVectorArguments;
  readonly nearObject?: LimitArguments & {readonly id?: string; readonly beacon?: string};
  readonly bm25?: KeywordArguments & {readonly searchOperator?: OperatorArguments};
  readonly hybrid?: HybridArguments;
  readonly where?: unknown;
  readonly sort?: readonly {readonly path?: readonly string[]; readonly order?: 'asc' | 'desc'}[];
  readonly after?: string;
  readonly limit?: number;
  readonly offset?: number;
  readonly autocut?: number;
  readonly objectLimit?: number;
  readonly tenant?: string;
  readonly consistencyLevel?: ConsistencyLevel;
  readonly groupBy?: unknown;
  readonly group?: unknown;
}

/** A null argument, as an unset variable gives, counts as absent. Lists of numbers are passed on as they are. */
export function withoutNulls(given: unknown): unknown {
  if (typeof given !== 'object' || given === null) return given;
  if (Array.isArray(given))
    return typeof given[0] === 'number' ? given : given.filter(item => item !== null).map(withoutNulls);
  return Object.fromEntries(
    Object.entries(given).flatMap(([name, value]) => (value === null ? [] : [[name, withoutNulls(value)]])),
  );
}

export function getRequest(
  collection: string,
  given: Arguments,
  defaults: {limit: number; maximum: number},
): SearchRequest {
  const {where, sort, after, offset = 0, autocut, tenant, consistencyLevel} = given;
  if (given.groupBy) throw unsupported('groupBy');
  if (given.group) throw unsupported('group');
  if (after !== undefined && given.limit === undefined) throw invalid('the cursor "after" needs a limit');
  const search = searchOf(given);
  // A distance is a limit of its own.
  const isBounded = search && 'distance' in search && (search.distance ?? search.certainty) !== undefined;
  const limit =
    given.limit ??
    (isBounded ? Math.max(0, defaults.maximum - Number(offset)) : Math.min(defaults.limit, defaults.maximum));
  return {
    collection,
    tenant,
    consistency: consistencyLevel,
    search,
    where: where === undefined ? undefined : whereFromJson(where),
    sort: sort?.map(({path = [], order}) => ({path, ascending: order !== 'desc'})),
    after,
    limit: Number(limit),
    offset: Number(offset),
    autocut,
  };
}

export function searchOf({nearVector, nearObject, bm25, hybrid}: Arguments): Search | undefined {
  const named = Object.entries({nearVector, nearObject, bm25, hybrid}).flatMap(([name, given]) =>
    given ? name : [],
  );
  if (named.length > 1) throw invalid(`a query takes one search, and this has ${named.join(' and ')}`);
  if (nearVector) return {kind: 'nearVector', ...nearVectorOf(nearVector)};
  if (bm25) return {kind: 'bm25', ...keywordsOf(bm25, bm25.searchOperator)};
  if (hybrid) return hybridOf(hybrid);
  if (!nearObject) return undefined;
  const {id, beacon} = nearObject;
  if ((id === undefined) === (beacon === undefined))
    throw invalid('nearObject takes either an id or a beacon');
  return {kind: 'nearObject', id: id ?? beacon!, ...limitsOf(nearObject)};
}

const targetsOf = ({targets, targetVectors}: TargetArguments): readonly string[] | undefined =>
  targets?.targetVectors ?? targetVectors;

const limitsOf = (given: LimitArguments): NearLimits => ({
  targets: targetsOf(given),
  distance: given.distance,
  certainty: given.certainty,
});

function nearVectorOf(given: NearVectorArguments): NearLimits & {vector: Vector} {
  const {vector, vectorPerTarget} = given;
  if ((vector === undefined) === (vectorPerTarget === undefined))
    throw invalid('nearVector takes either a vector or vectorPerTarget');
  const limits = limitsOf(given);
  if (!vectorPerTarget) return {...limits, vector: vectorOf(vector)};
  const [first, ...others] = Object.entries(vectorPerTarget);
  if (others.length) throw unsupported('a search over several target vectors');
  if (!first || limits.targets?.some(target => target !== first[0]))
    throw invalid('vectorPerTarget needs a vector for each target');
  return {...limits, targets: [first[0]], vector: vectorOf(first[1])};
}

function vectorOf(json: unknown): Vector {
  const floats = (list: unknown): Float32Array => {
    if (Array.isArray(list) && list.every(item => typeof item === 'number')) return Float32Array.from(list);
    throw invalid('a vector must be a list of numbers');
  };
  return Array.isArray(json) && Array.isArray(json[0]) ? json.map(floats) : floats(json);
}

function keywordsOf(
  {query = '', properties}: KeywordArguments,
  {operator, minimumOrTokensMatch}: OperatorArguments = {},
): KeywordSearch {
  return {query, properties, minimumMatches: operator === 'And' ? 'all' : minimumOrTokensMatch};
}

function hybridOf(given: HybridArguments): Search {
  const {vector, alpha, fusionType, maxVectorDistance, searches = []} = given;
  const inner = searches.flatMap(({nearVector}) => (nearVector ? nearVectorOf(nearVector) : []));
  if (inner.length + Number(vector !== undefined) > 1)
    throw invalid('a hybrid search takes one vector, or one nearVector');
  const [near] = inner;
  if (near && (near.distance ?? near.certainty) !== undefined)
    throw unsupported('a limit on the nearVector of a hybrid search (use maxVectorDistance)');
  return {
    kind: 'hybrid',
    ...keywordsOf(given, given.bm25SearchOperator),
    vector: vector === undefined ? near?.vector : vectorOf(vector),
    targets: targetsOf(given) ?? near?.targets,
    alpha,
    fusion: fusionType === 'rankedFusion' ? 'ranked' : 'relativeScore',
    maxVectorDistance,
  };
}
