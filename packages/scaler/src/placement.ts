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
  return [...placements(state, wish)];
}

/** The same, one at a time, for a caller that has too many for one turn of the event loop. */
export function* placements(state: ClusterState, wish: PlacementWish): Generator<NodeId[], void> {
  checkFactor(state, wish.factor);
  const loads = new Loads(state, wish, wish.replacing);
  for (let shard = 0; shard < wish.count; shard++) {
    const replicas: NodeId[] = [];
    while (replicas.length < wish.factor) replicas.push(loads.gain(replicas));
    // Reads favour a shard's first replica, so the nodes take turns at that place.
    yield [...replicas.splice(shard % wish.factor), ...replicas];
  }
}

/** Places tenants that are being onloaded, as of the moment when it was made. */
export class OnloadPlanner {
  readonly #state: ClusterState;
  readonly #loads: Loads;

  /** The targets that `pending` shards have count as replicas, so that many which come back together are spread. */
  constructor(state: ClusterState, liveness: Liveness, pending: Iterable<ShardState>) {
    this.#state = state;
    this.#loads = new Loads(state, liveness);
    for (const {id, offload} of pending)
      for (const target of offload?.targets ?? [])
        this.#loads.count({type: 'COPY', shard: id, source: target, target});
  }

  /** Of `chosen` it keeps all that no better node could replace. Undefined where the nodes are too few. */
  place(chosen: readonly NodeId[], factor: number): NodeId[] | undefined {
    const loads = this.#loads;
    const open = chosen.filter(node => takesReplicas(this.#state, node));
    const replicas = open.filter(node => loads.isAlive(node)).slice(0, factor);
    while (replicas.length < factor) {
      const free = loads.freeOf(replicas);
      if (!free.length) return undefined;
      const kept = free.some(node => loads.isAlive(node))
        ? undefined
        : free.find(node => open.includes(node));
      replicas.push(kept ?? loads.gain(replicas));
    }
    return replicas;
  }
}
