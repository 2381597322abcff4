import {shardProgressJson} from '@weft/database';
import {z} from 'zod';
import {exportJson} from '../exports.ts';
import {integer, model, text, texts, type Operations} from './model.ts';

const started = z.object({
  id: text,
  backend: text,
  path: text.describe("Where the export's files are."),
  status: z.enum(['STARTED', 'TRANSFERRING', 'SUCCESS', 'FAILED', 'CANCELED']),
  startedAt: z.iso.datetime(),
  classes: texts,
});

const status = started.extend({
  completedAt: z.iso.datetime().describe('In the year 1 until it has ended.'),
  tookInMs: integer.optional(),
  error: text.optional(),
  shardStatus: z
    .record(text, z.record(text, shardProgressJson))
    .optional()
    .describe('By collection, and then by shard.'),
});

export const EXPORTS: Operations = {
  'POST /export/{backend}': {
    id: 'createExport',
    summary: 'Start to export collections to Parquet.',
    description: 'An id can be used once.',
    body: model('ExportRequest', exportJson, {required: ['id', 'file_format']}),
    reply: model('ExportStarted', started),
  },
  'GET /export/{backend}/{id}': {
    id: 'getExport',
    summary: 'Show how an export stands.',
    reply: model('ExportStatus', status),
  },
  'DELETE /export/{backend}/{id}': {
    id: 'cancelExport',
    summary: 'Cancel an export that is running. The files that are complete stay.',
    status: 204,
  },
};
