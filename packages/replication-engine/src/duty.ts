import type {NodeId, ShardId} from '@weft/core';
import {
  isOffloaded,
  isSettled,
  replicasAfter,
  targetOf,
  type Operation,
  type ShardState,
} from '@weft/schema-fsm';
import type {Context} from './context.ts';
import {keepers, usable} from './quorum.ts';

/** The next thing that this node owes a shard. */
export type Duty = {readonly shard: ShardState} & (
  | {readonly kind: 'copy' | 'catch-up'; readonly operation: Operation}
  | {readonly kind: 'recover' | 'hand-over' | 'agree'; readonly operation?: undefined}
);

/** The same for all stages and attempts of one piece of work. */
export const subjectOf = (duty: Duty | undefined): string | undefined => duty?.operation?.id ?? duty?.kind;

export function dutyOf(context: Context, id: ShardId): Duty | undefined {
  const {state, self} = context.control;
  const shard = state.shards.get(id);
  // An offloaded tenant has no replicas to hand over to: its leavers answer to the store.
  if (!shard || isOffloaded(shard)) return undefined;
  // A new shard of a reshard has nothing whole to recover from until the commit.
  if (shard.recovering.includes(self) && !shard.role) return {kind: 'recover', shard};
  const [operation] = state.queueOf(id);
  const reshard = state.collections.get(shard.collection)?.reshard;
  const isJoint = shard.joint !== undefined || reshard?.joint;
  if (operation && !reshard?.done.includes(id) && driverOf(context, shard, operation) === self)
    return {kind: isJoint ? 'catch-up' : 'copy', shard, operation};
  // In a joint epoch there are two sets to hand over to, and soon one again.
  if (shard.leavers.includes(self) && !isJoint) return {kind: 'hand-over', shard};
  const lags = shard.horizonMs < shard.stampFloorMs;
  return lags && keepsHorizon(context, shard) ? {kind: 'agree', shard} : undefined;
}

export function keepsHorizon({control}: Context, shard: ShardState): boolean {
  return shard.replicas[0] === control.self && isSettled(control.state, shard);
}

/**
 * A move is driven by its target; a removal or a reshard, by the first live replica that stays. Two nodes may both take
 * themselves for that, which repeats work and harms nothing.
 */
export function driverOf(context: Context, shard: ShardState, {move}: Operation): NodeId | undefined {
  return targetOf(move) ?? usable(context, keepers(shard, replicasAfter(shard.replicas, move)))[0];
}
