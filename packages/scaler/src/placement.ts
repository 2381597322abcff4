import type {NodeId} from '@weft/core';
import type {ClusterState, ShardState} from '@weft/schema-fsm';
import {checkFactor, Loads, type Liveness} from './loads.ts';

export interface PlacementWish extends Liveness {
  readonly count: number;
  readonly factor: number;
  /** The shards whose place the new ones take. */
  readonly replacing?: readonly ShardState[];
}

/**
 * The replicas of each of `count` new shards. A member that is down is used only where the live ones are too few.
 * The cost does not depend on how many shards the cluster has.
 */
export function placeShards(state: ClusterState, wish: PlacementWish): NodeId[][] {
  checkFactor(state, wish.factor);
  const loads = new Loads(state, wish, wish.replacing);
  return Array.from({length: wish.count}, (_, shard) => {
    const replicas: NodeId[] = [];
    while (replicas.length < wish.factor) replicas.push(loads.gain(replicas));
    // Reads favour a shard's first replica, so the nodes take turns at that place.
    return [...replicas.splice(shard % wish.factor), ...replicas];
  });
}
