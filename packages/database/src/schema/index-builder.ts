/**
 * Sees index tasks through. The leader asks each live node how far it has come, which also sets that node to work,
 * and changes the property once all are done. No answer depends on that: a replica that was down or inactive
 * builds its index when it is next used, and holds back the queries that need it until then.
 */
import {specOf} from '@weft/coordinator';
import {sleep, TimeSlice, type Cancel, type CollectionId, type IndexTask, type NodeId} from '@weft/core';
import {method} from '@weft/transport';
import {livenessOf} from '../cluster/liveness.ts';
import type {DatabaseContext} from '../context.ts';

export interface TaskProgress {
  /** From 0 to 1. */
  readonly share: number;
  /** Whether the last attempt on some replica failed. It is tried again until the task is cancelled. */
  readonly failed: boolean;
}

interface TaskAddress {
  readonly collection: CollectionId;
  readonly task: string;
}

const TASK_PROGRESS = method<TaskAddress, TaskProgress>('schema.index-task');
const NOT_STARTED: TaskProgress = {share: 0, failed: false};

const POLL_MS = 200;
const RETRY_MS = 2000;
const ANSWER_MS = 2000;

export class IndexBuilder {
  readonly #context: DatabaseContext;
  readonly #complete: (collection: string, task: string) => Promise<void>;
  readonly #stopping = new AbortController();
  readonly #unsubscribe: Cancel;
  /** This node's part in each task that it has been asked about. */
  readonly #local = new Map<string, {readonly address: TaskAddress; progress: TaskProgress}>();
  #isSupervising = false;

  constructor(context: DatabaseContext, complete: (collection: string, task: string) => Promise<void>) {
    const {control, peers} = context;
    this.#context = context;
    this.#complete = complete;
    peers.handle(TASK_PROGRESS, address => this.#takePart(address));
    this.#unsubscribe = control.subscribe(({collections}) => this.#notice(collections));
    this.#notice(control.state.collections.keys());
  }

  /** The mean over the live nodes. */
  async progress(collection: CollectionId, task: string): Promise<TaskProgress> {
    const {control, peers} = this.#context;
    const ask = (node: NodeId): Promise<TaskProgress> =>
      peers.call(node, TASK_PROGRESS, {collection, task}, {timeoutMs: ANSWER_MS}).catch(() => NOT_STARTED);
    const reports = await Promise.all(
      control.state.members.keys().filter(livenessOf(this.#context)).map(ask),
    );
    return {
      share: reports.reduce((sum, {share}) => sum + share, 0) / reports.length,
      failed: reports.some(({failed}) => failed),
    };
  }

  stop(): void {
    this.#unsubscribe();
    this.#stopping.abort();
  }

  #notice(collections: Iterable<CollectionId>): void {
    for (const [task, {address}] of this.#local) if (!this.#taskAt(address)) this.#local.delete(task);
    if (this.#isSupervising) return;
    const {state} = this.#context.control;
    if (![...collections].some(id => state.collections.get(id)?.definition.indexTasks)) return;
    this.#isSupervising = true;
    void this.#supervise();
  }

  /** Runs on every node for as long as there are tasks, since any may become the leader. */
  async #supervise(): Promise<void> {
    const {control, env} = this.#context;
    while (this.#isSupervising) {
      await sleep(env.clock, POLL_MS, this.#stopping.signal);
      const busy = [...control.state.collections.values()].filter(({definition}) => definition.indexTasks);
      if (this.#stopping.signal.aborted || !busy.length) break;
      for (const {id, definition} of control.leader === control.self ? busy : []) {
        for (const task of definition.indexTasks!) {
          if ((await this.progress(id, task.id)).share < 1 || this.#stopping.signal.aborted) continue;
          await this.#complete(definition.class, task.id).catch((err: unknown) =>
            env.log.warn({task: task.id, err}, 'could not complete an index task; trying again'),
          );
        }
      }
    }
    this.#isSupervising = false;
  }

  #takePart(address: TaskAddress): TaskProgress {
    if (!this.#local.has(address.task) && this.#taskAt(address)) {
      const part = {address, progress: NOT_STARTED};
      this.#local.set(address.task, part);
      void this.#build(address, progress => (part.progress = progress));
    }
    return this.#local.get(address.task)?.progress ?? NOT_STARTED;
  }

  /** One replica at a time, so that a collection of many tenants is never in memory all at once. */
  async #build(address: TaskAddress, report: (progress: TaskProgress) => void): Promise<void> {
    const {control, shards, env} = this.#context;
    const ids =
      this.#taskAt(address)?.shards ??
      Array.from(control.state.shardsOf(address.collection).values(), ({id}) => id);
    const own = ids.filter(id => control.state.shards.get(id)?.replicas.includes(control.self));
    const slice = new TimeSlice(env.clock);
    for (let done = 0; done < own.length;) {
      if (slice.spent) await slice.pause();
      if (!this.#taskAt(address)) return;
      const shard = control.state.shards.get(own[done]!);
      try {
        const share = shard?.activity === 'HOT' ? await shards.advanceIndex(specOf(control.state, shard)) : 1;
        report({share: (done + share) / own.length, failed: false});
        if (share === 1) done++;
      } catch (err) {
        env.log.warn({task: address.task, shard: shard?.name, err}, 'could not build an index; trying again');
        report({share: done / own.length, failed: true});
        await sleep(env.clock, RETRY_MS, this.#stopping.signal);
      }
    }
    report({share: 1, failed: false});
  }

  /** Undefined once it has ended, or this node is stopping. */
  #taskAt({collection, task}: TaskAddress): IndexTask | undefined {
    const tasks = this.#context.control.state.collections.get(collection)?.definition.indexTasks;
    return this.#stopping.signal.aborted ? undefined : tasks?.find(({id}) => id === task);
  }
}
