import type {
  Aggregation,
  CollectionId,
  ConsistencyLevel,
  Delete,
  Filter,
  GroupTallies,
  Hit,
  Measurements,
  Mutation,
  NodeId,
  ObjectRecord,
  Put,
  ShardId,
  ShardQuery,
  Uuid,
  WeftError,
} from '@weft/core';

/** The objects that one request may touch: a collection's, or those of one of its tenants. */
export interface Partition {
  readonly collection: CollectionId;
  readonly tenant?: ShardId;
}

export interface BatchWrite {
  readonly partition: Partition;
  readonly id: Uuid;
  readonly mutation: Put | Delete;
}

/** What one replica measured of one search, with the names of its shard and its node. */
export interface ReplicaProfile {
  readonly shard: string;
  readonly node: string;
  readonly measurements: Measurements;
}

export type ProfileListener = (profile: ReplicaProfile) => void;

/**
 * Objects, wherever their replicas are. A level that cannot be met rejects within 10 s with code `unavailable`
 * and the names of the replicas that were missing; a partition that is gone rejects with `not-found`, and a
 * write to a read-only shard with `read-only`. An offloaded tenant is `invalid`; whether another is active
 * is the caller's concern.
 */
export interface DataPlane {
  /** The live object. Above ONE, what it returns is on that many replicas by the time it does. */
  get(
    partition: Partition,
    id: Uuid,
    level: ConsistencyLevel,
    withVectors: boolean,
  ): Promise<ObjectRecord | undefined>;
  /** One node's own copy, repairing nothing. As in Weaviate, without replication the only copy answers for any node. */
  getFrom(
    node: NodeId,
    partition: Partition,
    id: Uuid,
    withVectors: boolean,
  ): Promise<ObjectRecord | undefined>;
  /**
   * Reads the live object, whole, asks `decide` once, and writes its mutation above all that was read. Resolves
   * to the record written. If `decide` throws or returns nothing, nothing is written. A patch needs an object.
   */
  change(
    partition: Partition,
    id: Uuid,
    level: ConsistencyLevel,
    decide: (current: ObjectRecord | undefined) => Mutation | undefined,
  ): Promise<ObjectRecord | undefined>;
  /** Writes without reading first. Each item succeeds or fails alone; of two with one id, the later stays. */
  write(batch: readonly BatchWrite[], level: ConsistencyLevel): Promise<(ObjectRecord | WeftError)[]>;
  /** The best `query.limit` hits of all shards, in order. Above ONE, the replicas asked agree on them. */
  search(
    partition: Partition,
    query: ShardQuery,
    level: ConsistencyLevel,
    onProfile?: ProfileListener,
  ): Promise<Hit[]>;
  /** Asks one replica of each shard. */
  count(partition: Partition, filter: Filter | undefined): Promise<number>;
  /** Asks one replica of each shard. It may take longer than other calls, for as long as the replicas make progress. */
  aggregate(partition: Partition, aggregation: Aggregation): Promise<GroupTallies>;
}
