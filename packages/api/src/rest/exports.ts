import {optionalWord, readShape, struct, type ExportAddress, type ExportReport} from '@weft/database';
import {z} from 'zod';
import type {ApiOptions} from '../settings.ts';
import {NEVER} from './backups.ts';
import {NO_CONTENT, ok, type Call, type Route} from './call.ts';
import {misfit, type Reply} from './errors.ts';

export const exportJson = struct({
  id: z.string().optional(),
  file_format: optionalWord(['parquet']),
  include: z.array(z.string()).optional(),
  exclude: z.array(z.string()).optional(),
});

const addressOf = (call: Call): ExportAddress => ({backend: call.param('backend'), id: call.param('id')});

function statusToJson(report: ExportReport): object {
  const {startedAt, completedAt} = report;
  const tookInMs = completedAt && Date.parse(completedAt) - Date.parse(startedAt);
  return {...report, completedAt: completedAt ?? NEVER, tookInMs: tookInMs || undefined};
}

export function exportRoutes({database: {exports}}: ApiOptions): Route[] {
  async function create(call: Call): Promise<Reply> {
    const {id, file_format: format, include, exclude} = readShape(exportJson, await call.json(), 'body');
    if (id === undefined || !format) throw misfit(422, `body.${format ? 'id' : 'file_format'} is required`);
    return ok(await exports.create({backend: call.param('backend'), id, include, exclude}));
  }

  async function cancel(call: Call): Promise<Reply> {
    await exports.cancel(addressOf(call));
    return NO_CONTENT;
  }

  return [
    {path: '/export/:backend', methods: {POST: create}},
    {
      path: '/export/:backend/:id',
      methods: {GET: async call => ok(statusToJson(await exports.status(addressOf(call)))), DELETE: cancel},
    },
  ];
}
