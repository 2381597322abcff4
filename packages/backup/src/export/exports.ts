import {hasCode, invalid, messageOf, notFound, WeftError} from '@weft/core';
import {isRunning, type Job} from '@weft/schema-fsm';
import {openStore, type BackupContext, type OpenedStore} from '../context.ts';
import type {Jobs} from '../jobs/jobs.ts';
import type {JobRun} from '../jobs/run.ts';
import type {Selection} from '../requests.ts';
import {checkSelection} from '../selection.ts';
import {ExportJob} from './export-job.ts';
import {findMetadata, hasEnded, metadataOfJob, timeOf, writeMetadata, type Metadata} from './metadata.ts';
import {ShardWriter, WRITE, type PropertiesOf} from './write-shards.ts';

const ID = /^[a-z0-9_-]{1,128}$/;

export interface ExportSettings {
  /** EXPORT_ENABLED */
  readonly enabled: boolean;
  /** EXPORT_DEFAULT_BUCKET and EXPORT_DEFAULT_PATH */
  readonly bucket: string | undefined;
  readonly path: string | undefined;
  /** EXPORT_PARALLELISM */
  readonly filesAtOnce: number;
}

export interface ExportAddress {
  readonly backend: string;
  readonly id: string;
}

export type ExportRequest = ExportAddress & Selection;
export type ExportReport = Omit<Metadata, 'nodeAssignments'> & {readonly path: string};

/** Throws unless the caller may go on with an export of these collections. */
type Authorize = (collections: readonly string[]) => void;

const conflict = (message: string): WeftError => new WeftError('conflict', message);

/** The job's record says how an export ended where the file does not, as when its director died. */
function withEnd(metadata: Metadata, job: Job | undefined): Metadata {
  if (hasEnded(metadata)) return metadata;
  const end = job
    ? metadataOfJob(job)
    : ({status: 'FAILED', error: 'no node of this cluster is running it'} as const);
  const shards = Object.values(metadata.shardStatus ?? {}).flatMap(Object.values<{status: string}>);
  for (const shard of shards) if (shard.status === 'TRANSFERRING') shard.status = 'FAILED';
  return {...metadata, ...end};
}

/** Exports to Parquet, as clients ask for them. */
export class Exports {
  readonly #context: BackupContext;
  readonly #jobs: Jobs;
  readonly #settings: ExportSettings;

  /** The context's `backend` gives the back ends for exports. */
  constructor(context: BackupContext, jobs: Jobs, settings: ExportSettings, propertiesOf: PropertiesOf) {
    this.#context = context;
    this.#jobs = jobs;
    this.#settings = settings;
    jobs.tasks.handle(WRITE, async (shards, scope) => {
      const {store} = await openStore(context, scope.job.location);
      return new ShardWriter(context, store, propertiesOf, scope).writeAll(shards);
    });
    jobs.onGivenUp('export', job => this.#recordEnd(job));
  }

  /** Resolves once it has started. A collection that does not exist is passed over, as one that `mayExport` refuses is. */
  async create(request: ExportRequest, mayExport: (collection: string) => boolean): Promise<ExportReport> {
    const {control} = this.#context;
    const {id, backend, include = [], exclude = []} = request;
    const {store, location} = await this.#open(request);
    checkSelection(request);
    await control.catchUp();
    const all = Array.from(control.state.collections.values(), ({definition}) => definition.class);
    const chosen = include.length
      ? [...new Set(include).intersection(new Set(all))]
      : all.filter(name => !exclude.includes(name));
    const collections = chosen.filter(mayExport);
    if (!collections.length) throw invalid('there are no exportable classes');

    const checkIsFree = async (): Promise<void> => {
      const found = await findMetadata(store, id).catch((error: unknown) => {
        throw invalid(`cannot export to ${store.address(id)}: ${messageOf(error)}`);
      });
      if (found) throw conflict(`export "${id}" already exists at ${store.address(id)}`);
    };
    await checkIsFree();
    let exporting: ExportJob | undefined;
    const prepare = async (run: JobRun): Promise<void> => {
      exporting = new ExportJob(this.#context, run, store);
      // Another export may have come and gone since the first look.
      await checkIsFree();
      await writeMetadata(store, exporting.metadata()).catch((error: unknown) => {
        throw invalid(`cannot export to ${run.job.address}: ${messageOf(error)}`);
      });
    };
    const direct = (): Promise<void> => exporting!.direct(this.#settings.filesAtOnce);
    const wish = {
      kind: 'export',
      name: id,
      location,
      address: store.address(id),
      collections,
      detail: backend,
    } as const;
    const job = await this.#jobs.start(wish, {prepare, direct}).catch((error: unknown) => {
      throw !exporting && hasCode(error, 'invalid') ? conflict(messageOf(error)) : error;
    });
    return {...metadataOfJob(job), path: job.address};
  }

  async status(address: ExportAddress): Promise<ExportReport> {
    return (await this.#find(address)).report;
  }

  /** What has been written stays. Refused with `conflict` once the export has ended. */
  async cancel(address: ExportAddress, authorize: Authorize): Promise<void> {
    const {report, job} = await this.#find(address);
    authorize(report.classes);
    const ended = conflict(`export "${address.id}" has already finished`);
    if (!job || !isRunning(job)) throw ended;
    await this.#jobs.cancel(job).catch((error: unknown) => {
      throw hasCode(error, 'invalid') ? ended : error;
    });
  }

  async #open({backend, id}: ExportAddress): Promise<OpenedStore> {
    if (!this.#settings.enabled) throw invalid('the export API is disabled: set EXPORT_ENABLED=true');
    if (!ID.test(id))
      throw invalid(
        `invalid export id ${JSON.stringify(id.slice(0, 200))}: it takes 1 to 128 of a-z, 0-9, _ and -`,
      );
    const {bucket, path} = this.#settings;
    return openStore(this.#context, {backend, bucket, path});
  }

  async #find(address: ExportAddress): Promise<{report: ExportReport; job: Job | undefined}> {
    const {id} = address;
    const {store} = await this.#open(address);
    const path = store.address(id);
    const latest = await this.#jobs.latest('export', path);
    const stored = await findMetadata(store, id);
    if (!stored) throw notFound(`export "${id}" does not exist at ${path}`);
    const job = latest && timeOf(latest.startedAtMs) === stored.startedAt ? latest : undefined;
    // SUCCESS is not shown while the job still keeps the next one out.
    const running = {...stored, status: 'TRANSFERRING', completedAt: undefined} as const;
    const {nodeAssignments, ...report} = isRunning(job) ? running : withEnd(stored, job);
    return {report: {...report, path}, job};
  }

  async #recordEnd(job: Job): Promise<void> {
    const {store} = await openStore(this.#context, job.location);
    const stored = await findMetadata(store, job.name);
    if (stored?.startedAt === timeOf(job.startedAtMs)) await writeMetadata(store, withEnd(stored, job));
  }
}
