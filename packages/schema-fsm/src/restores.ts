/** How a restore's collections are staged, and then enter the schema together. */
import {NOTHING, type CollectionId, type ShardId, type Uuid} from '@weft/core';
import {checkNameIsFree} from './aliases.ts';
import type {Command, CommandOf, Outcome} from './commands.ts';
import {checkRuns, endJob} from './jobs.ts';
import {nodeName} from './moves.ts';
import {APPLIED, refused, type Refusal} from './outcome.ts';
import {checkNewShards, newShard} from './shards.ts';
import type {StagedCollection, StagedShard} from './staging.ts';
import type {Alias} from './state.ts';
import type {Tables} from './tables.ts';

/** Each may be repeated, and is refused with `conflict` once its job has ended otherwise. */
export type RestoreCommand =
  /** Refused whole, with `already-exists`, if one of the names is taken. */
  | {
      readonly kind: 'stage-collections';
      readonly job: Uuid;
      readonly collections: readonly Pick<StagedCollection, 'definition' | 'ring'>[];
    }
  | {
      readonly kind: 'stage-shards';
      readonly job: Uuid;
      readonly collection: string;
      readonly shards: readonly Omit<StagedShard, 'id'>[];
    }
  /** Ends the job with SUCCESS. Every replica must be in place. */
  | {
      readonly kind: 'commit-restore';
      readonly job: Uuid;
      /** One that exists is moved only with `overwritesAliases`. One whose name a collection has is left out. */
      readonly aliases: readonly Alias[];
      readonly overwritesAliases: boolean;
      /** Applied in the same entry. They must be of kinds that are never refused, such as `replace-users`. */
      readonly along: readonly Command[];
      readonly atMs: number;
    };

export function stageCollections(
  tables: Tables,
  {job, collections}: CommandOf<'stage-collections'>,
): Outcome {
  const ended = checkRuns(tables, job);
  if (ended || tables.staging.collections().length) return ended ?? APPLIED;
  const names = collections.map(({definition}) => definition.class);
  if (new Set(names.map(name => name.toLowerCase())).size < names.length)
    return refused('invalid', 'two collections have the same name');
  const taken = names.map(name => checkNameIsFree(tables, name)).find(Boolean);
  if (taken) return taken;
  for (const collection of collections)
    tables.staging.putCollection({...collection, id: ++tables.lastId as CollectionId});
  return APPLIED;
}

export function stageShards(tables: Tables, {job, collection, shards}: CommandOf<'stage-shards'>): Outcome {
  const staged = tables.staging.collectionInAnyCase(collection);
  const ended = checkRuns(tables, job);
  if (ended || !staged) return ended ?? refused('invalid', `collection ${collection} is not being restored`);
  const missing = shards.filter(({name}) => !staged.shards.has(name));
  const refusal = checkNewShards(tables, missing, staged.definition.replicationConfig.factor);
  if (refusal) return refusal;
  for (const shard of missing)
    tables.staging.putShard(collection, {...shard, id: ++tables.lastId as ShardId});
  return APPLIED;
}

export function commitRestore(
  tables: Tables,
  {job, aliases, overwritesAliases, along, atMs}: CommandOf<'commit-restore'>,
  apply: (command: Command) => Outcome,
): Outcome {
  if (tables.jobs.get(job)?.status === 'SUCCESS') return APPLIED;
  const collections = tables.staging.collections();
  const refusal = checkRuns(tables, job) ?? collections.map(one => checkIsWhole(tables, one)).find(Boolean);
  if (refusal) return refusal;

  for (const {id, definition, ring, shards} of collections) {
    const version = tables.appliedIndex;
    tables.putCollection({id, version, definition, ring: ring.map(name => shards.get(name)!.id)});
    for (const shard of shards.values()) {
      const dimensions = shard.dimensions.length ? new Map(shard.dimensions) : NOTHING;
      tables.putShard({...newShard(tables, id, shard.id, shard), activity: shard.activity, dimensions});
    }
  }
  for (const alias of aliases) {
    const isFree = overwritesAliases || !tables.aliasInAnyCase(alias.name);
    if (isFree && !tables.collectionInAnyCase(alias.name)) tables.putAlias(alias);
  }
  for (const command of along) apply(command);
  return endJob(tables, {id: job, end: {status: 'SUCCESS', endedAtMs: atMs}});
}

/** A node that lost its disk since it was given its replicas has another id, and so is no member. */
function checkIsWhole(tables: Tables, {definition, ring, shards}: StagedCollection): Refusal | undefined {
  const hasRing = ring.length > 0 && ring.every(name => shards.has(name));
  if (definition.multiTenancyConfig.enabled ? ring.length : !hasRing)
    return refused('invalid', `the shards of ${definition.class} do not fit its ring`);
  for (const {replicas} of shards.values()) {
    const gone = replicas.find(node => !tables.members.has(node) || tables.draining.has(node));
    if (gone !== undefined)
      return refused(
        'invalid',
        `${nodeName(tables, gone)} has left the cluster, lost its disk or begun to drain`,
      );
  }
  return undefined;
}
