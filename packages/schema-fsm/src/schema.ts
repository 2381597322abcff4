/** The commands that change collections and tenants. Each makes all of its checks before its first change. */
import type {CollectionId, ShardId} from '@weft/core';
import {checkNameIsFree} from './aliases.ts';
import type {CommandOf, Outcome} from './commands.ts';
import {plannedReplicas} from './moves.ts';
import {changeActivity, checkActivity, isOffloaded} from './offload.ts';
import {enqueue, project} from './operations.ts';
import {APPLIED, refused, type Refusal} from './outcome.ts';
import {checkNewShards, newShard, ringOver} from './shards.ts';
import type {Tables} from './tables.ts';

const COLLECTION_GONE = refused('not-found', 'the collection has been deleted');

export function createCollection(
  tables: Tables,
  {definition, shards, atMost}: CommandOf<'create-collection'>,
): Outcome {
  const taken = checkNameIsFree(tables, definition.class);
  if (taken) return taken;
  if (tables.collections.size >= (atMost ?? Infinity))
    return refused('conflict', 'other collections took the room');
  if (definition.multiTenancyConfig.enabled !== (shards.length === 0))
    return refused('invalid', 'a collection starts with shards unless it has multi-tenancy');
  const refusal = checkNewShards(tables, shards, definition.replicationConfig.factor);
  if (refusal) return refusal;

  const id = ++tables.lastId as CollectionId;
  const ids = shards.map(() => ++tables.lastId as ShardId);
  tables.putCollection({id, version: tables.appliedIndex, definition, ring: ringOver(ids, definition)});
  shards.forEach((shard, at) => tables.putShard(newShard(tables, id, ids[at]!, shard)));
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

  const {factor} = definition.replicationConfig;
  if (collection.reshard && factor !== before.replicationConfig.factor)
    return refused('invalid', `the factor of ${before.class} cannot change while it is being resharded`);

  const planned = project(tables, operations);
  if (typeof planned === 'string') return refused('conflict', planned);
  if (factor !== before.replicationConfig.factor) {
    for (const shard of tables.shardsOf(collection.id).values()) {
      if (!isOffloaded(shard) && (planned.get(shard) ?? plannedReplicas(tables, shard)).length !== factor)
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

export function addTenants(tables: Tables, {collection, tenants, atMost}: CommandOf<'add-tenants'>): Outcome {
  const missing = tenants.filter(({name}) => !tables.shardsOf(collection).has(name));
  const refusal =
    checkTenancy(tables, collection) ??
    checkNewShards(tables, missing, tables.collections.get(collection)!.definition.replicationConfig.factor);
  if (refusal) return refusal;
  if (missing.length && tables.shardsOf(collection).size + missing.length > (atMost ?? Infinity))
    return refused('conflict', 'other tenants took the room');
  for (const tenant of missing)
    tables.putShard({
      ...newShard(tables, collection, ++tables.lastId as ShardId, tenant),
      activity: tenant.activity,
    });
  return APPLIED;
}

export function setTenantActivity(
  tables: Tables,
  {collection, tenants, nonce}: CommandOf<'set-tenant-activity'>,
): Outcome {
  const refusal = checkTenancy(tables, collection);
  if (refusal) return refusal;
  const shards = tables.shardsOf(collection);
  const unknown = tenants.find(({name}) => !shards.has(name));
  if (unknown) return refused('not-found', `tenant not found: "${unknown.name}"`);
  const obstacle = tenants
    .map(({name, activity}) => checkActivity(tables, shards.get(name)!, activity))
    .find(Boolean);
  if (obstacle) return obstacle;
  for (const {name, activity} of tenants) changeActivity(tables, shards.get(name)!, activity, nonce);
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
    const named = tables.shards.get(shard);
    if (!named) continue;
    const incoming = tables.hiddenShardsOf(named.collection).filter(({role}) => role === 'incoming');
    for (const {id, dimensions} of [named, ...incoming]) {
      if (!dimensions.has(space))
        tables.changeShard(id, {dimensions: new Map(dimensions).set(space, length)});
    }
  }
  return APPLIED;
}
