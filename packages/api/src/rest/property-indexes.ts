import type {IndexType, Property} from '@weft/core';
import type {Schema} from '@weft/database';
import type {ApiOptions} from '../settings.ts';
import {ok, withStatuses, type Call, type Route} from './call.ts';
import {misfit, MISSING_IS_INVALID, type Reply, type StatusByCode} from './errors.ts';

type Indexes = Schema['indexes'];
type IndexState = Awaited<ReturnType<Indexes['status']>>['properties'][number]['indexes'][number];

const INDEX_NAMES = new Map<string, IndexType>([
  ['filterable', 'filterable'],
  ['searchable', 'searchable'],
  ['rangeFilters', 'rangeFilters'],
  ['rangeable', 'rangeFilters'],
]);

const INDEX_PATH = '/schema/:collection/properties/:property/index/:index';
const TASK_STATUSES: StatusByCode = {invalid: 400, unavailable: 503};

export function propertyIndexRoutes({database}: ApiOptions): Route[] {
  const {indexes} = database.schema;
  return [
    {
      path: '/schema/:collection/indexes',
      methods: {
        async GET(call) {
          const {collection, properties} = await indexes.status(call.param('collection'));
          return ok({
            collection,
            properties: properties.map(({property, indexes: states}) => ({
              name: property.name,
              dataType: property.dataType[0],
              description: property.description,
              indexes: states.map(state => indexToJson(property, state)),
            })),
          });
        },
      },
    },
    {
      path: INDEX_PATH,
      methods: {
        PUT: withStatuses(TASK_STATUSES, async call =>
          started(await indexes.put(addressOf(call), await call.optionalJson(), tenantsOf(call))),
        ),
        DELETE: withStatuses(MISSING_IS_INVALID, async call => ok(await indexes.drop(addressOf(call)))),
      },
    },
    {
      path: `${INDEX_PATH}/rebuild`,
      methods: {
        POST: withStatuses(TASK_STATUSES, async call =>
          started(await indexes.rebuild(addressOf(call), tenantsOf(call))),
        ),
      },
    },
    {
      path: `${INDEX_PATH}/cancel`,
      methods: {
        POST: withStatuses(TASK_STATUSES, async call => {
          const taskId = await indexes.cancel(addressOf(call));
          return {status: 202, body: {status: taskId ? 'CANCELLED' : 'NO_OP', taskId}};
        }),
      },
    },
  ];
}

function addressOf(call: Call): Parameters<Indexes['drop']>[0] {
  const index = INDEX_NAMES.get(call.param('index'));
  if (!index) throw misfit(422, `the index must be one of ${[...INDEX_NAMES.keys()].join(', ')}`);
  return {collection: call.param('collection'), property: call.param('property'), index};
}

const tenantsOf = (call: Call): string[] | undefined => call.query('tenants')?.split(',');

const started = (taskId: string | undefined): Reply =>
  taskId ? {status: 202, body: {status: 'STARTED', taskId}} : ok({status: 'NO_OP'});

function indexToJson({tokenization}: Property, {index, task}: IndexState): object {
  return {
    type: index,
    status: !task ? 'ready' : task.failed ? 'failed' : task.share ? 'indexing' : 'pending',
    tokenization,
    ...(index === 'searchable' && {algorithm: 'blockmax'}),
    ...(task && {taskId: task.id, progress: task.share, targetTokenization: task.change?.tokenization}),
  };
}
