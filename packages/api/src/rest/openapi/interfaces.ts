import {z} from 'zod';
import {nearTextJson} from '../search.ts';
import {integer, json, model, text, texts, uuid, type Operations} from './model.ts';

const metadata = z.object({
  distance: z.number(),
  certainty: z.number(),
  score: z.number(),
  explainScore: text,
  creationTime: integer,
  lastUpdateTime: integer,
});

const hit = z.object({
  id: uuid,
  properties: json,
  references: z.record(text, z.array(json)).optional(),
  metadata: metadata.partial().optional(),
});

export const SEARCH: Operations = {
  'POST /search/{collection}/near-text': {
    id: 'searchNearText',
    summary: 'Find the objects nearest to a text',
    description: 'It needs EXPERIMENTAL_REST_SEARCH_ENABLED, and a collection with a vectorizer.',
    body: model('NearTextSearch', nearTextJson, {required: ['query']}),
    reply: model('SearchResults', z.object({results: z.array(hit), tookMs: integer})),
  },
};

const task = z.object({
  id: text,
  status: z.enum(['STARTED', 'FINISHED', 'CANCELLED']),
  startedAt: text,
  finishedAt: text.describe('In the year 1 while the task runs.'),
  finishedNodes: z.null(),
  payload: z.object({
    migrationType: text,
    collection: text,
    properties: texts,
    targetTokenization: text.optional(),
    tenants: texts.optional(),
  }),
});

export const TASKS: Operations = {
  'GET /tasks': {
    id: 'listTasks',
    summary: 'List the index tasks that run or have lately ended',
    reply: model('Tasks', z.object({reindex: z.array(task).optional()})),
  },
};
