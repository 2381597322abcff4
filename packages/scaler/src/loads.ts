import {invalid, type NodeId} from '@weft/core';
import type {ClusterState} from '@weft/schema-fsm';

export interface Liveness {
  readonly isAlive: (node: NodeId) => boolean;
}

/** Compared element by element; the lower is the better. */
type Rank = readonly (number | boolean)[];

function isBetter(a: Rank, b: Rank): boolean {
  const at = a.findIndex((value, place) => value !== b[place]);
  return at >= 0 && Number(a[at]) < Number(b[at]);
}

/** The first of the nodes with the lowest rank. There must be a node. */
export function best(nodes: readonly NodeId[], rank: (node: NodeId) => Rank): NodeId {
  return nodes.map(node => ({node, rank: rank(node)})).reduce((a, b) => (isBetter(b.rank, a.rank) ? b : a))
    .node;
}

export function checkFactor(state: ClusterState, factor: number): void {
  if (!Number.isInteger(factor) || factor < 1)
    throw invalid(`replication factor ${factor} is not a positive whole number`);
  if (factor > state.members.size) {
    throw invalid(
      `replication factor ${factor} is more than the number of nodes in the cluster (${state.members.size})`,
    );
  }
}

/** How many replicas each node has as a plan grows, and so which node should gain or lose the next. */
export class Loads {
  readonly #state: ClusterState;
  /** By name, so that a tie goes the same way whatever ids the nodes drew. */
  readonly #members: readonly NodeId[];
  readonly #alive: ReadonlySet<NodeId>;
  readonly #changes = new Map<NodeId, number>();

  constructor(state: ClusterState, {isAlive}: Liveness) {
    this.#state = state;
    this.#members = [...state.members.values()].sort((a, b) => (a.name < b.name ? -1 : 1)).map(({id}) => id);
    this.#alive = new Set(this.#members.filter(node => isAlive(node)));
  }

  isAlive(node: NodeId): boolean {
    return this.#alive.has(node);
  }

  add(node: NodeId, change: number): void {
    this.#changes.set(node, (this.#changes.get(node) ?? 0) + change);
  }

  /**
   * Chooses and counts one more replica for a shard: a live node, in its least used zone, with the least load.
   * No node gains twice before every other has gained once, so that a few shards do not share the emptiest node.
   */
  gain(replicas: readonly NodeId[]): NodeId {
    const chosen = best(
      this.#members.filter(node => !replicas.includes(node)),
      node => [
        !this.isAlive(node),
        this.#inZoneOf(node, replicas),
        this.#changes.has(node),
        this.#loadOf(node),
      ],
    );
    this.add(chosen, 1);
    return chosen;
  }

  /** Chooses and counts a replica to remove: one that is of no use, else from the most used zone and node. */
  lose(replicas: readonly NodeId[], recovering: readonly NodeId[]): NodeId {
    const chosen = best(replicas, node => [
      this.#state.members.has(node),
      !recovering.includes(node),
      this.isAlive(node),
      -this.#inZoneOf(node, replicas),
      -this.#loadOf(node),
    ]);
    this.add(chosen, -1);
    return chosen;
  }

  #loadOf(node: NodeId): number {
    return this.#state.replicaCount(node) + (this.#changes.get(node) ?? 0);
  }

  /** How many other replicas share the node's zone. A node that names no zone shares it with none. */
  #inZoneOf(node: NodeId, replicas: readonly NodeId[]): number {
    const {members} = this.#state;
    const zone = members.get(node)?.zone;
    return zone ? replicas.filter(other => other !== node && members.get(other)?.zone === zone).length : 0;
  }
}
