/** The messages by which a coordinator reaches a replica, on its own node or another. */
import type {
  AggregatePage,
  Aggregation,
  Filter,
  Hit,
  KeywordRanking,
  KeywordStatistics,
  ObjectRecord,
  ProfiledHits,
  RecordVersion,
  ShardQuery,
  Uuid,
} from '@weft/core';
import type {HeldRecord} from '@weft/shard';
import {clientMethod, method, type Lane, type Method} from '@weft/transport';
import type {ShardAddress} from './replica-gate.ts';

interface Addressed {
  readonly address: ShardAddress;
}

type Ids = Addressed & {readonly ids: readonly Uuid[]};
type Versions = (RecordVersion | undefined)[];

export interface ReadReply {
  readonly held: (HeldRecord | undefined)[];
  /** The log index of the schema that the records may use. */
  readonly index: number;
}

/** Clients' records travel on the request lane; those of repairs and copies on the bulk lane. */
export type RecordLane = Exclude<Lane, 'raft'>;

function onBothLanes<Request, Reply>(name: string): Record<RecordLane, Method<Request, Reply>> {
  return {request: clientMethod(name), bulk: method(`${name}.bulk`, 'bulk')};
}

export const MERGE = onBothLanes<Addressed & {readonly records: readonly ObjectRecord[]}, Versions>(
  'replica.merge',
);
export const READ = onBothLanes<Ids & {readonly withVectors: boolean}, ReadReply>('replica.read');
export const VERSIONS = onBothLanes<Ids, Versions>('replica.versions');
export const SEARCH = clientMethod<Addressed & {readonly query: ShardQuery}, Hit[]>('replica.search');
export const PROFILE = clientMethod<Addressed & {readonly query: ShardQuery}, ProfiledHits>(
  'replica.profile',
);
export const KEYWORD_STATISTICS = clientMethod<
  Addressed & {readonly ranking: KeywordRanking},
  KeywordStatistics
>('replica.keyword-statistics');
export const AGGREGATE = clientMethod<
  Addressed & {readonly aggregation: Aggregation; readonly from: number},
  AggregatePage
>('replica.aggregate');
export const COUNT = clientMethod<Addressed & {readonly filter: Filter | undefined}, number>('replica.count');
