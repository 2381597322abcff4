import {setMaxListeners} from 'node:events';
import {hasCode, sleep, unavailable, type NodeId} from '@weft/core';
import type {Command, Job} from '@weft/schema-fsm';
import type {BackupContext} from '../context.ts';
import type {TaskKind, Tasks} from './tasks.ts';

const REPORT_INTERVAL_MS = 1000;
const RETRY_MS = 250;
const ROUND_PAUSE_MS = 500;
/** How long rounds are tried again when none gets anything done. */
const PATIENCE_MS = 15_000;
/** However little a job has to do, a client can cancel it straight after starting it. */
const CANCELABLE_MS = 500;

/** How one pass over a job's remaining work went. */
export type Round = 'complete' | 'advanced' | {readonly obstacle: string};

/** A job, on the node that directs it. */
export class JobRun {
  readonly job: Job;
  /** Whatever is in it reaches the job's record within a second. */
  readonly progress = {done: 0, total: 0, bytes: 0};
  /** Aborts when the job ends or its director has returned, and when the node stops. */
  readonly signal: AbortSignal;
  readonly #stopper = new AbortController();
  readonly #context: BackupContext;
  readonly #tasks: Tasks;
  readonly #startedAtMs: number;
  #lastTask = 0;

  constructor(context: BackupContext, tasks: Tasks, job: Job) {
    this.job = job;
    this.signal = this.#stopper.signal;
    setMaxListeners(0, this.signal);
    this.#context = context;
    this.#tasks = tasks;
    this.#startedAtMs = context.env.clock.monotonic();
    void this.#report();
  }

  /** Has a node carry out a task. What the task reports is added to `progress`, and taken off again if it fails. */
  async call<Input, Result>(node: NodeId, kind: TaskKind<Input, Result>, input: Input): Promise<Result> {
    const own = {done: 0, bytes: 0};
    const onProgress = (done: number, bytes: number): void => {
      for (const tally of [own, this.progress]) {
        tally.done += done;
        tally.bytes += bytes;
      }
    };
    try {
      const {job, signal} = this;
      return await this.#tasks.call(node, kind, input, {job, number: ++this.#lastTask, signal, onProgress});
    } catch (error) {
      onProgress(-own.done, -own.bytes);
      throw error;
    }
  }

  /** Repeats `round` until it is complete. Patience counts from the end of a failed one, which may have been long. */
  async inRounds(round: () => Promise<Round>): Promise<void> {
    const {clock} = this.#context.env;
    for (let stuckAtMs: number | undefined; ; await sleep(clock, ROUND_PAUSE_MS, this.signal)) {
      this.signal.throwIfAborted();
      const outcome = await round();
      if (outcome === 'complete') return;
      if (outcome === 'advanced') stuckAtMs = undefined;
      else if (clock.monotonic() - (stuckAtMs ??= clock.monotonic()) > PATIENCE_MS)
        throw unavailable(outcome.obstacle);
    }
  }

  /** Submits a command that may be repeated, for as long as there is no leader. */
  async submit(command: Command): Promise<void> {
    const {control, env} = this.#context;
    for (; ; await sleep(env.clock, RETRY_MS, this.signal)) {
      this.signal.throwIfAborted();
      try {
        return await control.submit(command);
      } catch (error) {
        if (!hasCode(error, 'unavailable')) throw error;
      }
    }
  }

  /** Resolves once this node knows all that was committed before the call. */
  async catchUp(): Promise<void> {
    const {control, env} = this.#context;
    while (!this.signal.aborted && !(await control.catchUp())) await sleep(env.clock, RETRY_MS, this.signal);
    this.signal.throwIfAborted();
  }

  /** Comes before the step that cannot be undone. Once it resolves, the job can no longer be cancelled. */
  async finalize(detail: unknown = this.job.detail): Promise<void> {
    const {clock} = this.#context.env;
    await sleep(clock, Math.max(0, this.#startedAtMs + CANCELABLE_MS - clock.monotonic()), this.signal);
    const progress = {...this.progress, done: this.progress.total};
    await this.submit({
      kind: 'advance-job',
      id: this.job.id,
      change: {status: 'FINALIZING', progress, detail},
    });
  }

  abort(): void {
    this.#stopper.abort(unavailable('the job was given up'));
  }

  async #report(): Promise<void> {
    const {control, env} = this.#context;
    for (let reported = ''; ;) {
      await sleep(env.clock, REPORT_INTERVAL_MS, this.signal);
      if (this.signal.aborted) return;
      const progress = {...this.progress, done: Math.min(this.progress.done, this.progress.total)};
      if (reported === (reported = JSON.stringify(progress))) continue;
      const change = {status: 'TRANSFERRING', progress} as const;
      await control.submit({kind: 'advance-job', id: this.job.id, change}).catch(() => (reported = ''));
    }
  }
}
