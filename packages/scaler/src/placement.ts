import type {NodeId} from '@weft/core';
import {takesReplicas, type ClusterState, type ShardState} from '@weft/schema-fsm';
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

/** The replicas for a tenant that is being onloaded. Of `chosen` it keeps all that no better node could replace. */
export function placeAgain(
  state: ClusterState,
  chosen: readonly NodeId[],
  factor: number,
  liveness: Liveness,
): NodeId[] {
  checkFactor(state, factor);
  const loads = new Loads(state, liveness);
  const open = chosen.filter(node => takesReplicas(state, node));
  const replicas = open.filter(node => loads.isAlive(node)).slice(0, factor);
  while (replicas.length < factor) {
    const free = loads.freeOf(replicas);
    const kept = free.some(node => loads.isAlive(node)) ? undefined : free.find(node => open.includes(node));
    replicas.push(kept ?? loads.gain(replicas));
  }
  return replicas;
}
