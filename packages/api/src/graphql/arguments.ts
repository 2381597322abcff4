/** Arguments, as GraphQL has checked them, turned into the database's requests. */
import {invalid, type ConsistencyLevel, type Vector} from '@weft/core';
import type {AggregateRequest, Combination, ExploreRequest, GroupBy, KeywordSearch} from '@weft/database';
import type {NearLimits, NearSearch, NearVector, QueryRequest, Search, Targets} from '@weft/database';
import type {ModuleSearch, Movement, NearText} from '@weft/database';
import {isJsonObject, SEARCH_BY} from '@weft/database';
import {whereFromJson} from '../json/where.ts';

/** What an `Int` holds. */
type Whole = number | bigint;

interface TargetArguments {
  readonly targetVectors?: readonly string[];
  readonly targets?: {
    readonly targetVectors?: readonly string[];
    readonly combinationMethod?: Combination;
    readonly weights?: unknown;
  };
}

type LimitArguments = TargetArguments & {readonly distance?: number; readonly certainty?: number};
type NearVectorArguments = LimitArguments & {
  readonly vector?: unknown;
  readonly vectorPerTarget?: unknown;
};

interface ObjectArguments {
  readonly id?: string;
  readonly beacon?: string;
}

type MovementArguments = Omit<Movement, 'objects'> & {readonly objects?: readonly ObjectArguments[]};
type NearTextArguments = LimitArguments & {
  readonly concepts: readonly string[];
  readonly moveTo?: MovementArguments;
  readonly moveAwayFrom?: MovementArguments;
  readonly autocorrect?: boolean;
};
type AskArguments = LimitArguments &
  NearText['ask'] & {readonly question: string; readonly autocorrect?: boolean};
type Medium = Extract<ModuleSearch, {kind: 'nearMedia'}>['medium'];
/** Each has its own medium alone. */
type NearMediaArguments = LimitArguments & Readonly<Record<Medium, string>>;

interface OperatorArguments {
  readonly operator?: 'And' | 'AndCross' | 'Or';
  readonly minimumOrTokensMatch?: Whole;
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
  readonly searches?: readonly {
    readonly nearVector?: NearVectorArguments;
    readonly nearText?: NearTextArguments;
  }[];
}

interface Arguments {
  readonly nearVector?: NearVectorArguments;
  readonly nearObject?: LimitArguments & ObjectArguments;
  readonly nearText?: NearTextArguments;
  readonly ask?: AskArguments;
  readonly bm25?: KeywordArguments & {readonly searchOperator?: OperatorArguments};
  readonly hybrid?: HybridArguments;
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

const numberOf = (whole: Whole | undefined): number | undefined =>
  whole === undefined ? undefined : Number(whole);

/** A null argument, as an unset variable gives, counts as absent. Values and vectors are passed on as they are. */
function withoutNulls(given: unknown): unknown {
  if (typeof given !== 'object' || given === null) return given;
  if (Array.isArray(given)) return given.filter(item => item !== null).map(withoutNulls);
  return Object.fromEntries(
    Object.entries(given).flatMap(([name, value]) =>
      value === null
        ? []
        : [
            [
              name,
              /^(vector|vectorPerTarget|weights)$/.test(name) ||
              (name.startsWith('value') && Array.isArray(value))
                ? value
                : withoutNulls(value),
            ],
          ],
    ),
  );
}

export function getRequest(collection: string, raw: unknown): QueryRequest {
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
    where: where === undefined ? undefined : whereFromJson(where),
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

export function aggregateRequest(collection: string, raw: unknown): AggregateRequest {
  const given = withoutNulls(raw) as AggregateArguments;
  return {
    collection,
    tenant: given.tenant,
    where: given.where === undefined ? undefined : whereFromJson(given.where),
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

const SEARCHES = ['nearVector', 'nearObject', ...Object.values(SEARCH_BY), 'ask', 'bm25', 'hybrid'];

function searchOf(given: Arguments): Search | undefined {
  const {nearVector, nearObject, nearText, ask, bm25, hybrid} = given;
  const named = SEARCHES.filter(name => name in given);
  if (named.length > 1) throw invalid(`a query takes one search, and this has ${named.join(' and ')}`);
  if (nearVector) return {kind: 'nearVector', ...nearVectorOf(nearVector)};
  if (bm25) return {kind: 'bm25', ...keywordsOf(bm25, bm25.searchOperator)};
  if (hybrid) return hybridOf(hybrid);
  if (nearText) return {kind: 'nearText', ...nearTextOf(nearText)};
  if (ask) {
    const {question, properties, rerank} = ask;
    return {kind: 'nearText', ...nearTextOf({...ask, concepts: [question]}), ask: {properties, rerank}};
  }
  if (nearObject)
    return {kind: 'nearObject', id: addressOf(nearObject, 'nearObject'), ...limitsOf(nearObject)};
  const [argument] = named;
  if (!argument) return undefined;
  const medium = Object.entries(SEARCH_BY).find(([, name]) => name === argument)![0] as Medium;
  const near = (given as Record<string, NearMediaArguments>)[argument]!;
  return {kind: 'nearMedia', medium, content: near[medium], ...limitsOf(near)};
}

function addressOf({id, beacon}: ObjectArguments, subject: string): string {
  if ((id === undefined) === (beacon === undefined))
    throw invalid(`${subject} takes either an id or a beacon`);
  return id ?? beacon!;
}

function nearTextOf(given: NearTextArguments): NearText {
  const movementOf = (movement?: MovementArguments): Movement | undefined =>
    movement && {...movement, objects: movement.objects?.map(one => addressOf(one, 'an object to move by'))};
  return {
    concepts: given.concepts,
    moveTo: movementOf(given.moveTo),
    moveAwayFrom: movementOf(given.moveAwayFrom),
    autocorrect: given.autocorrect,
    ...limitsOf(given),
  };
}

/** The entries of an argument that has a value for each target. */
function byTarget(json: unknown, argument: string): [string, unknown][] {
  if (isJsonObject(json)) return Object.entries(json);
  throw invalid(`${argument} must be an object whose keys name target vectors`);
}

function targetsOf({
  targets: {combinationMethod, weights = {}, ...inner} = {},
  targetVectors,
}: TargetArguments): Targets {
  return {
    targets: inner.targetVectors ?? targetVectors,
    combination: combinationMethod,
    weights: byTarget(weights, 'weights').flatMap(([target, given]) =>
      [given].flat().map(weight => {
        if (typeof weight === 'number') return {target, weight};
        throw invalid(`the weight of "${target}" must be a number, or a list of them`);
      }),
    ),
  };
}

const limitsOf = (given: LimitArguments): NearLimits => ({
  ...targetsOf(given),
  distance: given.distance,
  certainty: given.certainty,
});

const isListOfLists = (json: unknown): json is unknown[][] => Array.isArray(json) && Array.isArray(json[0]);

function nearVectorOf(given: NearVectorArguments): NearVector {
  const {vector, vectorPerTarget} = given;
  if ((vector === undefined) === (vectorPerTarget === undefined))
    throw invalid('nearVector takes either a vector or vectorPerTarget');
  if (vector !== undefined) return {...limitsOf(given), vector: vectorOf(vector)};
  return {
    ...limitsOf(given),
    vectorPerTarget: byTarget(vectorPerTarget, 'vectorPerTarget').flatMap(([target, json]) => {
      // Three levels are several multi-vectors. What two levels are depends on the target, which the database knows.
      const vectors = isListOfLists(json) && isListOfLists(json[0]) ? json : [json];
      return vectors.map(one => ({target, vector: vectorOf(one)}));
    }),
  };
}

function vectorOf(json: unknown): Vector {
  const floats = (list: unknown): Float32Array => {
    if (Array.isArray(list) && list.every(item => typeof item === 'number')) return Float32Array.from(list);
    throw invalid('a vector must be a list of numbers');
  };
  return isListOfLists(json) ? json.map(floats) : floats(json);
}

function keywordsOf(
  {query = '', properties}: KeywordArguments,
  {operator, minimumOrTokensMatch}: OperatorArguments = {},
): KeywordSearch {
  const minimumMatches =
    operator === 'And' ? 'all' : operator === 'AndCross' ? 'all-across' : numberOf(minimumOrTokensMatch);
  return {query, properties, minimumMatches};
}

function hybridOf(given: HybridArguments): Search {
  const {vector, alpha, fusionType, maxVectorDistance, searches = []} = given;
  const inner = searches.flatMap(({nearVector}) => (nearVector ? nearVectorOf(nearVector) : []));
  const texts = searches.flatMap(({nearText}) => (nearText ? nearTextOf(nearText) : []));
  if (inner.length + texts.length + Number(vector !== undefined) > 1)
    throw invalid('a hybrid search takes one vector, or one nearVector or nearText');
  return {
    kind: 'hybrid',
    ...keywordsOf(given, given.bm25SearchOperator),
    ...targetsOf(given),
    vector: vector === undefined ? undefined : vectorOf(vector),
    nearVector: inner[0],
    nearText: texts[0],
    alpha,
    fusion: fusionType === 'rankedFusion' ? 'ranked' : 'relativeScore',
    maxVectorDistance,
  };
}
