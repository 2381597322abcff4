import {invalid, type NodeId} from '@weft/core';
import {
  leaverOf,
  targetOf,
  type ClusterState,
  type Move,
  type Operation,
  type ShardState,
} from '@weft/schema-fsm';
import {crowding} from './zones.ts';

export interface Liveness {
  readonly isAlive: (node: NodeId) => boolean;
}

/** Compared element by element; the lower is the better. */
type Rank = readonly (number | boolean)[];

function isBetter(a: Rank, b: Rank): boolean {
  const at = a.findIndex((value, place) => value !== b[place]);
  return at >= 0 && Number(a[at]) < Number(b[at]);
}

/** The first of the choices with the lowest rank. There must be a choice. */
export function best<T>(choices: readonly T[], rank: (choice: T) => Rank): T {
  const ranked = choices.map(choice => ({choice, rank: rank(choice)}));
  return ranked.reduce((a, b) => (isBetter(b.rank, a.rank) ? b : a)).choice;
}

/** The members that may be given replicas. By name, so that a tie goes the same way whatever ids the nodes drew. */
export function openNodes({members, draining}: ClusterState): NodeId[] {
  const open = [...members.values()].filter(({id}) => !draining.has(id));
  return open.sort((a, b) => (a.name < b.name ? -1 : 1)).map(({id}) => id);
}

export function checkFactor(state: ClusterState, factor: number): void {
  if (!Number.isInteger(factor) || factor < 1)
    throw invalid(`replication factor ${factor} is not a positive whole number`);
  const open = openNodes(state).length;
  if (factor > open) {
    const which = state.draining.size ? 'that are not draining' : 'in the cluster';
    throw invalid(`replication factor ${factor} is more than the number of nodes ${which} (${open})`);
  }
}

/** How many replicas each node has as a plan grows, and so which node should gain or lose the next. */
export class Loads {
  readonly #state: ClusterState;
  readonly #open: readonly NodeId[];
  readonly #alive: ReadonlySet<NodeId>;
  readonly #changes = new Map<NodeId, number>();
  readonly #vacated: ReadonlyMap<NodeId, readonly NodeId[]>;

  /** The replicas of `vacated` shards do not count. */
  constructor(state: ClusterState, {isAlive}: Liveness, vacated: Iterable<ShardState> = []) {
    this.#vacated = Map.groupBy(
      [...vacated].flatMap(({replicas}) => replicas),
      node => node,
    );
    this.#state = state;
    this.#open = openNodes(state);
    this.#alive = new Set(state.members.keys().filter(node => isAlive(node)));
  }

  /** The loads as they will be when the operations that are queued, but for `doomed`, are done. */
  static afterQueued(state: ClusterState, liveness: Liveness, doomed?: ReadonlySet<Operation>): Loads {
    const loads = new Loads(state, liveness);
    for (const operation of state.operations.values()) {
      const {move, uncancelable, status} = operation;
      if (!uncancelable && status.stage !== 'CANCELLED' && !doomed?.has(operation)) loads.count(move);
    }
    return loads;
  }

  count(move: Move): void {
    const [target, leaver] = [targetOf(move), leaverOf(move)];
    if (target !== undefined) this.#add(target, 1);
    if (leaver !== undefined) this.#add(leaver, -1);
  }

  /** The nodes that could take one more replica of a shard. */
  freeOf(replicas: readonly NodeId[]): NodeId[] {
    return this.#open.filter(node => !replicas.includes(node));
  }

  isAlive(node: NodeId): boolean {
    return this.#alive.has(node);
  }

  #add(node: NodeId, change: number): void {
    this.#changes.set(node, (this.#changes.get(node) ?? 0) + change);
  }

  /**
   * Chooses and counts one more replica for a shard: a live node, in its least used zone, with the least load.
   * No node gains twice before every other has gained once, so that a few shards do not share the emptiest node.
   */
  gain(replicas: readonly NodeId[], among = this.freeOf(replicas)): NodeId {
    const chosen = best(among, node => [
      !this.isAlive(node),
      crowding(this.#state, node, replicas),
      this.#changes.has(node),
      this.#loadOf(node),
    ]);
    this.#add(chosen, 1);
    return chosen;
  }

  /** Chooses and counts a replica to remove: one that is of no use, else from the most used zone and node. */
  lose(replicas: readonly NodeId[], recovering: readonly NodeId[]): NodeId {
    const chosen = best(replicas, node => [
      this.#state.members.has(node),
      !this.#state.draining.has(node),
      !recovering.includes(node),
      this.isAlive(node),
      -crowding(this.#state, node, replicas),
      -this.#loadOf(node),
    ]);
    this.#add(chosen, -1);
    return chosen;
  }

  #loadOf(node: NodeId): number {
    return (
      this.#state.replicaCount(node) - (this.#vacated.get(node)?.length ?? 0) + (this.#changes.get(node) ?? 0)
    );
  }
}
