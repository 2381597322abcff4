/** The commands that change collections and tenants. Each makes all of its checks before its first change. */
import {NOTHING, type CollectionId, type ShardId} from '@weft/core';
import type {CommandOf, NewShard, Outcome} from './commands.ts';
import {plannedReplicas} from './moves.ts';
import {enqueue, project} from './operations.ts';
import {APPLIED, refused, type Refusal} from './outcome.ts';
import type {TenantActivity} from './state.ts';
import type {Tables} from './tables.ts';

const MAX_ID = 2 ** 32 - 1;
const COLLECTION_GONE = refused('not-found', 'the collection has been deleted');

function checkNewShards(tables: Tables, shards: readonly NewShard[], factor: number): Refusal | undefined {
  if (tables.lastId + shards.length >= MAX_ID)
    return refused('invalid', 'the cluster has used up its shard ids');
  if (new Set(shards.map(({name}) => name)).size < shards.length)
    return refused('invalid', 'two shards have the same name');
  for (const {name, replicas} of shards) {
    if (!replicas.length || new Set(replicas).size < replicas.length)
      return refused('invalid', `shard ${name} needs at least one replica, each on a node of its own`);
    if (replicas.length !== factor) return refused('conflict', `shard ${name} must have ${factor} replicas`);
    if (!replicas.every(node => tables.members.has(node)))
      return refused('conflict', `shard ${name} is placed on a node that is not a member of the cluster`);
  }
  return undefined;
}

function addShard(
  tables: Tables,
  collection: CollectionId,
  id: ShardId,
  {name, replicas}: NewShard,
  activity: TenantActivity,
): void {
  tables.putShard({
    id,
    collection,
    name,
    version: tables.appliedIndex,
    epoch: tables.appliedIndex,
    replicas,
    recovering: [],
    leavers: [],
    stampFloorMs: 0,
    horizonMs: 0,
    dimensions: NOTHING,
    activity,
    readOnly: false,
  });
}

export function createCollection(
  tables: Tables,
  {definition, shards}: CommandOf<'create-collection'>,
): Outcome {
  const namesake = tables.collectionInAnyCase(definition.class)?.definition.class;
  if (namesake !== undefined) return refused('already-exists', `class name ${namesake} already exists`);
  if (definition.multiTenancyConfig.enabled !== (shards.length === 0))
    return refused('invalid', 'a collection starts with shards unless it has multi-tenancy');
  const refusal = checkNewShards(tables, shards, definition.replicationConfig.factor);
  if (refusal) return refusal;

  const id = ++tables.lastId as CollectionId;
  const ids = shards.map(() => ++tables.lastId as ShardId);
  const length = ids.length * Math.max(1, definition.shardingConfig.virtualPerPhysical);
  const ring = Array.from({length}, (_, virtual) => ids[virtual % ids.length]!);
  tables.putCollection({id, version: tables.appliedIndex, definition, ring});
  shards.forEach((shard, at) => addShard(tables, id, ids[at]!, shard, 'HOT'));
  return APPLIED;
}

export function updateCollection(tables: Tables, command: CommandOf<'update-collection'>): Outcome {
  const {definition, operations} = command;
  const collection = tables.collections.get(command.collection);
  if (!collection) return COLLECTION_GONE;
  const before = collection.definition;
  if (collection.version !== command.expectedVersion)
    return refused('conflict', `collection ${before.class} has changed`);
  if (
    definition.class !== before.class ||
    definition.multiTenancyConfig.enabled !== before.multiTenancyConfig.enabled
  )
    return refused('invalid', 'neither the name of a collection nor its multi-tenancy can change');

  const planned = project(tables, operations);
  if (typeof planned === 'string') return refused('conflict', planned);
  const {factor} = definition.replicationConfig;
  if (factor !== before.replicationConfig.factor) {
    for (const shard of tables.shardsOf(collection.id).values()) {
      if ((planned.get(shard) ?? plannedReplicas(tables, shard)).length !== factor)
        return refused('conflict', `the moves do not bring shard ${shard.name} to ${factor} replicas`);
    }
  }

  tables.putCollection({...collection, version: tables.appliedIndex, definition});
  enqueue(tables, operations, command.atMs);
  return APPLIED;
}

export function dropCollection(tables: Tables, command: CommandOf<'drop-collection'>): Outcome {
  const collection = tables.collections.get(command.collection);
  if (collection) tables.deleteCollection(collection);
  return APPLIED;
}

function checkTenancy(tables: Tables, id: CollectionId): Refusal | undefined {
  const definition = tables.collections.get(id)?.definition;
  if (!definition) return COLLECTION_GONE;
  if (definition.multiTenancyConfig.enabled) return undefined;
  return refused('invalid', `multi-tenancy is not enabled for class ${definition.class}`);
}

export function addTenants(tables: Tables, {collection, tenants}: CommandOf<'add-tenants'>): Outcome {
  const missing = tenants.filter(({name}) => !tables.shardsOf(collection).has(name));
  const refusal =
    checkTenancy(tables, collection) ??
    checkNewShards(tables, missing, tables.collections.get(collection)!.definition.replicationConfig.factor);
  if (refusal) return refusal;
  for (const tenant of missing)
    addShard(tables, collection, ++tables.lastId as ShardId, tenant, tenant.activity);
  return APPLIED;
}

export function setTenantActivity(
  tables: Tables,
  {collection, tenants}: CommandOf<'set-tenant-activity'>,
): Outcome {
  const refusal = checkTenancy(tables, collection);
  if (refusal) return refusal;
  const shards = tables.shardsOf(collection);
  const unknown = tenants.find(({name}) => !shards.has(name));
  if (unknown) return refused('not-found', `tenant not found: "${unknown.name}"`);
  for (const {name, activity} of tenants) {
    const shard = shards.get(name)!;
    if (shard.activity !== activity) tables.changeShard(shard.id, {activity});
  }
  return APPLIED;
}

export function dropTenants(tables: Tables, {collection, names}: CommandOf<'drop-tenants'>): Outcome {
  const refusal = checkTenancy(tables, collection);
  if (refusal) return refusal;
  for (const name of names) {
    const shard = tables.shardsOf(collection).get(name);
    if (shard) tables.deleteShard(shard);
  }
  return APPLIED;
}

export function setReadOnly(tables: Tables, {shard, readOnly}: CommandOf<'set-read-only'>): Outcome {
  if (!tables.shards.has(shard)) return refused('not-found', 'the shard has been deleted');
  tables.changeShard(shard, {readOnly});
  return APPLIED;
}

export function fixDimensions(tables: Tables, {vectors}: CommandOf<'fix-dimensions'>): Outcome {
  for (const {shard, space, length} of vectors) {
    const dimensions = tables.shards.get(shard)?.dimensions;
    if (dimensions && !dimensions.has(space))
      tables.changeShard(shard, {dimensions: new Map(dimensions).set(space, length)});
  }
  return APPLIED;
}
