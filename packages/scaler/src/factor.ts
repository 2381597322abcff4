import type {CollectionId, NodeId} from '@weft/core';
import {isOffloaded, plannedReplicas, replicasAfter, targetOf} from '@weft/schema-fsm';
import type {ClusterState, Move, ShardState} from '@weft/schema-fsm';
import {best, checkFactor, Loads, type Liveness} from './loads.ts';

/** The moves that bring every shard of a collection to the factor, after the operations that are already queued. */
export function planFactor(
  state: ClusterState,
  collection: CollectionId,
  factor: number,
  liveness: Liveness,
): Move[] {
  checkFactor(state, factor);
  const loads = Loads.afterQueued(state, liveness);
  const placed = [...state.shardsOf(collection).values()].filter(shard => !isOffloaded(shard));
  return placed.flatMap(shard => planShard(state, shard, factor, loads));
}

function planShard(state: ClusterState, shard: ShardState, factor: number, loads: Loads): Move[] {
  const moves: Move[] = [];
  const queued = state.queueOf(shard.id).map(({move}) => move);
  for (let replicas = plannedReplicas(state, shard); replicas.length !== factor;) {
    const type = replicas.length < factor ? 'COPY' : 'REMOVE';
    // Undoing the last queued move costs nothing: the state machine cancels the two against each other.
    const undone = queued.pop();
    const isOpposite = undone?.type === (type === 'COPY' ? 'REMOVE' : 'COPY');
    const node = isOpposite ? (targetOf(undone) ?? undone.source) : undefined;
    const undoes = node !== undefined && state.members.has(node) && !state.draining.has(node);
    if (!undoes) queued.length = 0;

    const move: Move =
      type === 'COPY'
        ? {
            shard: shard.id,
            type,
            source: sourceOf(shard, replicas, loads),
            target: undoes ? node : loads.gain(replicas),
          }
        : {shard: shard.id, type, source: undoes ? node : loads.lose(replicas, shard.recovering)};
    if (undoes) loads.count(move);
    moves.push(move);
    replicas = replicasAfter(replicas, move);
  }
  return moves;
}

export function sourceOf(shard: ShardState, replicas: readonly NodeId[], loads: Loads): NodeId {
  return best(replicas, node => [
    !shard.replicas.includes(node),
    shard.recovering.includes(node),
    !loads.isAlive(node),
  ]);
}
