import type {Field, Filter} from './filter.ts';
import type {Uuid} from './ids.ts';
import type {Digest, ObjectRecord} from './record.ts';
import type {Vector} from './value.ts';

export const CONSISTENCY_LEVELS = ['ONE', 'QUORUM', 'ALL'] as const;
export type ConsistencyLevel = (typeof CONSISTENCY_LEVELS)[number];

/** How many of a set of replicas a level needs. */
export function replicasNeeded(level: ConsistencyLevel, replicas: number): number {
  return level === 'ONE' ? 1 : level === 'ALL' ? replicas : Math.floor(replicas / 2) + 1;
}

/** How many of a set of replicas meet every quorum of it, and so hold between them every write made at QUORUM. */
export function witnessesNeeded(replicas: number): number {
  return replicas - replicasNeeded('QUORUM', replicas) + 1;
}

export interface SortKey {
  readonly field: Exclude<Field, {kind: 'length'}>;
  readonly ascending: boolean;
}

export interface VectorRanking {
  readonly kind: 'vector';
  /** The name of the vector space. */
  readonly space: string;
  readonly vector: Vector;
  readonly maxDistance?: number;
}

/** What BM25 needs to know of one property, over the live objects that have any token in it. */
export interface PropertyTokens {
  readonly documents: number;
  readonly tokens: number;
  /** How many objects hold each of the query's tokens; those that none holds may be left out. */
  readonly holders: ReadonlyMap<string, number>;
}

/** Counts that add up over shards. */
export interface KeywordStatistics {
  /** All live objects. */
  readonly documents: number;
  readonly properties: ReadonlyMap<string, PropertyTokens>;
}

export interface KeywordRanking {
  readonly kind: 'keyword';
  readonly query: string;
  /** Searchable text properties; never empty. */
  readonly properties: readonly {readonly name: string; readonly boost: number}[];
  /** How many of the query's tokens one property must hold; one, unless given. `all-across` spreads them. */
  readonly minimumMatches?: number | 'all' | 'all-across';
  readonly explain?: boolean;
  /** Those of all shards, to score by in place of a shard's own. Writes since may have left them a little off. */
  readonly statistics?: KeywordStatistics;
}

/** The order of a query's hits. Each is total: ties go to the lower id. */
export type Ranking =
  | {readonly kind: 'id'; readonly after?: Uuid}
  | {readonly kind: 'sort'; readonly keys: readonly SortKey[]}
  | VectorRanking
  | KeywordRanking;

/** What one shard is asked. Offsets are applied above, after the shards' hits are merged. */
export interface ShardQuery {
  readonly ranking: Ranking;
  readonly filter?: Filter;
  readonly limit: number;
  /** Whether the records of the hits carry their vectors. */
  readonly withVectors: boolean;
  /**
   * The hits' records are then bare: only their ids, and the digests beside them, mean anything. It is for a vector
   * or keyword ranking at level ONE, since sorting and comparing replicas need more.
   */
  readonly idsOnly?: boolean;
}

/** What a query profile shows, by name. A number is a duration in milliseconds. */
export type Measurements = Readonly<Record<string, number | string>>;

export interface ProfiledHits {
  readonly hits: Hit[];
  readonly measurements: Measurements;
}

export interface Hit {
  readonly record: ObjectRecord;
  /** Of the whole record, vectors included. */
  readonly digest: Digest;
  readonly distance?: number;
  readonly score?: number;
  readonly explanation?: string;
}
