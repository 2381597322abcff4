/**
 * How a tenant leaves the nodes for an object store, and comes back. While it is away it has no replicas, so nothing
 * moves, repairs or waits for it. Every node that may hold some of its data is a leaver, and stays one until that
 * data is in the store or with the next replicas.
 */
import {replicasNeeded, type NodeId, type Uuid} from '@weft/core';
import type {CommandOf, OffloadStep, Outcome} from './commands.ts';
import {isRunning} from './jobs.ts';
import {including} from './moves.ts';
import {APPLIED, refused, unknownKind, type Refusal} from './outcome.ts';
import type {ClusterState, Offload, ShardState, WantedActivity} from './state.ts';
import type {Tables} from './tables.ts';

/** Whether the store has the tenant, and no node serves it. */
export const isOffloaded = ({activity}: ShardState): boolean =>
  activity === 'FROZEN' || activity === 'UNFREEZING';

/** A move, a backup or an export counts on the replicas that it found. */
export function mayLeaveNodes(state: ClusterState, shard: ShardState): boolean {
  const name = state.collections.get(shard.collection)!.definition.class;
  const isRead = state.jobs.values().some(job => isRunning(job) && job.collections.includes(name));
  return !isRead && !state.queueOf(shard.id).length;
}

export const takesReplicas = ({members, draining}: ClusterState, node: NodeId): boolean =>
  members.has(node) && !draining.has(node);

/** Whether the targets of a tenant that is coming back could be its replicas, as the cluster now is. */
export function targetsFit(state: ClusterState, {collection, offload}: ShardState): boolean {
  const {factor} = state.collections.get(collection)!.definition.replicationConfig;
  return offload!.targets.length === factor && offload!.targets.every(node => takesReplicas(state, node));
}

export function checkActivity(
  tables: Tables,
  shard: ShardState,
  wanted: WantedActivity,
): Refusal | undefined {
  if (shard.activity === 'UNFREEZING' && wanted === 'FROZEN')
    return refused(
      'invalid',
      `tenant "${shard.name}" is being onloaded, and can be offloaded once that has ended`,
    );
  if (shard.activity !== 'FROZEN' || wanted === 'FROZEN') return undefined;
  const open = tables.members.size - tables.draining.size;
  return tables.factorOf(shard) > open
    ? refused(
        'invalid',
        `tenant "${shard.name}" needs ${tables.factorOf(shard)} replicas, and only ${open} node(s) can take one`,
      )
    : undefined;
}

/** It must have passed `checkActivity`. `nonce` keeps apart the folders of clusters that share a store. */
export function changeActivity(
  tables: Tables,
  shard: ShardState,
  wanted: WantedActivity,
  nonce?: Uuid,
): void {
  const {id, activity, offload} = shard;
  if (activity === wanted) return;
  if (wanted === 'FROZEN') {
    if (activity !== 'HOT' && activity !== 'COLD') return;
    const collection = tables.collections.get(shard.collection)!.definition.class.replace(/\W/g, '-');
    const folder = `${collection}/${shard.name}/${tables.appliedIndex}-${nonce}`;
    // Under the new epoch no write is routed here, and none of the old one is acknowledged.
    const begun = {folder, resumesAs: activity, targets: [], loaded: []};
    return tables.beginEpoch(id, {activity: 'FREEZING', offload: begun});
  }
  if (!offload) tables.changeShard(id, {activity: wanted});
  else if (activity === 'FREEZING') resume(tables, shard, wanted);
  else if (activity === 'UNFREEZING') tables.changeShard(id, {offload: {...offload, resumesAs: wanted}});
  else tables.beginEpoch(id, {activity: 'UNFREEZING', offload: {...offload, resumesAs: wanted}});
}

function resume(
  tables: Tables,
  shard: ShardState,
  activity: 'HOT' | 'COLD',
  more?: Partial<ShardState>,
): void {
  tables.discardedOffloads.add(shard.offload!.folder);
  tables.beginEpoch(shard.id, {...more, activity, offload: undefined});
}

/** The step must be of the shard's epoch. */
export function stepOffload(tables: Tables, shard: ShardState, step: OffloadStep): void {
  const {id, activity, leavers} = shard;
  // Each step asks for an activity that has one.
  const offload = shard.offload!;
  const change = (more: Partial<Offload>): void => tables.changeShard(id, {offload: {...offload, ...more}});
  switch (step.kind) {
    case 'offloaded': {
      if (activity !== 'FREEZING' || !mayLeaveNodes(tables, shard)) return;
      const holders = new Set([...leavers, ...shard.replicas.filter(node => tables.members.has(node))]);
      const away = {replicas: [], recovering: [], lost: [], leavers: [...holders]};
      const stored = step.part ? {...offload, part: step.part} : offload;
      return tables.beginEpoch(id, {...away, activity: 'FROZEN', offload: stored});
    }
    case 'offload-failed':
      if (activity === 'FREEZING') resume(tables, shard, offload.resumesAs);
      return;
    case 'offloaded-more':
      if (activity === 'FROZEN' && offload.part?.key === step.replaces) change({part: step.part});
      return;
    case 'onload-on': {
      const {targets} = step;
      if (activity !== 'UNFREEZING' || !targets.every(node => takesReplicas(tables, node))) return;
      const loaded = offload.loaded.filter(node => targets.includes(node));
      return tables.changeShard(id, {
        leavers: targets.reduce(including, leavers),
        offload: {...offload, targets, loaded},
      });
    }
    case 'loaded':
      if (activity === 'UNFREEZING' && offload.targets.includes(step.node))
        change({loaded: including(offload.loaded, step.node)});
      return;
    case 'onloaded': {
      if (activity !== 'UNFREEZING' || !targetsFit(tables, shard)) return;
      const {targets, loaded, resumesAs} = offload;
      if (loaded.length < replicasNeeded('QUORUM', targets.length)) return;
      return resume(tables, shard, resumesAs, {
        replicas: targets,
        recovering: targets.filter(node => !loaded.includes(node)),
        leavers: leavers.filter(node => !targets.includes(node)),
      });
    }
    default:
      throw unknownKind('step', step);
  }
}

export function forgetOffloads(tables: Tables, {folders}: CommandOf<'forget-offloads'>): Outcome {
  for (const folder of folders) tables.discardedOffloads.delete(folder);
  return APPLIED;
}
