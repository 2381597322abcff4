/** The arguments that rank objects, which `Get`, `Aggregate` and `Explore` share. */
import {invalid, type Vector} from '@weft/core';
import type {Combination, KeywordSearch, ModuleSearch, Movement, NearLimits, NearText} from '@weft/database';
import type {NearVector, Search, Targets} from '@weft/database';
import {isJsonObject, SEARCH_BY} from '@weft/database';

/** What an `Int` holds. */
export type Whole = number | bigint;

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

export interface SearchArguments {
  readonly nearVector?: NearVectorArguments;
  readonly nearObject?: LimitArguments & ObjectArguments;
  readonly nearText?: NearTextArguments;
  readonly ask?: AskArguments;
  readonly bm25?: KeywordArguments & {readonly searchOperator?: OperatorArguments};
  readonly hybrid?: HybridArguments;
}

export const numberOf = (whole: Whole | undefined): number | undefined =>
  whole === undefined ? undefined : Number(whole);

const SEARCHES = ['nearVector', 'nearObject', ...Object.values(SEARCH_BY), 'ask', 'bm25', 'hybrid'];

export function searchOf(given: SearchArguments): Search | undefined {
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
