import {unsupported} from '@weft/core';
import {anyInteger, COMPRESSION_LEVELS, dictionary, optionalWord, readShape, struct} from '@weft/database';
import type {BackupAddress, BackupReport} from '@weft/database';
import {z} from 'zod';
import {timeToJson} from '../json/classification.ts';
import type {ApiOptions} from '../settings.ts';
import {NO_CONTENT, ok, type Call, type Handler, type Route} from './call.ts';
import {misfit, type Reply} from './errors.ts';

const names = z.array(z.string()).optional();

const commonConfig = {
  Endpoint: z.string().optional(),
  Bucket: z.string().optional(),
  Path: z.string().optional(),
  // Zero stands for the default.
  CPUPercentage: anyInteger.refine(value => value >= 0 && value <= 80, 'must be between 1 and 80').optional(),
};

export const backupJson = struct({
  id: z.string().default(''),
  include: names,
  exclude: names,
  includeUsers: names,
  incremental_base_backup_id: z.string().optional(),
  config: struct({
    ...commonConfig,
    ChunkSize: anyInteger.optional(),
    CompressionLevel: optionalWord(COMPRESSION_LEVELS),
  }).optional(),
});

export const restoreJson = struct({
  include: names,
  exclude: names,
  node_mapping: dictionary(z.string()).optional(),
  overwriteAlias: z.boolean().optional(),
  config: struct({
    ...commonConfig,
    rolesOptions: optionalWord(['noRestore', 'all']),
    usersOptions: optionalWord(['noRestore', 'all']),
    replicationFactor: anyInteger.refine(value => value >= 1, 'must be at least 1').optional(),
  }).optional(),
});

/** Weaviate's time for what has not happened. */
export const NEVER = '0001-01-01T00:00:00.000Z';
const GIB = 2 ** 30;

/** Programs that poll a job know TRANSFERRED, which all of Weaviate's versions have, and not all know FINALIZING. */
const statusToJson = (status: BackupReport['status']): string =>
  status === 'FINALIZING' ? 'TRANSFERRED' : status;

function settingsOf(config: z.output<z.ZodObject<typeof commonConfig>> = {}): {
  bucket?: string;
  path?: string;
  cpuPercentage?: number;
} {
  // The server's credentials must not go to an address that a request chose.
  if (config.Endpoint) throw unsupported('config.Endpoint in a backup or a restore');
  return {
    bucket: config.Bucket || undefined,
    path: config.Path || undefined,
    cpuPercentage: config.CPUPercentage || undefined,
  };
}

const addressOf = (call: Call): BackupAddress => ({
  backend: call.param('backend'),
  id: call.param('id'),
  bucket: call.query('bucket'),
  path: call.query('path'),
});

const stateToJson = (call: Call, {id, address, status, error, progress}: BackupReport): object => ({
  id,
  backend: call.param('backend'),
  path: address,
  status: statusToJson(status),
  error,
  progress,
});

const historyToJson = ({startedAtMs, endedAtMs, bytes, base}: BackupReport): object => ({
  startedAt: timeToJson(startedAtMs),
  completedAt: endedAtMs === undefined ? NEVER : timeToJson(endedAtMs),
  size: bytes / GIB || undefined,
  incremental_base_backup_id: base,
});

export function backupRoutes({database: {backups}}: ApiOptions): Route[] {
  async function create(call: Call): Promise<Reply> {
    const {
      config,
      incremental_base_backup_id: base,
      ...body
    } = readShape(backupJson, await call.json(), 'body');
    const settings = {...settingsOf(config), compression: config?.CompressionLevel, base: base || undefined};
    const report = await backups.create({backend: call.param('backend'), ...body, ...settings});
    return ok({...stateToJson(call, report), classes: report.collections, bucket: settings.bucket});
  }

  async function list(call: Call): Promise<Reply> {
    const order = call.query('order') ?? 'desc';
    if (order !== 'asc' && order !== 'desc') throw misfit(422, `order must be asc or desc, not "${order}"`);
    const reports = await backups.list(addressOf(call));
    return ok(
      (order === 'asc' ? reports : reports.toReversed()).map(report => {
        const {id, status, error, collections} = report;
        return {id, status: statusToJson(status), error, classes: collections, ...historyToJson(report)};
      }),
    );
  }

  async function status(call: Call): Promise<Reply> {
    const report = await backups.status(addressOf(call));
    return ok({...stateToJson(call, report), ...historyToJson(report)});
  }

  async function restore(call: Call): Promise<Reply> {
    const {config, include, exclude, ...body} = readShape(restoreJson, await call.json(), 'body');
    const report = await backups.restore({
      ...addressOf(call),
      ...settingsOf(config),
      include,
      exclude,
      nodeMapping: body.node_mapping,
      overwritesAliases: body.overwriteAlias,
      factor: config?.replicationFactor,
      restoresUsers: config?.usersOptions === 'all',
      restoresRoles: config?.rolesOptions === 'all',
    });
    return ok({...stateToJson(call, report), classes: report.collections});
  }

  const restoreStatus: Handler = async call =>
    ok(stateToJson(call, await backups.restoreStatus(addressOf(call))));

  const cancel =
    (kind: 'backup' | 'restore'): Handler =>
    async call => {
      await backups.cancel(kind, addressOf(call));
      return NO_CONTENT;
    };

  return [
    {path: '/backups/:backend', methods: {GET: list, POST: create}},
    {path: '/backups/:backend/:id', methods: {GET: status, DELETE: cancel('backup')}},
    {
      path: '/backups/:backend/:id/restore',
      methods: {GET: restoreStatus, POST: restore, DELETE: cancel('restore')},
    },
  ];
}
