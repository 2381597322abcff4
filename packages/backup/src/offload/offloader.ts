import {setMaxListeners} from 'node:events';
import {hasCode, messageOf, sleep, type BlobStore, type Cancel, type ShardId} from '@weft/core';
import {isAlive, Reporter, Waiting, WorkQueue, type ReplicationParts} from '@weft/replication-engine';
import {OnloadPlanner} from '@weft/scaler';
import {isRunning, type ShardState} from '@weft/schema-fsm';
import {dutyOf, nextOnloadStep, PERFORM, type Duty} from './duties.ts';
import {Fetcher} from './stored.ts';

const FIRST_BACKOFF_MS = 250;
const MAX_BACKOFF_MS = 15_000;
/** After this many, an offload is given up. Nothing else is: the data is then in the store alone, or must get there. */
const MAX_FAILURES = 5;
/** What stops one tenant usually stops thousands. */
const LOG_INTERVAL_MS = 10_000;
const LEAD_INTERVAL_MS = 500;
const FOLDERS_AT_ONCE = 16;

/**
 * Takes tenants to the store and back. As in replication, no node directs another: each reads from the state what it
 * owes, and reports the step through Raft. The leader places the tenants that return, and empties the store of the rest.
 */
export class Offloader {
  readonly #parts: ReplicationParts;
  readonly #store: BlobStore;
  readonly #stopper = new AbortController();
  readonly #reporter: Reporter;
  readonly #fetcher: Fetcher;
  readonly #duties: WorkQueue<ShardId>;
  readonly #placements: WorkQueue<ShardId>;
  readonly #inTransit = new Set<ShardId>();
  /** For each shard that is being worked on, what ends that work if the state has left it behind. */
  readonly #checks = new Map<ShardId, () => void>();
  readonly #failures = new Map<ShardId, number>();
  readonly #unsubscribe: Cancel;
  #loggedAtMs = -Infinity;
  /** Made anew after each look, so that it is never long out of date. */
  #planner: OnloadPlanner | undefined;

  /** `workers` is how many tenants this node moves at once. */
  constructor(parts: ReplicationParts, store: BlobStore, workers: number) {
    const {env, control, shards} = parts;
    const stopping = this.#stopper.signal;
    setMaxListeners(0, stopping);
    this.#parts = parts;
    this.#store = store;
    this.#reporter = new Reporter({...parts, stopping});
    this.#fetcher = new Fetcher(shards);
    const queue = {clock: env.clock, workers, stopping};
    this.#duties = new WorkQueue({...queue, run: (id, freeWorker) => this.#work(id, freeWorker)});
    this.#placements = new WorkQueue({...queue, run: (id, freeWorker) => this.#place(id, freeWorker)});
    this.#unsubscribe = control.subscribe(touched => this.#consider(touched.shards));
    this.#consider(control.state.shards.keys());
    void this.#watch();
    void this.#sweep();
  }

  stop(): void {
    this.#unsubscribe();
    this.#stopper.abort();
    for (const check of this.#checks.values()) check();
  }

  #consider(ids: Iterable<ShardId>): void {
    const {control} = this.#parts;
    for (const id of ids) {
      const shard = control.state.shards.get(id);
      if (shard?.offload && shard.activity !== 'FROZEN') this.#inTransit.add(id);
      else this.#inTransit.delete(id);
      this.#checks.get(id)?.();
      if (!dutyOf(this.#parts, shard)) this.#failures.delete(id);
      else if (!this.#checks.has(id)) this.#duties.offer(id);
      if (shard?.activity === 'UNFREEZING' && control.leader === control.self) this.#placements.offer(id);
    }
  }

  /** Who leads and who is up can change without an entry in the log. */
  async #watch(): Promise<void> {
    const {signal} = this.#stopper;
    for (; !signal.aborted; await sleep(this.#parts.env.clock, LEAD_INTERVAL_MS, signal)) {
      this.#planner = undefined;
      this.#consider([...this.#inTransit]);
    }
  }

  async #place(id: ShardId, freeWorker: () => void): Promise<void> {
    const parts = this.#parts;
    const {state} = parts.control;
    const shard = state.shards.get(id);
    if (shard?.activity !== 'UNFREEZING') return;
    const pending = this.#inTransit.values().map(other => state.shards.get(other)!);
    this.#planner ??= new OnloadPlanner(state, {isAlive: node => isAlive(parts, node)}, pending);
    const step = nextOnloadStep(parts, this.#planner, shard);
    freeWorker();
    if (step) await this.#reporter.report(step);
  }

  async #work(id: ShardId, freeWorker: () => void): Promise<void> {
    const parts = this.#parts;
    const {state} = parts.control;
    const shard = state.shards.get(id);
    const duty = dutyOf(parts, shard);
    if (!shard || !duty) return;
    const outdated = new AbortController();
    const {signal} = outdated;
    this.#checks.set(id, () => {
      const now = state.shards.get(id);
      if (this.#stopper.signal.aborted || now?.epoch !== shard.epoch || dutyOf(parts, now) !== duty)
        outdated.abort();
    });
    try {
      // A node that replays its log passes through states that are long over, and must drop nothing for those.
      if (!(await parts.control.catchUp())) throw new Waiting('the cluster has no leader');
      signal.throwIfAborted();
      const attempt = {parts, store: this.#store, fetcher: this.#fetcher, signal};
      await this.#reporter.report(await PERFORM[duty](attempt, shard).finally(freeWorker));
    } catch (error) {
      freeWorker();
      if (!signal.aborted) await this.#backOff(shard, duty, error, signal);
    }
    this.#checks.delete(id);
    if (this.#stopper.signal.aborted) return;
    await this.#removeLateFiles(shard, duty);
    this.#consider([id]);
  }

  async #backOff(shard: ShardState, duty: Duty, error: unknown, signal: AbortSignal): Promise<void> {
    const {env, control} = this.#parts;
    const {id, epoch, name} = shard;
    const isWaiting = error instanceof Waiting || hasCode(error, 'stale-epoch');
    const failures = (this.#failures.get(id) ?? 0) + (isWaiting ? 0 : 1);
    this.#failures.set(id, failures);
    const collection = control.state.collections.get(shard.collection)?.definition.class;
    const what = `${duty === 'onload' ? duty : 'offload'} tenant ${name} of ${collection}: ${messageOf(error)}`;
    if (duty === 'offload' && failures >= MAX_FAILURES) {
      env.log.error({collection, tenant: name, err: error}, `could not ${what}`);
      return this.#reporter.report({kind: 'offload-failed', shard: id, epoch});
    }
    this.#warn({collection, tenant: name}, `cannot yet ${what}`);
    await sleep(env.clock, Math.min(FIRST_BACKOFF_MS * 2 ** (failures + 1), MAX_BACKOFF_MS), signal);
  }

  /** The leader may have emptied the folder before an upload from here ended. */
  async #removeLateFiles({id, offload}: ShardState, duty: Duty): Promise<void> {
    const {state} = this.#parts.control;
    const {folder} = offload!;
    if (
      duty === 'onload' ||
      state.shards.get(id)?.offload?.folder === folder ||
      state.discardedOffloads.has(folder)
    )
      return;
    await this.#store.remove(folder).catch((err: unknown) => this.#warn({err}, `could not remove ${folder}`));
  }

  async #sweep(): Promise<void> {
    const {control, env} = this.#parts;
    const {state} = control;
    const {signal} = this.#stopper;
    while (!signal.aborted) {
      // A backup may be copying a tenant that has come back since.
      const isBackingUp = (): boolean =>
        state.jobs.values().some(job => job.kind === 'backup' && isRunning(job));
      const mayRemove = state.discardedOffloads.size && control.leader === control.self && !isBackingUp();
      const folders = mayRemove ? [...state.discardedOffloads.values().take(FOLDERS_AT_ONCE)] : [];
      try {
        await Promise.all(folders.map(folder => this.#store.remove(folder)));
        if (folders.length) await control.submit({kind: 'forget-offloads', folders});
        else await sleep(env.clock, LEAD_INTERVAL_MS, signal);
      } catch (err) {
        if (!signal.aborted)
          this.#warn({err}, 'cannot yet remove the files of tenants that are no longer offloaded');
        await sleep(env.clock, MAX_BACKOFF_MS, signal);
      }
    }
  }

  #warn(fields: object, message: string): void {
    const {clock, log} = this.#parts.env;
    if (clock.monotonic() < this.#loggedAtMs + LOG_INTERVAL_MS) return;
    this.#loggedAtMs = clock.monotonic();
    log.warn(fields, message);
  }
}
