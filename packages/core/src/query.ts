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

export interface KeywordRanking {
  readonly kind: 'keyword';
  readonly query: string;
  /** Searchable text properties; never empty. */
  readonly properties: readonly {readonly name: string; readonly boost: number}[];
  /** How many of the query's tokens one property must hold; one, unless given. `all-across` spreads them. */
  readonly minimumMatches?: number | 'all' | 'all-across';
  readonly explain?: boolean;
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
}

export interface Hit {
  readonly record: ObjectRecord;
  /** Of the whole record, vectors included. */
  readonly digest: Digest;
  readonly distance?: number;
  readonly score?: number;
  readonly explanation?: string;
}
