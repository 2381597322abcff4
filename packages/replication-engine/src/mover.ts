import {hasCode, messageOf, sleep, unavailable, type ShardId} from '@weft/core';
import {targetOf, type Step} from '@weft/schema-fsm';
import type {Context} from './context.ts';
import type {Copier} from './copier.ts';
import {dutyOf, subjectOf, type Duty} from './duty.ts';
import {Waiting} from './quorum.ts';
import type {Reporter} from './reporter.ts';
import {perform} from './stages.ts';
import {WorkQueue} from './work-queue.ts';

const FIRST_BACKOFF_MS = 200;
const MAX_BACKOFF_MS = 15_000;
/** A node that has just started has heard from no peer yet, which is not worth reporting. */
const QUIET_WAITS = 3;
/** What stops one tenant usually stops thousands. */
const LOG_INTERVAL_MS = 10_000;

/** This node's work on one subject of a shard, over all its stages and attempts. */
interface Job {
  readonly subject: string;
  failures: number;
  hasWaitedOutDelay: boolean;
  activity: 'idle' | 'working' | 'backing-off';
  /** Ends the attempt or the pause that is under way. */
  interrupt?: AbortController;
}

/** The producer, which turns changes of the state into duties, and the consumers that carry those out. */
export class Mover {
  readonly #context: Context;
  readonly #copier: Copier;
  readonly #reporter: Reporter;
  readonly #queue: WorkQueue<ShardId>;
  readonly #jobs = new Map<ShardId, Job>();
  readonly #loggedAt = new Map<Duty['kind'], number>();

  constructor(context: Context, copier: Copier, reporter: Reporter) {
    this.#context = context;
    this.#copier = copier;
    this.#reporter = reporter;
    this.#queue = new WorkQueue({
      clock: context.env.clock,
      workers: context.settings.maxWorkers,
      stopping: context.stopping,
      run: (id, freeWorker) => this.#consume(id, freeWorker),
    });
  }

  consider(shards: Iterable<ShardId>): void {
    for (const id of shards) {
      const duty = dutyOf(this.#context, id);
      const job = this.#jobs.get(id);
      if (job && job.subject !== subjectOf(duty)) job.interrupt?.abort();
      // Writes cost more in a joint epoch, so those are ended before others begin.
      if (duty || job) this.#queue.offer(id, duty?.kind === 'catch-up');
    }
  }

  /** What had to wait may now go on, and an operation without a target may have another driver. */
  livenessChanged(): void {
    for (const job of this.#jobs.values()) if (job.activity === 'backing-off') job.interrupt?.abort();
    const operations = this.#context.control.state.operations.values();
    this.consider(
      operations
        .filter(({move, uncancelable}) => targetOf(move) === undefined && !uncancelable)
        .map(({move}) => move.shard),
    );
  }

  isWorkingOn(shard: ShardId): boolean {
    return this.#jobs.get(shard)?.activity === 'working';
  }

  stop(): void {
    for (const job of this.#jobs.values()) job.interrupt?.abort();
  }

  async #consume(id: ShardId, freeWorker: () => void): Promise<void> {
    const duty = dutyOf(this.#context, id);
    const subject = subjectOf(duty);
    const job = this.#jobs.get(id);
    if (job && job.subject !== subject) {
      this.#jobs.delete(id);
      await this.#copier.abandon(id);
    } else if (duty && subject) {
      const current = job ?? {subject, failures: 0, hasWaitedOutDelay: false, activity: 'idle'};
      this.#jobs.set(id, current);
      await this.#advance(current, duty, freeWorker);
    } else return;
    this.consider([id]);
  }

  async #advance(job: Job, duty: Duty, freeWorker: () => void): Promise<void> {
    const delayMs = duty.operation?.delayMs;
    if (delayMs && duty.kind === 'copy' && !job.hasWaitedOutDelay) {
      job.hasWaitedOutDelay = true;
      freeWorker();
      return this.#pause(job, delayMs);
    }
    try {
      const step = await this.#attempt(job, duty).finally(freeWorker);
      await this.#reporter.report(step);
    } catch (error) {
      await this.#backOff(job, duty, error);
    }
  }

  async #attempt(job: Job, duty: Duty): Promise<Step> {
    const context = this.#context;
    const {attemptTimeoutMs} = context.settings;
    const interrupt = (job.interrupt = new AbortController());
    const cancelTimeout = context.env.clock.after(attemptTimeoutMs, () =>
      interrupt.abort(unavailable(`the attempt took longer than ${attemptTimeoutMs} ms`)),
    );
    interrupt.signal.addEventListener('abort', cancelTimeout);
    job.activity = 'working';
    try {
      return await perform(
        {context, copier: this.#copier, reporter: this.#reporter, signal: interrupt.signal},
        duty,
      );
    } finally {
      job.activity = 'idle';
      cancelTimeout();
    }
  }

  async #backOff(job: Job, duty: Duty, error: unknown): Promise<void> {
    const {control, env, stopping} = this.#context;
    if (this.#isOver(job, duty)) return;
    if (hasCode(error, 'stale-epoch')) {
      if (control.state.shards.get(duty.shard.id)?.epoch !== duty.shard.epoch) return;
      // Another node is ahead of this one, which hears the news by itself.
      return this.#pause(job, FIRST_BACKOFF_MS);
    }

    job.failures++;
    const isNews = !(error instanceof Waiting) || job.failures > QUIET_WAITS;
    if (isNews && !stopping.aborted) this.#log(duty, error);
    await Promise.all(stepsAfterFailure(duty, error, isNews).map(step => this.#reporter.report(step)));
    if (this.#isOver(job, duty)) return;

    const backoffMs = Math.min(FIRST_BACKOFF_MS * 2 ** (job.failures - 1), MAX_BACKOFF_MS);
    job.activity = 'backing-off';
    await this.#pause(job, backoffMs * (1 - env.random.fraction() / 4));
    job.activity = 'idle';
  }

  #isOver(job: Job, {shard}: Duty): boolean {
    return this.#context.stopping.aborted || subjectOf(dutyOf(this.#context, shard.id)) !== job.subject;
  }

  #pause(job: Job, delayMs: number): Promise<void> {
    job.interrupt = new AbortController();
    return sleep(this.#context.env.clock, delayMs, job.interrupt.signal);
  }

  #log({kind, shard, operation}: Duty, error: unknown): void {
    const {env, control} = this.#context;
    const now = env.clock.monotonic();
    if (now < (this.#loggedAt.get(kind) ?? -Infinity) + LOG_INTERVAL_MS) return;
    this.#loggedAt.set(kind, now);
    const collection = control.state.collections.get(shard.collection)?.definition.class;
    const fields = {collection, shard: shard.name, operation: operation?.id};
    const {level, words} = LOGGED[kind];
    env.log[level](
      error instanceof Waiting ? fields : {...fields, err: error},
      `cannot yet ${words} shard ${shard.name} of ${collection}: ${messageOf(error)}`,
    );
  }
}

const LOGGED = {
  copy: {level: 'warn', words: 'change the replicas of'},
  'catch-up': {level: 'warn', words: 'commit the new replicas of'},
  'hand-over': {level: 'warn', words: 'hand over'},
  recover: {level: 'error', words: 'recover'},
  agree: {level: 'debug', words: 'purge the tombstones of'},
} as const;

function stepsAfterFailure({kind, shard, operation}: Duty, error: unknown, isNews: boolean): Step[] {
  if (!operation) return [];
  const steps: Step[] = [];
  const message = messageOf(error);
  if (kind === 'catch-up') steps.push({kind: 'retreat', operation: operation.id, epoch: shard.epoch});
  const isRepeat = error instanceof Waiting && operation.status.errors.at(-1)?.message === message;
  if (isNews && !isRepeat) steps.push({kind: 'failed', operation: operation.id, message});
  return steps;
}
