/** The typed requests and results that REST, gRPC and GraphQL share. Names are as the client sent them. */
import type {
  Beacon,
  CollectionDefinition,
  ConsistencyLevel,
  DateTime,
  Struct,
  Uuid,
  Value,
  Vector,
  WeftError,
} from '@weft/core';
import type {Medium} from '@weft/modules';
import type {Generation, ModelRequests, ModelResults} from './search/models/requests.ts';

export interface Scope {
  readonly collection: string;
  readonly tenant?: string;
  /** QUORUM for writes and reads by id, and ONE for searches, unless given. */
  readonly consistency?: ConsistencyLevel;
}

/** The routes without a class look in every collection that has no tenants. */
export interface ObjectAddress extends Partial<Scope> {
  readonly id: Uuid;
}

/** Lets a caller whose batches must take effect in order have one vectorized while the one before it is stored. */
export interface BatchTurn {
  /** Resolves once the batch before is written. Until then this one is not written, nor are its references checked. */
  readonly after: Promise<void>;
  /** Called, for a batch that needs a module, once it has made its changes to the schema and the tenants. */
  onVectorizing(): void;
}

export interface ObjectInput {
  readonly collection: string;
  readonly tenant?: string;
  /** Unchecked. One is made up where a new object has none. */
  readonly id?: string;
  /**
   * Unchecked values in the shape of REST's JSON, references as `[{beacon}]`. An integer may be a number or a
   * bigint. Only own keys count.
   */
  readonly properties?: Readonly<Record<string, unknown>>;
  /** Set by a protocol that tells floats from integers: auto-schema then takes every `number` for a float. */
  readonly typedNumbers?: boolean;
  /** `vectorWeights`, for a vectorizer that weighs words. They are not stored, and a patch has none. */
  readonly wordWeights?: Readonly<Record<string, string>>;
  /** The unnamed vector is under `DEFAULT_VECTOR`. */
  readonly vectors?: ReadonlyMap<string, Vector>;
}

export interface StoredObject {
  /** The definition that gives its values their types. */
  readonly definition: CollectionDefinition;
  readonly tenant?: string;
  readonly id: Uuid;
  readonly properties: Struct;
  readonly references: ReadonlyMap<string, readonly Beacon[]>;
  /** Empty unless asked for. */
  readonly vectors: ReadonlyMap<string, Vector>;
  readonly createdAtMs: number;
  readonly updatedAtMs: number;
  /** What is kept beside its properties, such as how it was classified. See `objects/notes.ts`. */
  readonly notes?: Struct;
}

export const OPERATORS = [
  'And',
  'Or',
  'Not',
  'Equal',
  'NotEqual',
  'GreaterThan',
  'GreaterThanEqual',
  'LessThan',
  'LessThanEqual',
  'Like',
  'WithinGeoRange',
  'IsNull',
  'ContainsAny',
  'ContainsAll',
  'ContainsNone',
] as const;
export type Operator = (typeof OPERATORS)[number];

type OneOrMany<T> = T | readonly T[];

/** REST and GraphQL name the type of a value, and it must fit the property's. */
export type WhereValue =
  | {readonly type: 'text' | 'date'; readonly value: OneOrMany<string>}
  | {readonly type: 'int'; readonly value: OneOrMany<bigint>}
  | {readonly type: 'number'; readonly value: OneOrMany<number>}
  | {readonly type: 'boolean'; readonly value: OneOrMany<boolean>}
  | {readonly type: 'geo'; readonly latitude: number; readonly longitude: number; readonly maxMeters: number};

/** A filter as a client gives it, not yet checked against the schema. */
export interface Where {
  readonly operator: Operator;
  readonly operands?: readonly Where[];
  /**
   * A property, `id`, `_id`, `_creationTimeUnix`, `_lastUpdateTimeUnix` or `len(property)`, after any number of
   * pairs of a reference property and a collection. An empty collection stands for the reference's only target.
   */
  readonly path?: readonly string[];
  readonly value?: WhereValue;
  /** gRPC has no date values, and its clients mix ints and numbers: the value takes the property's type if it can. */
  readonly coerce?: boolean;
}

/** How the distances to several query vectors become one. */
export type Combination = 'minimum' | 'sum' | 'average' | 'manualWeights' | 'relativeScore';

export interface Targets {
  /** Names of vectors; may be left out where the collection has only one, or `vectorPerTarget` names them. */
  readonly targets?: readonly string[];
  /** `minimum`, unless given. */
  readonly combination?: Combination;
  /** For `manualWeights` and `relativeScore`. A target with several query vectors has one for each, in their order. */
  readonly weights?: readonly {readonly target: string; readonly weight: number}[];
}

export interface NearLimits extends Targets {
  readonly distance?: number;
  readonly certainty?: number;
}

/** Either one `vector` for every target, or `vectorPerTarget`, in which a target may come more than once. */
export interface NearVector extends NearLimits {
  readonly vector?: Vector;
  readonly vectorPerTarget?: readonly {readonly target: string; readonly vector: Vector}[];
}

export interface Movement {
  /** At most 1 for `moveTo`. */
  readonly force: number;
  readonly concepts?: readonly string[];
  /** Ids or beacons. */
  readonly objects?: readonly string[];
}

export interface NearText extends NearLimits {
  readonly concepts: readonly string[];
  readonly moveTo?: Movement;
  readonly moveAwayFrom?: Movement;
  /** Has a module mend the spelling of the concepts first. */
  readonly autocorrect?: boolean;
  /** The one concept is a question, for `_additional { answer }`. `rerank` puts the surest answers first. */
  readonly ask?: {readonly properties?: readonly string[]; readonly rerank?: boolean};
}

/** A search whose vector each target's module makes. `content` is in base64. */
export type ModuleSearch =
  | ({readonly kind: 'nearText'} & NearText)
  | ({
      readonly kind: 'nearMedia';
      readonly medium: Exclude<Medium, 'text'>;
      readonly content: string;
    } & NearLimits);

export interface KeywordSearch {
  readonly query: string;
  /** Each may end in `^boost`. All searchable properties, unless given. */
  readonly properties?: readonly string[];
  /** `all` wants every token in one property; `all-across` lets them be spread over several. */
  readonly minimumMatches?: number | 'all' | 'all-across';
}

export interface HybridSearch extends KeywordSearch, Targets {
  readonly vector?: Vector;
  /** In place of `vector`. The hybrid search's own targets, combination and weights come first. */
  readonly nearVector?: NearVector;
  /** In place of either. With none of the three, the query itself is vectorized. */
  readonly nearText?: NearText;
  readonly alpha?: number;
  readonly fusion?: 'ranked' | 'relativeScore';
  readonly maxVectorDistance?: number;
}

export type NearSearch =
  | ({readonly kind: 'nearVector'} & NearVector)
  /** `id` may be a beacon. */
  | ({readonly kind: 'nearObject'; readonly id: string} & NearLimits)
  | ModuleSearch;

export const isNear = (search: Search | undefined): search is NearSearch =>
  search !== undefined && search.kind !== 'bm25' && search.kind !== 'hybrid';

export type Search =
  NearSearch | ({readonly kind: 'bm25'} & KeywordSearch) | ({readonly kind: 'hybrid'} & HybridSearch);

export interface Decay {
  readonly property: string;
  /** `exponential`, unless given. */
  readonly curve?: 'exponential' | 'gauss' | 'linear';
  /** The score at one `scale` past the `offset`; 0.5, unless given. */
  readonly decay?: number;
}

/** Scores a hit from 0 to 1. The weight is 1 unless given, and a negative one demotes. */
export type BoostCondition = {readonly weight?: number} & (
  | {readonly kind: 'filter'; readonly where: Where}
  /** `origin` is a date or `now`, which is the default; the others are durations such as `7d` or `1h30m`. */
  | ({
      readonly kind: 'timeDecay';
      readonly origin?: string;
      readonly scale: string;
      readonly offset?: string;
    } & Decay)
  | ({
      readonly kind: 'numericDecay';
      readonly origin: number;
      readonly scale: number;
      readonly offset?: number;
    } & Decay)
  | {readonly kind: 'propertyValue'; readonly property: string; readonly modifier?: 'log1p' | 'sqrt'}
);

export interface Boost {
  readonly conditions: readonly BoostCondition[];
  /** The conditions' share of the final score; 0.5, unless given. */
  readonly weight?: number;
  /** How many hits are scored again; QUERY_BOOST_DEFAULT_DEPTH, unless given. */
  readonly depth?: number;
}

/** Maximal marginal relevance: picks `limit` hits out of as many candidates as the request's own limit. */
export interface Diversity {
  /** Refused if missing. */
  readonly limit?: number;
  /** From 0, for variety alone, which is the default, to 1, for relevance alone. */
  readonly balance?: number;
}

/** The references to resolve with each hit. */
export interface ReferenceSelection {
  readonly property: string;
  /** Only targets in this collection; all of them, unless given. */
  readonly collection?: string;
  readonly withVectors?: boolean;
  readonly references?: readonly ReferenceSelection[];
}

export interface SearchRequest extends Scope {
  readonly search?: Search;
  readonly where?: Where;
  /** With a near search, it orders the nearest `offset` + `limit` objects. */
  readonly sort?: readonly {readonly path: readonly string[]; readonly ascending: boolean}[];
  /** The cursor: an id, or the empty string for the start. */
  readonly after?: string;
  /** QUERY_DEFAULTS_LIMIT, unless given. */
  readonly limit?: number;
  readonly offset?: number;
  readonly autocut?: number;
  readonly withVectors?: boolean;
  readonly explain?: boolean;
  readonly references?: readonly ReferenceSelection[];
  /** With no `limit`, a near search that has a distance or a certainty returns all within it, as in GraphQL. */
  readonly allWithinDistance?: boolean;
  /** Takes the place of QUERY_DEFAULTS_LIMIT, as QUERY_DEFAULTS_LIMIT_GRAPHQL does. */
  readonly defaultLimit?: number;
  /** Also finds the expired objects that `objectTtlConfig.filterExpiredObjects` hides, so as to delete them. */
  readonly withExpired?: boolean;
  readonly boost?: Boost;
  readonly diversity?: Diversity;
  /** Makes one hit of those whose vectors are closer than `force`, on a scale from 0 to 1. */
  readonly group?: {readonly strategy: 'closest' | 'merge'; readonly force: number};
  readonly featureProjection?: FeatureProjection;
}

export interface FeatureProjection {
  readonly algorithm?: string;
  readonly dimensions?: number;
  readonly perplexity?: number;
  readonly learningRate?: number;
  readonly iterations?: number;
}

export interface GroupBy {
  /** One property. */
  readonly path: readonly string[];
  readonly groups: number;
  readonly objectsPerGroup: number;
}

/** A search that asks for more than a list of hits. */
export interface QueryRequest extends SearchRequest, ModelRequests {
  readonly groupBy?: GroupBy;
  readonly profile?: boolean;
}

export interface HitGroup {
  /** The value that the hits share, as text; for a reference, its beacon's URL. */
  readonly value: string;
  readonly minDistance: number;
  readonly maxDistance: number;
  /** Best first, and never empty. */
  readonly hits: readonly SearchHit[];
}

export interface ShardProfile {
  readonly shard: string;
  readonly node: string;
  /** Measurements by name, for each kind of search that the shard ran: `vector`, `keyword` or `object`. */
  readonly searches: Readonly<Record<string, Readonly<Record<string, string>>>>;
}

export interface QueryResult {
  readonly definition: CollectionDefinition;
  /** With `groupBy`, the best hit of each group. */
  readonly hits: SearchHit[];
  readonly groups?: readonly HitGroup[];
  readonly profile?: readonly ShardProfile[];
  /** The first of a near search. */
  readonly queryVector?: Vector;
  /** Of the grouped task, unless there are no hits. */
  readonly generation?: Generation;
}

export interface SearchHit extends ModelResults {
  readonly object: StoredObject;
  readonly distance?: number;
  /** Only where the distance is cosine. */
  readonly certainty?: number;
  readonly score?: number;
  readonly explanation?: string;
  /** Where `featureProjection` put it. */
  readonly projection?: readonly number[];
  /** One list for each of the request's `references`, in their order. */
  readonly resolved?: readonly (readonly SearchHit[])[];
}

export interface CountRequest extends Scope {
  readonly where?: Where;
}

export interface AggregatedProperty {
  readonly name: string;
  /** How many of a text's values to list: 5, unless given. */
  readonly topOccurrences?: number;
  /** False leaves out the median, the mode and the top occurrences, which need every distinct value gathered. */
  readonly withDistribution?: boolean;
}

export interface AggregateRequest extends CountRequest {
  readonly properties?: readonly AggregatedProperty[];
  /** A path of one property. */
  readonly groupBy?: readonly string[];
  /** The most groups, 100 unless given; the largest come first. */
  readonly limit?: number;
  /** Aggregates its hits alone. A near search needs `objectLimit`, a distance or a certainty. */
  readonly search?: Exclude<Search, {kind: 'bm25'}>;
  readonly objectLimit?: number;
}

/** `count` is of values, so of elements for a list. What is optional is absent where there are no values. */
export type PropertyStatistics = {readonly count: number} & (
  | ({
      readonly kind: 'int';
      readonly sum?: bigint;
      readonly mean?: number;
      readonly median?: number;
    } & Extremes<bigint>)
  | ({
      readonly kind: 'number';
      readonly sum?: number;
      readonly mean?: number;
      readonly median?: number;
    } & Extremes<number>)
  | ({readonly kind: 'date'; readonly median?: DateTime} & Extremes<DateTime>)
  | {
      readonly kind: 'text';
      readonly topOccurrences: readonly {readonly value: string; readonly occurs: number}[];
    }
  | {
      readonly kind: 'boolean';
      readonly totalTrue: number;
      readonly totalFalse: number;
      readonly percentageTrue?: number;
      readonly percentageFalse?: number;
    }
  | {readonly kind: 'reference'; readonly pointingTo: readonly string[]}
);

interface Extremes<T> {
  readonly minimum?: T;
  readonly maximum?: T;
  readonly mode?: T;
}

export interface AggregateGroup {
  /** Only with `groupBy`. A list's elements are grouped one by one, and a reference by its beacons' URLs. */
  readonly value?: Value;
  /** Of objects. */
  readonly count: number;
  /** One for each of the request's `properties`, in their order. */
  readonly properties: readonly PropertyStatistics[];
}

export interface AggregateResult {
  readonly definition: CollectionDefinition;
  /** Exactly one without `groupBy`. */
  readonly groups: readonly AggregateGroup[];
}

/** A near search over every collection. Each hit's object says which collection it is of. */
export interface ExploreRequest {
  readonly search: NearSearch;
  readonly limit?: number;
  readonly offset?: number;
}

export interface BatchDeleteRequest extends Scope {
  readonly where: Where;
  readonly dryRun: boolean;
}

export interface BatchDeleteResult {
  /** The most objects that one call deletes. */
  readonly limit: number;
  /** All that the filter matched, which may be more than the limit. */
  readonly matches: number;
  readonly objects: readonly {readonly id: Uuid; readonly error?: WeftError}[];
}
