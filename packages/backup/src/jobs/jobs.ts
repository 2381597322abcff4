import {messageOf, randomUuid, sleep, within, type Cancel, type Uuid} from '@weft/core';
import {isAlive} from '@weft/replication-engine';
import {isRunning, nodeName, type Job, type JobEnd} from '@weft/schema-fsm';
import type {BackupContext} from '../context.ts';
import {JobRun} from './run.ts';
import {Tasks} from './tasks.ts';

const WATCH_MS = 1000;
/** How long the leader must have missed a job's director before it gives the job up. */
const SILENCE_MS = 10_000;
const STOP_MS = 2000;

export type JobWish = Pick<Job, 'kind' | 'name' | 'location' | 'address' | 'collections' | 'detail'>;

export interface Direction {
  /** Runs once the job has its turn, and before the client is answered. If it throws, so does `start`. */
  readonly prepare?: (run: JobRun) => Promise<void>;
  /** The job has succeeded when this resolves, and failed if it rejects. */
  readonly direct: (run: JobRun) => Promise<void>;
}

/** Directs the jobs that this node starts, does its part in all, and ends those that nobody directs. */
export class Jobs {
  readonly tasks: Tasks;
  readonly #context: BackupContext;
  readonly #runs = new Map<Uuid, JobRun>();
  readonly #tidiers = new Map<Job['kind'], (job: Job) => Promise<void>>();
  readonly #stopper = new AbortController();
  readonly #unsubscribe: Cancel;
  #isWatching = false;

  constructor(context: BackupContext) {
    this.#context = context;
    this.tasks = new Tasks(context, id => !this.#stopper.signal.aborted && isRunning(this.#jobs.get(id)));
    this.#unsubscribe = context.control.subscribe(touched => touched.jobs && this.#follow());
    this.#follow();
  }

  /** `tidy` gets each job of the kind that fails or is cancelled before FINALIZING, on one node, if that lives. */
  onGivenUp(kind: Job['kind'], tidy: (job: Job) => Promise<void>): void {
    this.#tidiers.set(kind, tidy);
  }

  /** The last one of the kind at that address that is still on record. */
  async latest(kind: Job['kind'], address: string): Promise<Job | undefined> {
    await this.#context.control.catchUp();
    return [...this.#jobs.values()].findLast(job => job.kind === kind && job.address === address);
  }

  /** Resolves once the job is on record. Refused with `invalid` while another of its kind runs. */
  async start(wish: JobWish, {prepare, direct}: Direction): Promise<Job> {
    const {control, env} = this.#context;
    const job: Job = {
      ...wish,
      id: randomUuid(env.random),
      node: control.self,
      status: 'STARTED',
      startedAtMs: env.clock.now(),
      progress: {done: 0, total: 0, bytes: 0},
    };
    const run = new JobRun(this.#context, this.tasks, job);
    this.#runs.set(job.id, run);
    try {
      await control.submit({kind: 'start-job', job});
    } catch (error) {
      // If the entry is committed after all, it is found to have no director.
      run.abort();
      this.#runs.delete(job.id);
      throw error;
    }
    env.log.info({job: job.id, name: job.name, collections: job.collections}, `a ${job.kind} has started`);
    try {
      await prepare?.(run);
    } catch (error) {
      await this.#conclude(run, Promise.reject(error as Error));
      throw error;
    }
    void this.#conclude(run, Promise.try(direct, run));
    return job;
  }

  /** Refused with `invalid` once the job is FINALIZING or has succeeded. */
  cancel({id}: Job): Promise<void> {
    const {control, env} = this.#context;
    return control.submit({kind: 'end-job', id, end: {status: 'CANCELED', endedAtMs: env.clock.now()}});
  }

  /** Waits a moment for the tasks to let go of their replicas. The jobs that it directed are given up by others. */
  async stop(): Promise<void> {
    this.#unsubscribe();
    this.#stopper.abort();
    for (const run of this.#runs.values()) run.abort();
    await within(this.#context.env.clock, STOP_MS, this.tasks.prune(), () => new Error()).catch(() => {});
  }

  get #jobs(): ReadonlyMap<Uuid, Job> {
    return this.#context.control.state.jobs;
  }

  #follow(): void {
    for (const [id, run] of this.#runs) if (this.#jobs.get(id)?.endedAtMs !== undefined) run.abort();
    void this.tasks.prune();
    if (!this.#isWatching) void this.#watch();
  }

  async #conclude(run: JobRun, work: Promise<void>): Promise<void> {
    const outcome = await work.then(
      () => ({status: 'SUCCESS'}) as const,
      (error: unknown) => ({status: 'FAILED', error: messageOf(error)}) as const,
    );
    run.abort();
    const {signal} = this.#stopper;
    while (!signal.aborted && !(await this.#end(run.job.id, outcome)))
      await sleep(this.#context.env.clock, WATCH_MS, signal);
    this.#runs.delete(run.job.id);
  }

  /** Whether the job has an end on record now, which may be an earlier one. */
  async #end(id: Uuid, outcome: Omit<JobEnd, 'endedAtMs'>): Promise<boolean> {
    const {control, env} = this.#context;
    try {
      if (isRunning(this.#jobs.get(id)))
        await control.submit({kind: 'end-job', id, end: {...outcome, endedAtMs: env.clock.now()}});
    } catch (err) {
      env.log.warn({job: id, err}, 'could not record the end of a job; trying again');
      return false;
    }
    const job = this.#jobs.get(id);
    if (!job) return true;
    const {name, kind, status, error} = job;
    env.log[status === 'FAILED' ? 'error' : 'info']({job: id, name, status, error}, `a ${kind} has ended`);
    if (status !== 'SUCCESS' && !job.uncancelable) {
      this.#tidiers
        .get(kind)?.(job)
        .catch((err: unknown) => env.log.warn({job: id, name, err}, `could not remove what a ${kind} left`));
    }
    return true;
  }

  /** Runs only while some job does. */
  async #watch(): Promise<void> {
    const {control, env} = this.#context;
    const {signal} = this.#stopper;
    const heardAtMs = new Map<Uuid, number>();
    this.#isWatching = true;
    while (!signal.aborted && this.#jobs.values().some(isRunning)) {
      await sleep(env.clock, WATCH_MS, signal);
      for (const {id, node} of [...this.#jobs.values()].filter(isRunning)) {
        const nowMs = env.clock.monotonic();
        const isMissed = control.leader === control.self && !isAlive(this.#context, node);
        if (!isMissed || !heardAtMs.has(id)) heardAtMs.set(id, nowMs);
        const isAbandoned =
          node === control.self ? !this.#runs.has(id) : nowMs - heardAtMs.get(id)! >= SILENCE_MS;
        if (!isAbandoned || signal.aborted) continue;
        const error = `node ${nodeName(control.state, node)}, which directed it, has stopped; start it again`;
        await this.#end(id, {status: 'FAILED', error});
      }
    }
    this.#isWatching = false;
  }
}
