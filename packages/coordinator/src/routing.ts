import {derived, invalid, notFound, replicasNeeded, WeftError} from '@weft/core';
import type {ConsistencyLevel, NodeId, ShardId, Uuid} from '@weft/core';
import type {ClusterState, CollectionState, ShardState} from '@weft/schema-fsm';
import type {Partition} from './data-plane.ts';
import {shardOnRing} from './ring.ts';

export interface Replica {
  readonly node: NodeId;
  readonly shard: ShardState;
}

export interface ReplicaSet {
  readonly members: readonly Replica[];
  readonly needed: number;
}

/** Whose answers a call needs: `needed` from every set. A replica in two sets is the same object in both. */
export interface Route {
  readonly level: ConsistencyLevel;
  readonly sets: readonly ReplicaSet[];
}

export const isRecovering = ({node, shard}: Replica): boolean => shard.recovering.includes(node);

const distinct = derived((ring: readonly ShardId[]): readonly ShardId[] => [...new Set(ring)]);

/** The shards that together hold each object of the partition once. */
export function shardsOfPartition(state: ClusterState, partition: Partition): ShardState[] {
  const ids =
    partition.tenant === undefined ? distinct(collectionOf(state, partition).ring) : [partition.tenant];
  return ids.map(id => shardWithId(state, id));
}

/** The new shards of a reshard that may be committed at any moment. */
export function shardsAboutToServe(state: ClusterState, partition: Partition): ShardState[] {
  const reshard = state.collections.get(partition.collection)?.reshard;
  return reshard?.joint ? distinct(reshard.ring).map(id => shardWithId(state, id)) : [];
}

/** The shard that holds the id and, while the collection is resharded, the one that will. */
export function shardsOfObject(state: ClusterState, partition: Partition, id: Uuid): ShardState[] {
  if (partition.tenant !== undefined) return [shardWithId(state, partition.tenant)];
  const {ring, reshard} = collectionOf(state, partition);
  const on = (shards: readonly ShardId[]): ShardId =>
    distinct(shards).length === 1 ? shards[0]! : shardOnRing(shards, id);
  const now = on(ring);
  const next = reshard?.joint ? on(reshard.ring) : now;
  return (next === now ? [now] : [now, next]).map(shard => shardWithId(state, shard));
}

/** During a change, the level must be met both where the data is and where it is going. */
export function writeRoute(shards: readonly ShardState[], level: ConsistencyLevel): Route {
  const sets: ReplicaSet[] = [];
  for (const shard of shards) sets.push(...replicaSets(shard, level));
  return {level, sets};
}

/** Until a change commits, every write reaches the old set, so a read at ONE has no need of the new one. */
export function readRoute(shards: readonly ShardState[], level: ConsistencyLevel): Route {
  const route = writeRoute(shards, level);
  return level === 'ONE' && route.sets.length > 1 ? {level, sets: route.sets.slice(0, 1)} : route;
}

export function assertWritable(shards: readonly ShardState[]): void {
  const locked = shards.find(shard => shard.readOnly);
  if (locked) throw new WeftError('read-only', `shard ${locked.name} is read-only`);
}

function replicaSets(shard: ShardState, level: ConsistencyLevel): ReplicaSet[] {
  const setOf = (members: Replica[]): ReplicaSet => ({
    members,
    needed: replicasNeeded(level, members.length),
  });
  const current = shard.replicas.map(node => ({node, shard}));
  if (!shard.joint) return [setOf(current)];
  const next = shard.joint.map(node => current.find(replica => replica.node === node) ?? {node, shard});
  return [setOf(current), setOf(next)];
}

function collectionOf(state: ClusterState, partition: Partition): CollectionState {
  const collection = state.collections.get(partition.collection);
  if (!collection) throw notFound('the collection has been deleted');
  return collection;
}

function shardWithId(state: ClusterState, id: ShardId): ShardState {
  const shard = state.shards.get(id);
  if (!shard) throw notFound('the tenant has been deleted');
  if (shard.offload) throw invalid(`tenant not active: "${shard.name}" is ${shard.activity}`);
  return shard;
}
