/** What becomes of a shard's queue when some of it is cancelled. The scaler plans by the same rules. */
import {replicasNeeded, type NodeId} from '@weft/core';
import {leaverOf, misfit, replicasAfter, targetOf} from './moves.ts';
import type {ClusterState, Operation, ShardState} from './state.ts';

/** `after` is the replica set that the operation would commit. */
export type Choice = (operation: Operation, after: readonly NodeId[]) => boolean;

export interface Thinned {
  /** Those chosen, and the later ones that counted on them. */
  readonly doomed: readonly Operation[];
  /** What the others lead to. */
  readonly replicas: readonly NodeId[];
}

export function thinQueue(state: ClusterState, shard: ShardState, isChosen: Choice): Thinned {
  const {factor} = state.collections.get(shard.collection)!.definition.replicationConfig;
  let {replicas} = shard;
  const doomed: Operation[] = [];
  for (const operation of state.queueOf(shard.id)) {
    const {move} = operation;
    const after = replicasAfter(replicas, move);
    const fallsShort = move.type === 'REMOVE' && replicas.length <= factor;
    if (isChosen(operation, after) || (doomed.length && (fallsShort || misfit(state, replicas, move))))
      doomed.push(operation);
    else replicas = after;
  }
  return {doomed, replicas};
}

/**
 * The operations that a node's departure ends: those that would give it a replica and, if it is down, those that
 * would wait for it, and so hold up for ever the moves that replace it.
 */
export function endedByDeparture(
  {members}: ClusterState,
  {replicas}: ShardState,
  node: NodeId,
  isDown: boolean,
): Choice {
  return ({move}, after) => {
    if (targetOf(move) === node) return true;
    if (!isDown || !replicas.includes(node) || leaverOf(move) === node) return false;
    const present = after.filter(other => other !== node && members.has(other));
    return (
      move.type === 'RESHARD' ||
      (after.includes(node) && present.length < replicasNeeded('QUORUM', after.length))
    );
  };
}
