/** The settings that say how a collection is spread over the cluster: tenants, shards and replicas. */
import {invalid, type CollectionDefinition} from '@weft/core';
import {MAX_TREE_HEIGHT} from '@weft/shard';
import {z} from 'zod';
import type {DatabaseSettings} from '../context.ts';
import {integerBetween, readSettings, settingAt, struct} from '../shape.ts';
import type {ClassJson, ReplicationJson} from './class-json.ts';

/** Every node holds each collection's ring in memory, and a search asks every shard. */
const MAX_SHARDS = 1024;
const MAX_VIRTUAL_SHARDS = MAX_SHARDS * 128;

const sharding = struct({
  desiredCount: integerBetween(1, MAX_SHARDS).optional(),
  virtualPerPhysical: integerBetween(1).optional(),
  key: z.literal('_id').default('_id'),
  strategy: z.literal('hash').default('hash'),
  function: z.literal('murmur3').default('murmur3'),
});

const SHARDED_BY_TENANT = {
  virtualPerPhysical: 0,
  desiredCount: 0,
  actualCount: 0,
  desiredVirtualCount: 0,
  actualVirtualCount: 0,
  key: '',
  strategy: '',
  function: '',
};

const REPAIR_BOUNDS: Readonly<Record<string, readonly [min: number, max?: number]>> = {
  hashtreeHeight: [0, MAX_TREE_HEIGHT],
  frequency: [0],
  frequencyWhilePropagating: [0],
  propagationDelay: [0],
  diffBatchSize: [1, 10_000],
  propagationLimit: [1, 100_000],
  propagationConcurrency: [1, 20],
  propagationBatchSize: [1, 1000],
};

export interface Surroundings {
  readonly settings: DatabaseSettings;
  readonly nodeCount: number;
  /** In an update: what a setting that is left out stays at, so that an omission never drops a replica. */
  readonly current?: CollectionDefinition;
}

export function multiTenancyOf(json: ClassJson): CollectionDefinition['multiTenancyConfig'] {
  const {
    enabled = false,
    autoTenantCreation = false,
    autoTenantActivation = false,
  } = json.multiTenancyConfig ?? {};
  if (!enabled && (autoTenantCreation || autoTenantActivation)) {
    throw invalid('autoTenantCreation and autoTenantActivation need multiTenancyConfig.enabled');
  }
  return {enabled, autoTenantCreation, autoTenantActivation};
}

export function shardingOf(
  {shardingConfig, multiTenancyConfig}: ClassJson,
  {settings, nodeCount, current}: Surroundings,
): CollectionDefinition['shardingConfig'] {
  if (multiTenancyConfig?.enabled) {
    // A class that was read back has a count of zero, and may be sent again as it is.
    if (!current && shardingConfig !== undefined && settingAt(shardingConfig, 'desiredCount') !== 0) {
      throw invalid(
        'a class with multi-tenancy has a shard for each tenant, and cannot have a shardingConfig',
      );
    }
    return SHARDED_BY_TENANT;
  }

  const given = readSettings(sharding, shardingConfig, 'shardingConfig');
  const desiredCount =
    given.desiredCount ?? current?.shardingConfig.desiredCount ?? settings.defaultShardCount ?? nodeCount;
  const virtualPerPhysical = given.virtualPerPhysical ?? current?.shardingConfig.virtualPerPhysical ?? 128;
  const virtualCount = desiredCount * virtualPerPhysical;
  checkShardCount(desiredCount, virtualPerPhysical);
  return {
    ...given,
    virtualPerPhysical,
    desiredCount,
    actualCount: desiredCount,
    desiredVirtualCount: virtualCount,
    actualVirtualCount: virtualCount,
  };
}

export function checkShardCount(count: number, virtualPerPhysical: number): void {
  if (count < 1 || count > MAX_SHARDS)
    throw invalid(`a collection has from 1 to ${MAX_SHARDS} shards, not ${count}`);
  if (count * virtualPerPhysical > MAX_VIRTUAL_SHARDS) {
    throw invalid(`the number of shards times virtualPerPhysical must be at most ${MAX_VIRTUAL_SHARDS}`);
  }
}

export function replicationOf(
  json: ReplicationJson = {},
  {settings, nodeCount, current}: Surroundings,
): CollectionDefinition['replicationConfig'] {
  const {minimumFactor, maximumFactor = Infinity, forcedDeletionStrategy} = settings;
  const before = current?.replicationConfig;
  const factor = json.factor && json.factor > 0 ? json.factor : (before?.factor ?? minimumFactor);
  // The bounds may have moved since a factor was set, and that must not block other changes.
  if (factor !== before?.factor) {
    const refusal = (reason: string): Error => invalid(`replication factor ${factor} is ${reason}`);
    if (factor < minimumFactor) throw refusal(`below REPLICATION_MINIMUM_FACTOR (${minimumFactor})`);
    if (factor > maximumFactor) throw refusal(`above REPLICATION_MAXIMUM_FACTOR (${maximumFactor})`);
    if (factor > nodeCount) throw refusal(`more than the number of nodes in the cluster (${nodeCount})`);
  }

  const {asyncConfig} = json;
  for (const [name, value] of Object.entries(asyncConfig ?? {})) {
    const [min, max] = REPAIR_BOUNDS[name] ?? [1];
    readSettings(integerBetween(min, max), value, `replicationConfig.asyncConfig.${name}`);
  }
  return {
    factor,
    deletionStrategy:
      forcedDeletionStrategy ?? json.deletionStrategy ?? before?.deletionStrategy ?? 'TimeBasedResolution',
    ...(asyncConfig && {asyncConfig}),
  };
}
