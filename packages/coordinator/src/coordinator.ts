import {HybridClock} from '@weft/core';
import type {
  Aggregation,
  ConsistencyLevel,
  Environment,
  Filter,
  GroupTallies,
  Hit,
  Mutation,
  NodeId,
  ObjectRecord,
  ShardQuery,
  Uuid,
  WeftError,
} from '@weft/core';
import type {Peers} from '@weft/transport';
import {writeBatch} from './batch-write.ts';
import type {ControlPlane} from './control-plane.ts';
import type {Coordination} from './coordination.ts';
import type {BatchWrite, DataPlane, Partition, ProfileListener} from './data-plane.ts';
import {Quorums} from './quorums.ts';
import {ReplicaClient} from './replica-client.ts';
import {Scatter} from './scatter.ts';
import {ObjectCall} from './single-object.ts';

export class Coordinator implements DataPlane {
  readonly #with: Coordination;
  #firstCatchUp: Promise<unknown> | undefined;

  constructor({clock}: Environment, peers: Peers, control: ControlPlane) {
    this.#with = {
      clock,
      control,
      stamps: new HybridClock(clock, peers.self),
      quorums: new Quorums(clock, peers, control),
      replicas: new ReplicaClient(peers, control, 'request'),
    };
  }

  get(
    partition: Partition,
    id: Uuid,
    level: ConsistencyLevel,
    withVectors: boolean,
  ): Promise<ObjectRecord | undefined> {
    return new ObjectCall(this.#with, partition, id).get(level, withVectors);
  }

  getFrom(
    node: NodeId,
    partition: Partition,
    id: Uuid,
    withVectors: boolean,
  ): Promise<ObjectRecord | undefined> {
    return new ObjectCall(this.#with, partition, id).getFrom(node, withVectors);
  }

  async change(
    partition: Partition,
    id: Uuid,
    level: ConsistencyLevel,
    decide: (current: ObjectRecord | undefined) => Mutation | undefined,
  ): Promise<ObjectRecord | undefined> {
    await this.#informed();
    return new ObjectCall(this.#with, partition, id).change(level, decide);
  }

  async write(batch: readonly BatchWrite[], level: ConsistencyLevel): Promise<(ObjectRecord | WeftError)[]> {
    await this.#informed();
    return writeBatch(this.#with, batch, level);
  }

  search(
    partition: Partition,
    query: ShardQuery,
    level: ConsistencyLevel,
    onProfile?: ProfileListener,
  ): Promise<Hit[]> {
    return new Scatter(this.#with, partition, onProfile).search(query, level);
  }

  count(partition: Partition, filter: Filter | undefined): Promise<number> {
    return new Scatter(this.#with, partition).count(filter);
  }

  aggregate(partition: Partition, aggregation: Aggregation): Promise<GroupTallies> {
    return new Scatter(this.#with, partition).aggregate(aggregation);
  }

  /** A node that was down may hold a shard which was dropped meanwhile, and need no other replica to write to it. */
  #informed(): Promise<unknown> {
    return (this.#firstCatchUp ??= this.#with.control.catchUp().catch(() => false));
  }
}
