import {hasCode, invalid, messageOf, notFound, WeftError, type BlobStore} from '@weft/core';
import {isRunning, type Command, type Job} from '@weft/schema-fsm';
import {BackupJob, SAVE, savePart} from './backup-job.ts';
import {inLanes} from './concurrency.ts';
import {openStore, type BackupContext} from './context.ts';
import {
  checkStored,
  dataFolder,
  findManifest,
  noSuchBackup,
  readCatalog,
  writeEnding,
  writeManifest,
} from './format/manifest.ts';
import type {Catalog, Manifest, SavedCollection} from './format/manifest.ts';
import type {Jobs} from './jobs/jobs.ts';
import type {JobRun} from './jobs/run.ts';
import {manifestOfJob, reportOf, reportOfJob} from './reports.ts';
import type {
  BackupAddress,
  BackupReport,
  BackupRequest,
  CheckDefinition,
  Narrow,
  RestoreRequest,
} from './requests.ts';
import {checkFactors, INSTALL, installPart, restore} from './restore-job.ts';
import {checkBackupId, checkSelection, isBackupId, pick, selectCollections} from './selection.ts';

const MANIFESTS_AT_ONCE = 16;

/** Backups and restores as clients ask for them. A request that is refused has changed nothing. */
export class Backups {
  readonly #context: BackupContext;
  readonly #jobs: Jobs;

  constructor(context: BackupContext, jobs: Jobs) {
    this.#context = context;
    this.#jobs = jobs;
    jobs.tasks.handle(SAVE, (order, scope) => savePart(context, order, scope));
    jobs.tasks.handle(INSTALL, (order, scope) => installPart(context, order, scope));
    jobs.onGivenUp('backup', job => this.#tidy(job));
  }

  /** Resolves once the backup has started. The id of one that failed or was cancelled may be used again. */
  async create(request: BackupRequest, narrow: Narrow): Promise<BackupReport> {
    const {control} = this.#context;
    const {id} = request;
    const {store, location} = await openStore(this.#context, request);
    checkBackupId(id);
    checkSelection(request);
    await control.catchUp();
    const known = new Map(control.state.collections.values().map(one => [one.definition.class, one.id]));
    const names = narrow(selectCollections(request, [...known.keys()], 'the cluster'));
    const access = this.#access(request);
    await this.#checkIsFree(store, id);
    const base = await this.#base(store, request);

    const work = {request, store, collections: names.map(name => known.get(name)!), base, access};
    const prepare = async ({job, signal}: JobRun): Promise<void> => {
      // Another backup may have come and gone since the first look.
      await this.#checkIsFree(store, id);
      await writeManifest(store, manifestOfJob(job, 'STARTED'), signal).catch((error: unknown) => {
        throw new WeftError('unavailable', `cannot write to ${job.address}: ${messageOf(error)}`);
      });
    };
    const direct = async (run: JobRun): Promise<void> => {
      const catalog = await new BackupJob(this.#context, run, work).store();
      await checkStored(store, catalog, run.signal);
      await run.finalize();
      const ending = {endedAtMs: this.#context.env.clock.now(), bytes: run.progress.bytes, catalog};
      await writeManifest(store, {...manifestOfJob(run.job, 'SUCCESS'), ...ending}, run.signal);
    };
    const wish = {
      name: id,
      location,
      address: store.address(id),
      collections: names,
      detail: {base: request.base},
    };
    return reportOfJob(await this.#jobs.start({kind: 'backup', ...wish}, {prepare, direct}));
  }

  async status(address: BackupAddress): Promise<BackupReport> {
    const {store} = await openStore(this.#context, address);
    if (!isBackupId(address.id)) throw notFound(`there can be no backup ${JSON.stringify(address.id)}`);
    const job = await this.#jobs.latest('backup', store.address(address.id));
    const report = reportOf(store, isRunning(job) ? undefined : await findManifest(store, address.id), job);
    if (!report) throw noSuchBackup(store, address.id);
    return report;
  }

  /** The oldest first. One whose manifest is damaged is listed as FAILED. */
  async list(address: Omit<BackupAddress, 'id'>): Promise<BackupReport[]> {
    const {control} = this.#context;
    const {store} = await openStore(this.#context, address);
    await control.catchUp();
    const jobs = new Map(
      control.state.jobs.values().flatMap(job => (job.kind === 'backup' ? [[job.address, job]] : [])),
    );
    const ids = (await store.list(''))
      .flatMap(name => (name.endsWith('/') ? name.slice(0, -1) : []))
      .filter(isBackupId);
    const reports: BackupReport[] = [];
    await inLanes(
      ids,
      () => store,
      MANIFESTS_AT_ONCE,
      async id => {
        const address = store.address(id);
        try {
          const report = reportOf(store, await findManifest(store, id), jobs.get(address));
          if (report) reports.push(report);
        } catch (error) {
          if (!hasCode(error, 'invalid')) throw error;
          reports.push({
            id,
            address,
            collections: [],
            status: 'FAILED',
            error: messageOf(error),
            startedAtMs: 0,
            bytes: 0,
          });
        }
      },
    );
    return reports.sort((a, b) => a.startedAtMs - b.startedAtMs || (a.id < b.id ? -1 : 1));
  }

  /** Resolves once the restore has started. As in Weaviate, a collection that exists fails the job, not the call. */
  async restore(request: RestoreRequest, narrow: Narrow, check: CheckDefinition): Promise<BackupReport> {
    const {control} = this.#context;
    const {id, nodeMapping = {}} = request;
    const {store, location} = await openStore(this.#context, request);
    checkSelection(request);
    if (!isBackupId(id)) throw notFound(`there can be no backup ${JSON.stringify(id)}`);
    const catalog = await readCatalog(store, id);
    const saved = new Map(
      catalog.collections.map(one => [one.definition.class, withFactor(one, request.factor)]),
    );
    const names = narrow(selectCollections(request, [...saved.keys()], `backup "${id}"`));
    const collections = names.map(name => saved.get(name)!);

    await control.catchUp();
    const members = new Set(control.state.members.values().map(({name}) => name));
    for (const [from, to] of Object.entries(nodeMapping))
      if (members.has(from) && !members.has(to))
        throw invalid(`node_mapping maps "${from}" to "${to}", which is not a node of this cluster`);
    checkFactors(this.#context, collections);
    for (const {definition} of collections) await check(definition);

    const along: Command[] = [];
    if (request.restoresUsers) along.push({kind: 'replace-users', contents: catalog.users});
    if (request.restoresRoles) along.push({kind: 'replace-roles', contents: catalog.roles});
    const direct = (run: JobRun): Promise<void> =>
      restore(this.#context, run, {request, store, collections, along});
    const wish = {
      name: id,
      location,
      address: store.address(id),
      collections: names,
      detail: {replacesAccess: along.length > 0},
    };
    return reportOfJob(await this.#jobs.start({kind: 'restore', ...wish}, {direct}));
  }

  /** Of this cluster's last restore of the backup. A restore writes nothing to the back end. */
  async restoreStatus(address: BackupAddress): Promise<BackupReport> {
    const {store} = await openStore(this.#context, address);
    const job = isBackupId(address.id) && (await this.#jobs.latest('restore', store.address(address.id)));
    if (!job) throw notFound(`no restore of backup ${JSON.stringify(address.id)} is on record`);
    return reportOfJob(job);
  }

  /**
   * Refused once the job is complete; that there is none is no error. `authorize` is given the job's collections,
   * or none where they are not known, before anything else is told.
   */
  async cancel(
    kind: 'backup' | 'restore',
    address: BackupAddress,
    authorize: (collections: readonly string[]) => void,
  ): Promise<void> {
    const {store} = await openStore(this.#context, address);
    const {id} = address;
    const isValid = isBackupId(id);
    const job = isValid ? await this.#jobs.latest(kind, store.address(id)) : undefined;
    const manifest = isValid && !isRunning(job) ? await findManifest(store, id) : undefined;
    authorize((job ?? manifest)?.collections ?? []);
    checkBackupId(id);
    if (kind === 'backup' && manifest?.status === 'SUCCESS')
      throw invalid(`backup "${id}" is complete, and can no longer be cancelled`);
    if (job) await this.#jobs.cancel(job);
  }

  #access({includeUsers}: BackupRequest): Omit<Catalog, 'storage' | 'collections'> {
    const {state} = this.#context.control;
    const [all, roles] = [state.users.contents(), state.roles.contents()];
    if (!includeUsers?.length) return {users: all, roles};
    const names = all.users.map(({name}) => name);
    const kept = new Set(pick(includeUsers, names, 'includeUsers', name => `user "${name}" does not exist`));
    return {users: {...all, users: all.users.filter(({name}) => kept.has(name))}, roles};
  }

  async #checkIsFree(store: BlobStore, id: string): Promise<void> {
    const manifest = await findManifest(store, id);
    const job = this.#context.control.state.jobs.values().find(({id}) => id === manifest?.job);
    const status = reportOf(store, manifest, job)?.status;
    if (status && status !== 'FAILED' && status !== 'CANCELED')
      throw invalid(`backup "${id}" already exists at ${store.address(id)}`);
  }

  async #base(store: BlobStore, {id, base}: BackupRequest): Promise<Catalog | undefined> {
    if (!base) return undefined;
    checkBackupId(base);
    if (base === id) throw invalid(`backup "${id}" cannot be its own base`);
    return readCatalog(store, base).catch((error: unknown) => {
      throw hasCode(error, 'not-found') ? invalid(`the base ${messageOf(error)}`) : error;
    });
  }

  /** Leaves only what says how the backup ended. */
  async #tidy(job: Job): Promise<void> {
    const {store} = await openStore(this.#context, job.location);
    // A cluster that was started from copies of its disks may give up a job that the original completed.
    const manifest = await findManifest(store, job.name);
    if (manifest?.job === job.id && manifest.status === 'SUCCESS') return;
    await writeEnding(store, manifestOfJob(job, job.status as Manifest['status']));
    await store.remove(dataFolder(job.name, job.id));
  }
}

function withFactor(saved: SavedCollection, factor: number | undefined): SavedCollection {
  if (factor === undefined) return saved;
  const {definition} = saved;
  return {
    ...saved,
    definition: {...definition, replicationConfig: {...definition.replicationConfig, factor}},
  };
}
