/** How shards come into being: with a collection, a tenant or a reshard. */
import {NOTHING, type CollectionDefinition, type CollectionId, type ShardId} from '@weft/core';
import type {NewShard} from './commands.ts';
import {refused, type Refusal} from './outcome.ts';
import type {ShardState} from './state.ts';
import type {Tables} from './tables.ts';

const MAX_ID = 2 ** 32 - 1;

export function checkNewShards(
  tables: Tables,
  shards: readonly NewShard[],
  factor: number,
): Refusal | undefined {
  if (tables.lastId + shards.length >= MAX_ID)
    return refused('invalid', 'the cluster has used up its shard ids');
  if (new Set(shards.map(({name}) => name)).size < shards.length)
    return refused('invalid', 'two shards have the same name');
  for (const {name, replicas} of shards) {
    if (!replicas.length || new Set(replicas).size < replicas.length)
      return refused('invalid', `shard ${name} needs at least one replica, each on a node of its own`);
    if (replicas.length !== factor) return refused('conflict', `shard ${name} must have ${factor} replicas`);
    if (!replicas.every(node => tables.members.has(node) && !tables.draining.has(node)))
      return refused(
        'conflict',
        `shard ${name} is placed on a node that is draining, or not a member of the cluster`,
      );
  }
  return undefined;
}

export function newShard(
  tables: Tables,
  collection: CollectionId,
  id: ShardId,
  {name, replicas}: NewShard,
): ShardState {
  return {
    id,
    collection,
    name,
    version: tables.appliedIndex,
    epoch: tables.appliedIndex,
    replicas,
    recovering: [],
    lost: [],
    leavers: [],
    stampFloorMs: 0,
    horizonMs: 0,
    dimensions: NOTHING,
    activity: 'HOT',
    readOnly: false,
  };
}

/** Virtual shards are dealt out in turn. */
export function ringOver(shards: readonly ShardId[], {shardingConfig}: CollectionDefinition): ShardId[] {
  const length = shards.length * Math.max(1, shardingConfig.virtualPerPhysical);
  return Array.from({length}, (_, virtual) => shards[virtual % shards.length]!);
}
