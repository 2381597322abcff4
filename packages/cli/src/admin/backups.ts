/** `weft backup` and `weft restore`. Each starts a job and follows it; the job does not depend on the command. */
import {setTimeout as sleep} from 'node:timers/promises';
import {Presets, SingleBar} from 'cli-progress';
import prettyBytes from 'pretty-bytes';
import {CommandError} from '../command-error.ts';
import {AdminClient, type Target} from './client.ts';
import {PATIENCE_MS, POLL_MS} from './follow.ts';
import {table} from './tables.ts';

interface JobOptions extends Target {
  readonly json?: boolean;
  readonly wait: boolean;
  readonly cancel?: boolean;
  readonly backend?: string;
  readonly bucket?: string;
  readonly path?: string;
  readonly include?: string[];
  readonly exclude?: string[];
}

export interface BackupOptions extends JobOptions {
  readonly list?: boolean;
  readonly base?: string;
  readonly compression?: string;
}

export interface RestoreOptions extends JobOptions {
  readonly factor?: number;
  readonly overwriteAliases?: boolean;
  readonly users?: boolean;
  readonly roles?: boolean;
}

interface JobJson {
  readonly id: string;
  readonly path: string;
  readonly status: string;
  readonly error?: string;
  readonly classes?: readonly string[];
  readonly progress?: {readonly done: number; readonly total: number; readonly bytes: number};
  readonly startedAt?: string;
  readonly size?: number;
  readonly incremental_base_backup_id?: string;
}

const ENDS = ['SUCCESS', 'FAILED', 'CANCELED'];

const print = (json: unknown): void => console.log(JSON.stringify(json, null, 2));

/** Such as 2026-01-31-235959, in UTC. */
const idOfNow = (): string => new Date().toISOString().slice(0, 19).replace('T', '-').replaceAll(':', '');

export async function backup(given: string | undefined, options: BackupOptions): Promise<void> {
  const client = new AdminClient(options);
  const backend = await backendPath(client, options);
  if (options.list) return list(client, backend, options);
  if (options.cancel && !given) throw new CommandError('--cancel needs the id of the backup');
  const id = given ?? idOfNow();
  const {include, exclude, bucket, path, base, compression} = options;
  const config = {Bucket: bucket, Path: path, CompressionLevel: compression};
  await run(client, options, {
    noun: `backup ${id}`,
    unit: 'shards',
    statusPath: `${backend}/${encodeURIComponent(id)}`,
    start: () =>
      client.call('POST', backend, {}, {id, include, exclude, incremental_base_backup_id: base, config}),
  });
}

export async function restore(id: string, options: RestoreOptions): Promise<void> {
  const client = new AdminClient(options);
  const statusPath = `${await backendPath(client, options)}/${encodeURIComponent(id)}/restore`;
  const {include, exclude, bucket, path, factor, users, roles, overwriteAliases} = options;
  const config = {
    Bucket: bucket,
    Path: path,
    replicationFactor: factor,
    usersOptions: users && 'all',
    rolesOptions: roles && 'all',
  };
  await run(client, options, {
    noun: `restore of ${id}`,
    unit: 'replicas',
    statusPath,
    start: () =>
      client.call('POST', statusPath, {}, {include, exclude, overwriteAlias: overwriteAliases, config}),
  });
}

/** The back end need not be named where the cluster has only one. */
async function backendPath(client: AdminClient, {backend}: JobOptions): Promise<string> {
  if (backend) return `/backups/${encodeURIComponent(backend)}`;
  const {modules} = await client.call<{modules: object}>('GET', '/meta');
  const enabled = Object.keys(modules).flatMap(name => /^backup-(.+)/.exec(name)?.[1] ?? []);
  if (enabled.length === 1) return `/backups/${enabled[0]}`;
  throw new CommandError(
    enabled.length
      ? `choose one of ${enabled.join(', ')} with --backend`
      : 'the cluster has no backup back end: add one, such as backup-filesystem, to ENABLE_MODULES',
  );
}

async function list(client: AdminClient, backend: string, {json, bucket, path}: JobOptions): Promise<void> {
  const backups = await client.call<JobJson[]>('GET', backend, {bucket, path});
  if (json) return print(backups);
  if (!backups.length) return console.log('There is no backup yet.');
  const rows = backups.map(one => [
    one.id,
    one.status,
    one.startedAt ?? '',
    prettyBytes((one.size ?? 0) * 2 ** 30),
    one.incremental_base_backup_id ?? '',
    one.classes?.join(', ') ?? '',
  ]);
  console.log(table(['id', 'status', 'started', 'size', 'base', 'collections'], rows));
}

interface JobCalls {
  readonly noun: string;
  readonly unit: string;
  readonly statusPath: string;
  readonly start: () => Promise<JobJson>;
}

async function run(
  client: AdminClient,
  options: JobOptions,
  {noun, unit, statusPath, start}: JobCalls,
): Promise<void> {
  const {json, wait, cancel, bucket, path} = options;
  const say = (text: string): void => void (json || console.log(text));
  const status = (): Promise<JobJson> => client.call('GET', statusPath, {bucket, path});
  if (cancel) {
    await client.call('DELETE', statusPath, {bucket, path});
    const job = await status();
    return json ? print(job) : say(`The ${noun} is ${job.status}.`);
  }

  const started = await start();
  say(`Started the ${noun}, at ${started.path}: ${started.classes?.join(', ')}.`);
  const job = wait ? {...started, ...(await follow(status, json ? undefined : unit))} : started;
  if (json) print(job);
  if (!wait) return;
  if (job.status !== 'SUCCESS')
    throw new CommandError(`the ${noun} ended as ${job.status}${job.error ? `: ${job.error}` : ''}`);
  say(`The ${noun} is complete.`);
}

/** Waits for the job's end. With a `unit` to count in, a terminal gets a progress bar. */
async function follow(status: () => Promise<JobJson>, unit: string | undefined): Promise<Partial<JobJson>> {
  const format = `{bar} {percentage}%  {done}/{all} ${unit}  {bytes}`;
  const bar = unit ? new SingleBar({format, linewrap: false}, Presets.shades_classic) : undefined;
  bar?.start(1, 0, {done: 0, all: '?', bytes: prettyBytes(0)});
  try {
    for (let heardAt = performance.now(); ; await sleep(POLL_MS)) {
      const job = await status().catch((error: unknown) => {
        if (!(error instanceof CommandError) || performance.now() - heardAt > PATIENCE_MS) throw error;
      });
      if (!job) continue;
      heardAt = performance.now();
      if (job.status === 'SUCCESS') bar?.update(1);
      if (ENDS.includes(job.status)) return {progress: undefined, ...job};
      const {done = 0, total = 0, bytes = 0} = job.progress ?? {};
      if (total) bar?.update(done / total, {done: Math.floor(done), all: total, bytes: prettyBytes(bytes)});
    }
  } finally {
    bar?.stop();
  }
}
