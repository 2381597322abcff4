import type {
  AggregatePage,
  Aggregation,
  Filter,
  Hit,
  KeywordRanking,
  KeywordStatistics,
  NodeId,
  ObjectRecord,
  ProfiledHits,
  RecordVersion,
  ShardQuery,
  Uuid,
} from '@weft/core';
import type {ShardState} from '@weft/schema-fsm';
import type {HeldRecord} from '@weft/shard';
import type {CallOptions, Peers} from '@weft/transport';
import type {ControlPlane} from './control-plane.ts';
import {addressOf} from './replica-gate.ts';
import {
  AGGREGATE,
  COUNT,
  KEYWORD_STATISTICS,
  MERGE,
  PROFILE,
  READ,
  SEARCH,
  VERSIONS,
  type RecordLane,
} from './replica-protocol.ts';

/**
 * One replica at a time, on any node, this one included; the calls mean what `ShardStore`'s do. Each rejects
 * with `stale-epoch` once `shard` is out of date. Only the epoch is checked: the caller chooses the node, which
 * may be a copy's target or a leaver, and a read-only shard takes merges.
 */
export class ReplicaClient {
  readonly #peers: Peers;
  readonly #control: ControlPlane;
  readonly #lane: RecordLane;

  constructor(peers: Peers, control: ControlPlane, lane: RecordLane) {
    this.#peers = peers;
    this.#control = control;
    this.#lane = lane;
  }

  async merge(
    node: NodeId,
    shard: ShardState,
    records: readonly ObjectRecord[],
    options?: CallOptions,
  ): Promise<(RecordVersion | undefined)[]> {
    return this.#peers.call(
      node,
      MERGE[this.#lane],
      {address: addressOf(this.#control.state, shard), records},
      options,
    );
  }

  async versions(
    node: NodeId,
    shard: ShardState,
    ids: readonly Uuid[],
    options?: CallOptions,
  ): Promise<(RecordVersion | undefined)[]> {
    return this.#peers.call(
      node,
      VERSIONS[this.#lane],
      {address: addressOf(this.#control.state, shard), ids},
      options,
    );
  }

  async read(
    node: NodeId,
    shard: ShardState,
    ids: readonly Uuid[],
    withVectors: boolean,
    options?: CallOptions,
  ): Promise<(HeldRecord | undefined)[]> {
    const address = addressOf(this.#control.state, shard);
    const {held, index} = await this.#peers.call(
      node,
      READ[this.#lane],
      {address, ids, withVectors},
      options,
    );
    // Merged on under an older schema, a record would go unindexed in the properties added since.
    if (index > this.#control.state.appliedIndex) await this.#control.reach(index);
    return held;
  }

  async search(node: NodeId, shard: ShardState, query: ShardQuery, options?: CallOptions): Promise<Hit[]> {
    return this.#peers.call(node, SEARCH, {address: addressOf(this.#control.state, shard), query}, options);
  }

  async profile(
    node: NodeId,
    shard: ShardState,
    query: ShardQuery,
    options?: CallOptions,
  ): Promise<ProfiledHits> {
    return this.#peers.call(node, PROFILE, {address: addressOf(this.#control.state, shard), query}, options);
  }

  async keywordStatistics(
    node: NodeId,
    shard: ShardState,
    ranking: KeywordRanking,
    options?: CallOptions,
  ): Promise<KeywordStatistics> {
    const address = addressOf(this.#control.state, shard);
    return this.#peers.call(node, KEYWORD_STATISTICS, {address, ranking}, options);
  }

  async aggregate(
    node: NodeId,
    shard: ShardState,
    aggregation: Aggregation,
    from: number,
    options?: CallOptions,
  ): Promise<AggregatePage> {
    const address = addressOf(this.#control.state, shard);
    return this.#peers.call(node, AGGREGATE, {address, aggregation, from}, options);
  }

  async count(
    node: NodeId,
    shard: ShardState,
    filter: Filter | undefined,
    options?: CallOptions,
  ): Promise<number> {
    return this.#peers.call(node, COUNT, {address: addressOf(this.#control.state, shard), filter}, options);
  }
}
