/** What a node owes a tenant that is leaving, away or coming back. Each may be cut short and repeated at any point. */
import {specOf} from '@weft/coordinator';
import {replicasNeeded, type BlobStore, type ShardId} from '@weft/core';
import {
  isEmpty,
  isAlive,
  mergeFromQuorum,
  shareWithPeers,
  Waiting,
  type ReplicationParts,
} from '@weft/replication-engine';
import type {OnloadPlanner} from '@weft/scaler';
import {mayLeaveNodes, targetsFit, type ShardState, type Step} from '@weft/schema-fsm';
import {readOffloaded} from '../format/offloaded.ts';
import {storeCopy, type Fetcher} from './stored.ts';

export type Duty = 'offload' | 'leave' | 'onload';

export function dutyOf(parts: ReplicationParts, shard: ShardState | undefined): Duty | undefined {
  const {self} = parts.control;
  switch (shard?.activity) {
    case 'FREEZING': {
      // Two nodes may both take themselves for the first, which repeats work and harms nothing.
      const first = shard.replicas.find(node => !shard.recovering.includes(node) && isAlive(parts, node));
      return first === self ? 'offload' : undefined;
    }
    case 'FROZEN':
      return shard.leavers.includes(self) ? 'leave' : undefined;
    case 'UNFREEZING': {
      const {targets, loaded} = shard.offload!;
      return targets.includes(self) && !loaded.includes(self) ? 'onload' : undefined;
    }
    default:
      return undefined;
  }
}

export interface Attempt {
  readonly parts: ReplicationParts;
  readonly store: BlobStore;
  readonly fetcher: Fetcher;
  /** Aborts within the very entry that ends the shard's epoch or the duty. */
  readonly signal: AbortSignal;
}

const stepOf = ({id, epoch}: ShardState): {shard: ShardId; epoch: number} => ({shard: id, epoch});

async function offload({parts, store, signal}: Attempt, shard: ShardState): Promise<Step> {
  if (!mayLeaveNodes(parts.control.state, shard))
    throw new Waiting('a move, a backup or an export must end first');
  // Replicas that hold just what is stored can drop it without a look at the store.
  await mergeFromQuorum(parts, shard, signal);
  await shareWithPeers(parts, shard, signal);
  return {kind: 'offloaded', ...stepOf(shard), part: await storeCopy(parts, store, shard, signal)};
}

async function fetchPart({parts, store, fetcher, signal}: Attempt, shard: ShardState): Promise<void> {
  const {part} = shard.offload!;
  if (!part || parts.shards.summary(shard.id).digest === part.digest) return;
  await fetcher.mergeIn(store, specOf(parts.control.state, shard), await readOffloaded(store, part), signal);
}

/** A write at ONE may have reached this node alone. It drops its copy only when the store has all of it. */
async function leave(attempt: Attempt, shard: ShardState): Promise<Step> {
  const {parts, store, signal} = attempt;
  const {shards, control} = parts;
  const {part} = shard.offload!;
  if (!isEmpty(parts, shard.id)) {
    await fetchPart(attempt, shard);
    const more =
      shards.summary(shard.id).digest !== part?.digest && (await storeCopy(parts, store, shard, signal));
    if (more) return {kind: 'offloaded-more', ...stepOf(shard), part: more, replaces: part?.key};
  }
  signal.throwIfAborted();
  await shards.drop(shard.id);
  return {kind: 'left', ...stepOf(shard), node: control.self};
}

async function onload(attempt: Attempt, shard: ShardState): Promise<Step> {
  await fetchPart(attempt, shard);
  return {kind: 'loaded', ...stepOf(shard), node: attempt.parts.control.self};
}

export const PERFORM = {offload, leave, onload};

/** The leader's part in an onload. No write has been taken yet, so any node can stand in for any other. */
export function nextOnloadStep(
  parts: ReplicationParts,
  planner: OnloadPlanner,
  shard: ShardState,
): Step | undefined {
  const {state} = parts.control;
  const {targets, loaded} = shard.offload!;
  const {factor} = state.collections.get(shard.collection)!.definition.replicationConfig;
  const best = planner.place(targets, factor);
  if (!best) return undefined;
  if (!targetsFit(state, shard) || best.some(node => !targets.includes(node)))
    return {kind: 'onload-on', ...stepOf(shard), targets: best};
  const up = targets.filter(node => isAlive(parts, node));
  const isDone = up.length >= replicasNeeded('QUORUM', factor) && up.every(node => loaded.includes(node));
  return isDone ? {kind: 'onloaded', ...stepOf(shard)} : undefined;
}
