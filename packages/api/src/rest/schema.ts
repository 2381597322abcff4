import type {CollectionDefinition} from '@weft/core';
import {readShape, struct, type DatabaseSettings} from '@weft/database';
import {z} from 'zod';
import type {ApiOptions} from '../settings.ts';
import {ok, withStatuses, type Handler, type Route} from './call.ts';
import {MISSING_IS_INVALID} from './errors.ts';
import {propertyIndexRoutes} from './property-indexes.ts';
import {tokenizeRoutes} from './tokenize.ts';

export const shardStatusJson = struct({status: z.string().default('')});

/** Queued vectors can be searched, so only a client that asked for ASYNC_INDEXING is told to wait for them. */
export function shardStatusOf(
  {readOnly, vectorQueueLength}: {readonly readOnly: boolean; readonly vectorQueueLength: number},
  settings?: {readonly asyncIndexing?: boolean},
): string {
  if (readOnly) return 'READONLY';
  return settings?.asyncIndexing && vectorQueueLength > 0 ? 'INDEXING' : 'READY';
}

export const definitionToJson = (
  {propertiesOmitted, indexTasks, endedIndexTasks, ...definition}: CollectionDefinition,
  settings: Pick<DatabaseSettings, 'repairDisabled'>,
): object => ({
  ...definition,
  properties: propertiesOmitted && !definition.properties.length ? null : definition.properties,
  replicationConfig: {
    ...definition.replicationConfig,
    asyncEnabled: definition.replicationConfig.factor > 1 && !settings.repairDisabled,
  },
});

export function schemaRoutes(options: ApiOptions): Route[] {
  const {schema, tenants, cluster, settings} = options.database;

  const classToJson = (definition: CollectionDefinition): object => definitionToJson(definition, settings);

  const getTenant: Handler = async call =>
    ok(await tenants.get(call.param('collection'), call.param('tenant')));

  return [
    {
      path: '/schema',
      methods: {
        GET: async () =>
          ok({
            classes: options.database.access.withholds('collections')
              ? null
              : (await schema.list()).map(classToJson),
          }),
        POST: async call => ok(classToJson(await schema.create(await call.json()))),
      },
    },
    {
      path: '/schema/:collection',
      methods: {
        GET: async call => ok(classToJson(await schema.get(call.param('collection')))),
        PUT: async call => ok(classToJson(await schema.update(call.param('collection'), await call.json()))),
        DELETE: async call => ok(await schema.delete(call.param('collection'))),
      },
    },
    {
      path: '/schema/:collection/properties',
      methods: {
        POST: withStatuses(MISSING_IS_INVALID, async call =>
          ok(await schema.addProperty(call.param('collection'), await call.json())),
        ),
      },
    },
    {
      path: '/schema/:collection/shards',
      methods: {
        async GET(call) {
          const shards = await cluster.shards(call.param('collection'), call.query('tenant'));
          return ok(
            shards.map(shard => ({
              name: shard.name,
              status: shardStatusOf(shard, settings),
              vectorQueueSize: shard.vectorQueueLength,
            })),
          );
        },
      },
    },
    {
      path: '/schema/:collection/shards/:shard',
      methods: {
        async PUT(call) {
          const {status} = readShape(shardStatusJson, await call.json(), 'body');
          await schema.setShardStatus(call.param('collection'), call.param('shard'), status);
          return ok({status});
        },
      },
    },
    {
      path: '/schema/:collection/tenants',
      methods: {
        GET: async call => ok(await tenants.list(call.param('collection'))),
        POST: async call => ok(await tenants.create(call.param('collection'), await call.json())),
        PUT: withStatuses(MISSING_IS_INVALID, async call =>
          ok(await tenants.update(call.param('collection'), await call.json())),
        ),
        DELETE: async call => ok(await tenants.delete(call.param('collection'), await call.json())),
      },
    },
    {path: '/schema/:collection/tenants/:tenant', methods: {GET: getTenant, HEAD: getTenant}},
    ...propertyIndexRoutes(options),
    ...tokenizeRoutes(options),
  ];
}
