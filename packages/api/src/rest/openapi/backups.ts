import {z} from 'zod';
import {backupJson, restoreJson} from '../backups.ts';
import {integer, model, parameter, text, texts, type Operations} from './model.ts';

const status = z.enum(['STARTED', 'TRANSFERRING', 'TRANSFERRED', 'SUCCESS', 'FAILED', 'CANCELED']);
const state = z.object({
  id: text,
  backend: text,
  path: text.describe("Where the backup's files are."),
  status,
  error: text.optional(),
  progress: z
    .object({done: z.number(), total: integer, bytes: integer})
    .optional()
    .describe('While it runs: in shards for a backup, and in replicas for a restore.'),
});
const history = {
  startedAt: z.iso.datetime(),
  completedAt: z.iso.datetime().describe('In the year 1 until it has ended.'),
  size: z.number().optional().describe('In GiB before compression, without what comes from its base.'),
  incremental_base_backup_id: text.optional(),
};

const Started = model('BackupStarted', state.extend({classes: texts, bucket: text.optional()}));
const Listed = model(
  'ListedBackup',
  z.object({id: text, status, error: text.optional(), classes: texts, ...history}),
);

const location = {
  bucket: parameter(text, "In place of the back end's own."),
  path: parameter(text, "In place of the back end's own."),
};

export const BACKUPS: Operations = {
  'POST /backups/{backend}': {
    id: 'createBackup',
    summary: 'Start a backup.',
    description: 'It holds all that was acknowledged at QUORUM before the call. Reads and writes go on.',
    body: model('BackupRequest', backupJson, {required: ['id']}),
    reply: Started,
  },
  'GET /backups/{backend}': {
    id: 'listBackups',
    summary: 'List the backups in a back end.',
    query: {
      order: parameter(z.enum(['asc', 'desc']), 'By their start; the newest first unless given.'),
      ...location,
    },
    reply: [Listed],
  },
  'GET /backups/{backend}/{id}': {
    id: 'getBackup',
    summary: 'Show how a backup stands.',
    query: location,
    reply: model('BackupStatus', state.extend(history)),
  },
  'DELETE /backups/{backend}/{id}': {
    id: 'cancelBackup',
    summary: 'Cancel a backup that is running.',
    query: location,
    status: 204,
  },
  'POST /backups/{backend}/{id}/restore': {
    id: 'restoreBackup',
    summary: 'Start to restore a backup.',
    description: 'Its collections appear together once all their replicas are in place, or not at all.',
    body: model('RestoreRequest', restoreJson),
    reply: Started,
  },
  'GET /backups/{backend}/{id}/restore': {
    id: 'getRestore',
    summary: "Show how this cluster's last restore of a backup stands.",
    query: location,
    reply: model('RestoreStatus', state),
  },
  'DELETE /backups/{backend}/{id}/restore': {
    id: 'cancelRestore',
    summary: 'Cancel a restore that is running.',
    query: location,
    status: 204,
  },
};
