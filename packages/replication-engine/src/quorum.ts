import {hasCode, replicasNeeded, witnessesNeeded, type NodeId} from '@weft/core';
import {nodeName, replicasAfter, targetOf, type Move, type ShardState} from '@weft/schema-fsm';
import {isAlive, type Context} from './context.ts';

/** Work that cannot begin until other nodes are back. Waiting is no fault, so it uses up no error limit. */
export class Waiting extends Error {
  override readonly name = 'Waiting';
}

/** Some replicas of a shard, of which `needed` must take part. Those that are recovering cannot. */
export interface Group {
  readonly shard: ShardState;
  readonly nodes: readonly NodeId[];
  readonly needed: number;
}

/** Nothing waits for replicas whose data has been given up. */
function groupOf(shard: ShardState, nodes: readonly NodeId[], needed: number): Group {
  return {shard, nodes, needed: Math.min(needed, nodes.filter(node => !shard.lost.includes(node)).length)};
}

export const everyone = (shard: ShardState): Group => ({
  shard,
  nodes: shard.replicas,
  needed: shard.replicas.length,
});

/** All replicas of a reshard's new shard, but for those that were excused. A read at ONE may ask any of them. */
export const starters = (shard: ShardState): Group => ({
  ...everyone(shard),
  needed: shard.replicas.length - shard.recovering.length,
});

/** Those that must hold a leaver's records before it drops them. One at least, whatever has been given up. */
export function heirs(shard: ShardState): Group {
  const group = keepers(shard, shard.replicas);
  return {...group, needed: Math.max(1, group.needed)};
}

/** Enough to keep a write at QUORUM. */
export function keepers(shard: ShardState, nodes: readonly NodeId[]): Group {
  return groupOf(shard, nodes, replicasNeeded('QUORUM', nodes.length));
}

/**
 * Enough to meet every quorum: n - quorum + 1. Between them they hold every write made at QUORUM, and once they
 * have adopted an epoch, no quorum can form under an older one.
 */
export function witnesses(shard: ShardState): Group {
  return groupOf(shard, shard.replicas, witnessesNeeded(shard.replicas.length));
}

export function usable(context: Context, {shard, nodes}: Group): NodeId[] {
  return nodes.filter(node => !shard.recovering.includes(node) && isAlive(context, node));
}

export function shortfall(context: Context, group: Group): string | undefined {
  const {shard, nodes, needed} = group;
  const present = usable(context, group);
  if (present.length >= needed) return undefined;
  const missing = nodes
    .filter(node => !present.includes(node))
    .map(
      node =>
        `${nodeName(context.control.state, node)} ${shard.recovering.includes(node) ? 'has not been refilled' : 'is down'}`,
    );
  return `${needed} of ${nodes.length} replicas must take part, but ${missing.join(' and ')}`;
}

/** Why a joint epoch for the move could not be committed now, if it could not. */
export function obstacleTo(context: Context, shard: ShardState, move: Move): string | undefined {
  if (move.type === 'RESHARD') return obstacleToReshard(context, shard);
  const target = targetOf(move);
  if (target !== undefined && !isAlive(context, target))
    return `the target ${nodeName(context.control.state, target)} is down`;
  return (
    shortfall(context, witnesses(shard)) ??
    shortfall(context, keepers(shard, replicasAfter(shard.replicas, move)))
  );
}

export const incomingShards = ({control}: Context, {collection}: ShardState): ShardState[] =>
  control.state.hiddenShardsOf(collection).filter(({role}) => role === 'incoming');

function obstacleToReshard(context: Context, shard: ShardState): string | undefined {
  const {state} = context.control;
  const groups = [
    ...[...state.shardsOf(shard.collection).values()].map(witnesses),
    ...incomingShards(context, shard).map(starters),
  ];
  return groups
    .values()
    .map(group => shortfall(context, group))
    .find(Boolean);
}

export function requireEnough(context: Context, group: Group): void {
  const reason = shortfall(context, group);
  if (reason) throw new Waiting(reason);
}

/**
 * Does the work with every usable node but this one, which counts as done if it is in the group. They take turns,
 * so that what came from one is not fetched from the next. Failures matter only if too few succeed.
 */
export async function withEach(
  context: Context,
  group: Group,
  work: (node: NodeId) => Promise<unknown>,
): Promise<void> {
  requireEnough(context, group);
  const nodes = usable(context, group);
  let spare = nodes.length - group.needed;
  for (const node of nodes) {
    try {
      if (node !== context.peers.self) await work(node);
    } catch (error) {
      if (!hasCode(error, 'unavailable') || --spare < 0) throw error;
    }
  }
}
