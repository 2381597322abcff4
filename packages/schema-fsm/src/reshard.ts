/**
 * Changing a collection's shard count. New shards are made beside the old ones, and each old shard gets an
 * operation that deals its records out to them. The operations pass through the stages of a move together, since
 * the ring changes for all of them in one entry: no search ever sees half of one ring and half of the other.
 */
import {replicasNeeded, type CollectionId, type NodeId, type ShardId} from '@weft/core';
import type {CommandOf, Outcome} from './commands.ts';
import {enterStage, newOperation, resumeEarlierStage, withLeaver} from './stages.ts';
import {APPLIED, refused} from './outcome.ts';
import {checkNewShards, newShard, ringOver} from './shards.ts';
import type {ClusterState, CollectionState, Operation, Reshard, ShardState} from './state.ts';
import type {Tables} from './tables.ts';

export function beginReshard(tables: Tables, command: CommandOf<'reshard'>): Outcome {
  const {shards, operationIds, atMs} = command;
  const collection = tables.collections.get(command.collection);
  if (!collection) return refused('not-found', 'the collection has been deleted');
  const {class: name, multiTenancyConfig, replicationConfig} = collection.definition;
  const old = [...tables.shardsOf(collection.id).values()];

  if (multiTenancyConfig.enabled) return refused('invalid', `${name} has a shard for each tenant`);
  if (collection.version !== command.expectedVersion)
    return refused('conflict', `collection ${name} has changed`);
  if (
    !shards.length ||
    new Set(operationIds).size !== old.length ||
    operationIds.some(id => tables.operations.has(id))
  )
    return refused('invalid', 'a reshard needs new shards, and a new operation for each old one');
  const obstacle = obstacleToReshard(tables, collection);
  if (obstacle) return refused('invalid', obstacle);
  const refusal = checkNewShards(tables, shards, replicationConfig.factor);
  if (refusal) return refusal;

  const ids = shards.map(shard => {
    const id = ++tables.lastId as ShardId;
    tables.putShard({
      ...newShard(tables, collection.id, id, shard),
      dimensions: old[0]!.dimensions,
      role: 'incoming',
    });
    return id;
  });
  setReshard(tables, collection, {ring: ringOver(ids, collection.definition), joint: false, done: []});
  tables.latestMs = atMs;
  old.forEach(({id: shard, replicas}, at) => {
    const move = {type: 'RESHARD', shard, source: replicas[0]!} as const;
    tables.operationTable.put(newOperation(tables, {id: operationIds[at]!, move}));
  });
  return APPLIED;
}

/** Why the collection cannot be resharded now, if it cannot. */
export function obstacleToReshard(
  state: ClusterState,
  {id, definition, reshard}: CollectionState,
): string | undefined {
  if (reshard) return `${definition.class} is being resharded already`;
  for (const {id: shard, name, recovering, readOnly} of state.shardsOf(id).values()) {
    if (state.queueOf(shard).length) return `shard ${name} has operations that have not ended`;
    if (recovering.length) return `shard ${name} has a replica that has not been refilled yet`;
    if (readOnly) return `shard ${name} is read-only`;
  }
  return undefined;
}

function setReshard(
  tables: Tables,
  {reshard: _, ...collection}: CollectionState,
  reshard: Reshard | undefined,
): void {
  tables.putCollection({...collection, version: tables.appliedIndex, ...(reshard && {reshard})});
}

function operationsOf(tables: Tables, collection: CollectionId): Operation[] {
  return [...tables.shardsOf(collection).values()].map(shard => tables.queueOf(shard.id)[0]!);
}

/** Routes change with the phase, so every old shard must refuse those that were made before it. */
function enterPhase(tables: Tables, collection: CollectionState, reshard: Reshard | undefined): void {
  setReshard(tables, collection, reshard);
  for (const {id} of tables.shardsOf(collection.id).values()) tables.beginEpoch(id, {});
}

/** One old shard has done its part of the bulk copy or, if `joint`, of the catch-up. */
export function finishPart(tables: Tables, {collection: id, move}: Operation, joint: boolean): void {
  const collection = tables.collections.get(id)!;
  const reshard = collection.reshard!;
  if (reshard.joint !== joint || reshard.done.includes(move.shard)) return;
  const done = [...reshard.done, move.shard];
  if (done.length < tables.shardsOf(id).size) return setReshard(tables, collection, {...reshard, done});
  if (joint) return commit(tables, collection, reshard);
  enterPhase(tables, collection, {...reshard, joint: true, done: []});
  for (const operation of operationsOf(tables, id)) enterStage(tables, operation, 'FINALIZING');
}

/** The old shards hold on to their data, as leavers, until each replica has handed over what only it may hold. */
function commit(tables: Tables, collection: CollectionState, {ring}: Reshard): void {
  const operations = operationsOf(tables, collection.id);
  const readOnly = tables
    .shardsOf(collection.id)
    .values()
    .some(shard => shard.readOnly);
  for (const operation of operations) {
    const {id, replicas, leavers: before} = tables.shards.get(operation.move.shard)!;
    const leavers = replicas.reduce((all, node) => withLeaver(tables, all, node), before);
    tables.beginEpoch(id, {role: 'retired', replicas: [], recovering: [], lost: [], leavers});
    enterStage(tables, operation, leavers.length ? 'DEHYDRATING' : 'READY');
  }
  const shards = new Set(ring);
  for (const id of shards) tables.beginEpoch(id, {role: undefined, readOnly});

  const {definition} = collection;
  const counts = {
    desiredCount: shards.size,
    actualCount: shards.size,
    desiredVirtualCount: ring.length,
    actualVirtualCount: ring.length,
  };
  const shardingConfig = {...definition.shardingConfig, ...counts};
  setReshard(tables, {...collection, ring, definition: {...definition, shardingConfig}}, undefined);
}

/** Back to the bulk copy. Safe at any time, since every write has met its level in the old shards. */
export function restartReshard(tables: Tables, id: CollectionId): void {
  const collection = tables.collections.get(id)!;
  const reshard = collection.reshard!;
  enterPhase(tables, collection, {...reshard, joint: false, done: []});
  if (reshard.joint) for (const operation of operationsOf(tables, id)) resumeEarlierStage(tables, operation);
}

/** The replicas of a new shard to do without, if some are not excused yet and a quorum would be left. */
export function newExcuses(
  {replicas, recovering}: ShardState,
  down: readonly NodeId[],
): NodeId[] | undefined {
  const absent = replicas.filter(node => down.includes(node));
  const keepsQuorum = replicas.length - absent.length >= replicasNeeded('QUORUM', replicas.length);
  return keepsQuorum && absent.some(node => !recovering.includes(node)) ? absent : undefined;
}

/** It starts over, since a replica that was excused before may be needed now. */
export function excuse(tables: Tables, collection: CollectionId, down: readonly NodeId[]): void {
  let changed = false;
  for (const id of new Set(tables.collections.get(collection)!.reshard!.ring)) {
    const recovering = newExcuses(tables.shards.get(id)!, down);
    if (!recovering) continue;
    tables.beginEpoch(id, {recovering});
    changed = true;
  }
  if (changed) restartReshard(tables, collection);
}

/** Cancels all of its operations. The new shards' ids are never used again, so their nodes drop what they hold. */
export function cancelReshard(tables: Tables, id: CollectionId): void {
  const collection = tables.collections.get(id)!;
  if (!collection.reshard) return;
  for (const operation of operationsOf(tables, id)) enterStage(tables, operation, 'CANCELLED');
  for (const shard of new Set(collection.reshard.ring)) tables.deleteShard(tables.shards.get(shard)!);
  enterPhase(tables, collection, undefined);
}
