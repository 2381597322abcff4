import type {NodeId} from '@weft/core';
import {plannedReplicas, type ClusterState, type Move, type ShardState} from '@weft/schema-fsm';
import {crowding} from './zones.ts';

/** A shard, and the nodes that a plan in the making gives it. */
export interface Placed {
  readonly shard: ShardState;
  readonly bytes: number;
  readonly before: readonly NodeId[];
  replicas: readonly NodeId[];
}

export interface NodeLoad {
  readonly node: NodeId;
  readonly shards: Set<Placed>;
  bytes: number;
}

/**
 * A placement that can be changed freely. Only the difference between its first and last state becomes moves,
 * so a replica that a planner shifts twice is still copied once.
 */
export class Layout {
  readonly shards: readonly Placed[];
  /** Of the nodes that may give and take replicas. */
  readonly loads: readonly NodeLoad[];
  readonly #state: ClusterState;

  constructor(
    state: ClusterState,
    nodes: readonly NodeId[],
    shards: readonly ShardState[],
    bytesOf: (shard: ShardState) => number,
  ) {
    this.#state = state;
    this.shards = shards.map(shard => {
      const before = plannedReplicas(state, shard);
      return {shard, bytes: bytesOf(shard), before, replicas: before};
    });
    this.loads = nodes.map(node => {
      const held = this.shards.filter(placed => placed.replicas.includes(node));
      return {node, shards: new Set(held), bytes: held.reduce((sum, {bytes}) => sum + bytes, 0)};
    });
  }

  /** How a shift would change the number of replicas that share a zone: below zero is better. */
  zoneCost({replicas}: Placed, from: NodeId, to: NodeId): number {
    const staying = replicas.filter(node => node !== from);
    return crowding(this.#state, to, staying) - crowding(this.#state, from, staying);
  }

  canShift(placed: Placed, from: NodeLoad, to: NodeLoad): boolean {
    return (
      from.shards.has(placed) && !to.shards.has(placed) && this.zoneCost(placed, from.node, to.node) <= 0
    );
  }

  /** `from` is absent where the shard gains a replica. */
  shift(placed: Placed, from: NodeId | undefined, to: NodeLoad): void {
    placed.replicas = [...placed.replicas.filter(node => node !== from), to.node];
    to.shards.add(placed);
    to.bytes += placed.bytes;
    const source = this.loads.find(load => load.node === from);
    if (source?.shards.delete(placed)) source.bytes -= placed.bytes;
  }

  moves(): Move[] {
    return this.shards.flatMap(({shard: {id: shard}, before, replicas}) => {
      const leavers = before.filter(node => !replicas.includes(node));
      const targets = replicas.filter(node => !before.includes(node));
      // Copies go first, while their source is sure to be a replica.
      const copies = targets
        .splice(leavers.length)
        .map((target): Move => ({shard, type: 'COPY', source: before[0]!, target}));
      return [
        ...copies,
        ...targets.map((target, at): Move => ({shard, type: 'MOVE', source: leavers[at]!, target})),
      ];
    });
  }
}
