/** The work of each duty. It ends in the step that records it, and may be cut short and repeated at any point. */
import type {NodeId, ShardId} from '@weft/core';
import type {Bytes, Operation, ShardState, Step} from '@weft/schema-fsm';
import {currentShard, isEmpty, type Context} from './context.ts';
import type {Copier} from './copier.ts';
import {deal} from './deal.ts';
import type {Duty} from './duty.ts';
import {Meter} from './meter.ts';
import {
  everyone,
  heirs,
  keepers,
  obstacleTo,
  requireEnough,
  starters,
  usable,
  Waiting,
  withEach,
  witnesses,
  type Group,
} from './quorum.ts';
import type {Reporter} from './reporter.ts';
import {transfer, type Pace} from './transfer.ts';

export interface Attempt {
  readonly context: Context;
  readonly copier: Copier;
  readonly reporter: Reporter;
  /** Aborts within the very entry that ends the duty. */
  readonly signal: AbortSignal;
}

export async function perform(attempt: Attempt, duty: Duty): Promise<Step> {
  // A replica takes no merge while a snapshot is being installed.
  if (duty.kind !== 'copy' && duty.kind !== 'recover') await attempt.copier.abandon(duty.shard.id);
  switch (duty.kind) {
    case 'copy':
      return copy(attempt, duty.shard, duty.operation);
    case 'catch-up':
      return catchUp(attempt, duty.shard, duty.operation);
    case 'hand-over':
      return handOver(attempt, duty.shard);
    case 'recover':
      return recover(attempt, duty.shard);
    case 'agree':
      return agree(attempt, duty.shard);
  }
}

function gather({context, signal}: Attempt, group: Group): Promise<void> {
  return withEach(context, group, from =>
    transfer(context, {shard: group.shard, from, to: context.peers.self, signal}),
  );
}

function spread({context, signal}: Attempt, group: Group): Promise<void> {
  return withEach(context, group, to =>
    transfer(context, {shard: group.shard, from: context.peers.self, to, signal}),
  );
}

async function copy(attempt: Attempt, shard: ShardState, operation: Operation): Promise<Step> {
  const {context, copier, reporter, signal} = attempt;
  const {id, move, status} = operation;
  const report = (bytes?: Bytes): void => void reporter.report({kind: 'copying', operation: id, bytes});
  const meter = new Meter(context.env.clock, operation.bytes, report);
  if (move.type !== 'REMOVE') {
    const sources = witnesses(shard);
    const group = {...sources, needed: Math.min(1, sources.needed)};
    requireEnough(context, group);
    if (status.stage === 'REGISTERED') report();
    if (move.type === 'RESHARD') await dealToNewShards(attempt, shard, copier.pace(signal, meter));
    else if (group.needed)
      await copier.fill(shard.id, preferring(move.source, usable(context, group)), signal, meter);
  }
  // Writes would stall in a joint epoch that cannot end.
  const obstacle = obstacleTo(context, currentShard(context, shard.id), move);
  if (obstacle) throw new Waiting(obstacle);
  return {kind: 'copied', operation: id, bytes: meter.final};
}

function dealToNewShards({context, signal}: Attempt, shard: ShardState, pace?: Pace): Promise<void> {
  // The reshard may have been cancelled while this node was gathering.
  signal.throwIfAborted();
  const {ring} = context.control.state.collections.get(shard.collection)!.reshard!;
  return deal(context, {shard, ring: () => ring, receivers: starters, signal, pace});
}

/** Each batch is a write at QUORUM, so it must not go to shards whose writes need two sets just now. */
function dealToSuccessors({context, signal}: Attempt, shard: ShardState): Promise<void> {
  const ring = (): readonly ShardId[] => context.control.state.collections.get(shard.collection)!.ring;
  const receivers = (target: ShardState): Group => {
    const {reshard} = context.control.state.collections.get(shard.collection)!;
    if (target.joint || target.role || reshard?.joint)
      throw new Waiting(`the replicas of shard ${target.name} are changing`);
    return heirs(target);
  };
  return deal(context, {shard, ring, receivers, signal});
}

const preferring = (first: NodeId, nodes: NodeId[]): NodeId[] =>
  nodes.sort((a, b) => Number(b === first) - Number(a === first));

/** Writes of the joint epoch reach the new set by themselves. This brings it all those from before. */
async function catchUp(attempt: Attempt, shard: ShardState, {id, move}: Operation): Promise<Step> {
  await gather(attempt, witnesses(shard));
  if (move.type === 'RESHARD') await dealToNewShards(attempt, shard);
  else await spread(attempt, keepers(shard, shard.joint!));
  return {kind: 'caught-up', operation: id, epoch: shard.epoch};
}

/** A write at ONE may have reached this node alone. It stays a leaver until its data is gone from the disk. */
async function handOver(attempt: Attempt, shard: ShardState): Promise<Step> {
  const {context, signal} = attempt;
  if (shard.role === 'retired') await dealToSuccessors(attempt, shard);
  else if (!isEmpty(context, shard.id)) await spread(attempt, heirs(shard));
  signal.throwIfAborted();
  await context.shards.drop(shard.id);
  return {kind: 'left', shard: shard.id, node: context.peers.self, epoch: shard.epoch};
}

async function recover(attempt: Attempt, {id, replicas, recovering}: ShardState): Promise<Step> {
  const {context, copier, signal} = attempt;
  const before = witnesses(currentShard(context, id));
  if (replicas.length - recovering.length < before.needed) {
    throw new Waiting(
      `${recovering.length} of its ${replicas.length} replicas lost their disks, so acknowledged writes may be gone; ` +
        'it cannot recover by itself, and waits for an operator to accept the loss (weft accept-loss)',
    );
  }
  requireEnough(context, before);
  if (before.needed) await copier.fill(id, usable(context, before), signal);
  const shard = currentShard(context, id);
  await gather(attempt, witnesses(shard));
  return {kind: 'recovered', shard: id, node: context.peers.self, epoch: shard.epoch};
}

/**
 * Under this epoch no new stamp is below the floor. So once every replica holds what any of them held, each has
 * every tombstone that there will ever be from before it, and nothing that one of those overrides.
 */
async function agree(attempt: Attempt, shard: ShardState): Promise<Step> {
  await gather(attempt, everyone(shard));
  await spread(attempt, everyone(shard));
  return {kind: 'agreed', shard: shard.id, epoch: shard.epoch};
}
