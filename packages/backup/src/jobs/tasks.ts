/** Work that a job's director gives to a node. It outlasts any call between nodes, so the director polls. */
import {
  notFound,
  sleep,
  toWeftError,
  unavailable,
  WeftError,
  type ErrorCode,
  type NodeId,
  type Uuid,
} from '@weft/core';
import {nodeName, type Job} from '@weft/schema-fsm';
import {method} from '@weft/transport';
import type {BackupContext} from '../context.ts';

/** A poll is answered when the task ends, or after this long. */
const POLL_MS = 500;
const POLL_TIMEOUT_MS = 5000;
/** A node that is back sooner starts its task again. */
const PATIENCE_MS = 10_000;

/** Its input and result are plain data. It must be safe to run again from the start. */
export interface TaskKind<Input, Result> {
  readonly name: string;
  /** Never set; it carries the types. */
  readonly signature?: (input: Input) => Result;
}

export type OnProgress = (done: number, bytes: number) => void;

export interface TaskScope {
  readonly job: Job;
  /** Unique in its job. */
  readonly number: number;
  /** Aborts when the job ends, or the node stops. */
  readonly signal: AbortSignal;
  /** Adds to what is done. */
  readonly onProgress: OnProgress;
}

interface Poll {
  readonly job: Uuid;
  readonly number: number;
  /** Sent until the node is known to have it. `index` is the entry of the log that it must have applied. */
  readonly order?: {readonly kind: string; readonly input: unknown; readonly index: number};
}

interface TaskState {
  done: number;
  bytes: number;
  end?: {readonly result: unknown} | {readonly code: ErrorCode; readonly message: string};
}

const POLL = method<Poll, TaskState | undefined>('job.poll');

/** This node's part in one job. */
interface Share {
  readonly stopper: AbortController;
  readonly tasks: Map<number, {readonly state: TaskState; readonly ended: Promise<void>}>;
}

export class Tasks {
  readonly #context: BackupContext;
  readonly #handlers = new Map<string, (input: never, scope: TaskScope) => Promise<unknown>>();
  readonly #shares = new Map<Uuid, Share>();
  readonly #mayRun: (job: Uuid) => boolean;

  constructor(context: BackupContext, mayRun: (job: Uuid) => boolean) {
    this.#context = context;
    this.#mayRun = mayRun;
    context.peers.handle(POLL, poll => this.#answer(poll));
  }

  handle<Input, Result>(
    kind: TaskKind<Input, Result>,
    handler: (input: Input, scope: TaskScope) => Promise<Result>,
  ): void {
    this.#handlers.set(kind.name, handler);
  }

  /** Rejects with the task's own error, or with `unavailable` once its node has been silent for some seconds. */
  async call<Input, Result>(
    node: NodeId,
    kind: TaskKind<Input, Result>,
    input: Input,
    {job, number, signal, onProgress}: TaskScope,
  ): Promise<Result> {
    const {peers, control, env} = this.#context;
    const name = nodeName(control.state, node);
    const order = {kind: kind.name, input, index: control.state.appliedIndex};
    let [isKnown, heardAtMs, done, bytes] = [false, env.clock.monotonic(), 0, 0];
    for (;;) {
      signal.throwIfAborted();
      let state: TaskState | undefined;
      try {
        const poll: Poll = {job: job.id, number, order: isKnown ? undefined : order};
        state = await peers.call(node, POLL, poll, {timeoutMs: POLL_TIMEOUT_MS});
      } catch (cause) {
        if (env.clock.monotonic() - heardAtMs > PATIENCE_MS)
          throw new WeftError('unavailable', `node ${name} has stopped answering`, {cause});
        await sleep(env.clock, POLL_MS, signal);
        continue;
      }
      heardAtMs = env.clock.monotonic();
      isKnown = state !== undefined;
      if (!state) continue;
      onProgress(state.done - done, state.bytes - bytes);
      ({done, bytes} = state);
      if (state.end && 'result' in state.end) return state.end.result as Result;
      if (state.end) throw new WeftError(state.end.code, `on node ${name}: ${state.end.message}`);
    }
  }

  /** Stops the tasks of the jobs that may no longer run, and resolves when they have let go. */
  async prune(): Promise<void> {
    const ending = [...this.#shares].filter(([job]) => !this.#mayRun(job));
    for (const [job, {stopper}] of ending) {
      this.#shares.delete(job);
      stopper.abort(unavailable('the job was given up'));
    }
    await Promise.all(ending.flatMap(([, {tasks}]) => Array.from(tasks.values(), ({ended}) => ended)));
  }

  async #answer({job, number, order}: Poll): Promise<TaskState | undefined> {
    const {control, env} = this.#context;
    if (order) {
      await control.reach(order.index);
      if (!this.#mayRun(job)) throw notFound('the job has ended');
      if (!this.#shares.get(job)?.tasks.has(number)) this.#start(control.state.jobs.get(job)!, number, order);
    }
    const task = this.#shares.get(job)?.tasks.get(number);
    if (!task) return undefined;
    const waiting = new AbortController();
    await Promise.race([task.ended, sleep(env.clock, POLL_MS, waiting.signal)]);
    waiting.abort();
    return {...task.state};
  }

  #start(job: Job, number: number, {kind, input}: NonNullable<Poll['order']>): void {
    const share: Share = this.#shares.get(job.id) ?? {stopper: new AbortController(), tasks: new Map()};
    this.#shares.set(job.id, share);
    const state: TaskState = {done: 0, bytes: 0};
    const onProgress: OnProgress = (done, bytes) => {
      state.done += done;
      state.bytes += bytes;
    };
    const scope = {job, number, signal: share.stopper.signal, onProgress};
    const ended = Promise.try(() => this.#handlers.get(kind)!(input as never, scope)).then(
      result => void (state.end = {result}),
      (error: unknown) => {
        const {code, message} = toWeftError(error);
        // A node that is stopping has no answer: it may be back in time to start again.
        if (!scope.signal.aborted) state.end = {code, message};
      },
    );
    share.tasks.set(number, {state, ended});
  }
}
