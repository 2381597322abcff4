import type {IndexTask} from '@weft/core';
import type {TaskReport} from '@weft/database';
import type {ApiOptions} from '../settings.ts';
import {ok, type Route} from './call.ts';

/** What Weaviate gives for a time that has not come. */
const NEVER = '0001-01-01T00:00:00.000Z';

function migrationOf({index, change}: IndexTask): string {
  const name = index === 'rangeFilters' ? 'rangeable' : index;
  if (!change) return index === 'searchable' ? 'rebuild-searchable' : `repair-${name}`;
  if (change.indexFilterable || change.indexSearchable || change.indexRangeFilters) return `enable-${name}`;
  return index === 'filterable' ? 'change-tokenization-filterable' : 'change-tokenization';
}

function taskToJson({collection, task, tenants}: TaskReport): object {
  const {id, property, change, startedAtMs, end} = task;
  return {
    id,
    status: end?.outcome.toUpperCase() ?? 'STARTED',
    startedAt: new Date(startedAtMs).toISOString(),
    finishedAt: end ? new Date(end.atMs).toISOString() : NEVER,
    finishedNodes: null,
    payload: {
      migrationType: migrationOf(task),
      collection,
      properties: [property],
      targetTokenization: change?.tokenization,
      tenants,
    },
  };
}

export function taskRoutes({database}: ApiOptions): Route[] {
  return [
    {
      path: '/tasks',
      methods: {
        async GET() {
          const tasks = await database.schema.indexes.tasks();
          return ok(tasks.length ? {reindex: tasks.map(taskToJson)} : {});
        },
      },
    },
  ];
}
