/** The typed requests and results that REST, gRPC and GraphQL share. Names are as the client sent them. */
import type {
  Beacon,
  CollectionDefinition,
  ConsistencyLevel,
  Struct,
  Uuid,
  Vector,
  WeftError,
} from '@weft/core';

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

export interface NearLimits {
  /** Names of vectors; may be left out where the collection has only one. */
  readonly targets?: readonly string[];
  readonly distance?: number;
  readonly certainty?: number;
}

export interface KeywordSearch {
  readonly query: string;
  /** Each may end in `^boost`. All searchable properties, unless given. */
  readonly properties?: readonly string[];
  readonly minimumMatches?: number | 'all';
}

export type Search =
  | ({readonly kind: 'nearVector'; readonly vector: Vector} & NearLimits)
  | ({readonly kind: 'nearObject'; readonly id: string} & NearLimits)
  | ({readonly kind: 'bm25'} & KeywordSearch)
  | ({
      readonly kind: 'hybrid';
      readonly vector?: Vector;
      readonly targets?: readonly string[];
      readonly alpha?: number;
      readonly fusion?: 'ranked' | 'relativeScore';
      readonly maxVectorDistance?: number;
    } & KeywordSearch);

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
}

export interface SearchHit {
  readonly object: StoredObject;
  readonly distance?: number;
  /** Only where the distance is cosine. */
  readonly certainty?: number;
  readonly score?: number;
  readonly explanation?: string;
  /** One list for each of the request's `references`, in their order. */
  readonly resolved?: readonly (readonly SearchHit[])[];
}

export interface CountRequest extends Scope {
  readonly where?: Where;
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
