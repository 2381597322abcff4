import type {NodeId} from '@weft/core';
import type {ClusterState, Move, ShardState} from './state.ts';

export const targetOf = (move: Move): NodeId | undefined =>
  move.type === 'COPY' || move.type === 'MOVE' ? move.target : undefined;
export const leaverOf = (move: Move): NodeId | undefined =>
  move.type === 'MOVE' || move.type === 'REMOVE' ? move.source : undefined;

export const without = (nodes: readonly NodeId[], node: NodeId | undefined): NodeId[] =>
  nodes.filter(other => other !== node);

export const including = (nodes: readonly NodeId[], node: NodeId | undefined): readonly NodeId[] =>
  node === undefined || nodes.includes(node) ? nodes : [...nodes, node];

export function replicasAfter(replicas: readonly NodeId[], move: Move): readonly NodeId[] {
  return including(without(replicas, leaverOf(move)), targetOf(move));
}

/** The replicas that the shard will have when all its queued operations are done. */
export function plannedReplicas(state: ClusterState, shard: ShardState): readonly NodeId[] {
  return state.queueOf(shard.id).reduce((replicas, {move}) => replicasAfter(replicas, move), shard.replicas);
}

/** Whether the shard's replicas are whole, and no other node holds or is being given any of its data. */
export function isSettled(state: ClusterState, shard: ShardState): boolean {
  const isHandedOver = ({leavers}: ShardState): boolean => !leavers.length;
  const isWhole = !shard.role && !shard.recovering.length && !state.queueOf(shard.id).length;
  return isWhole && isHandedOver(shard) && state.hiddenShardsOf(shard.collection).every(isHandedOver);
}

/** The nodes whose handover a committed move still waits for. */
export function awaitedLeavers({leavers}: ShardState, move: Move): readonly NodeId[] {
  return move.type === 'RESHARD' ? leavers : leavers.filter(node => node === move.source);
}

/** A member's name, or the one that it had. */
export function nodeName({members, formerNames}: ClusterState, node: NodeId): string {
  return members.get(node)?.name ?? formerNames.get(node) ?? `node ${node}`;
}

/** Why the move cannot be made from these replicas, if it cannot. Any replica can stand in for a copy's source. */
export function misfit(state: ClusterState, replicas: readonly NodeId[], move: Move): string | undefined {
  const [target, leaver] = [targetOf(move), leaverOf(move)];
  const name = (node: NodeId): string => nodeName(state, node);
  if (leaver !== undefined && !replicas.includes(leaver)) return `${name(leaver)} holds no replica of it`;
  if (target === undefined) return replicas.length > 1 ? undefined : 'its last replica cannot be removed';
  if (!state.members.has(target)) return `${name(target)} is not a member of the cluster`;
  return replicas.includes(target) ? `${name(target)} already holds a replica of it` : undefined;
}
