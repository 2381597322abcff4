/** How an export runs: its director deals the shards out to nodes that hold them, until all are written. */
import {invalid, sleep, type BlobStore, type NodeId, type ShardId} from '@weft/core';
import {isAlive, type ReplicationParts} from '@weft/replication-engine';
import {isOffloaded, nodeName} from '@weft/schema-fsm';
import {inLanes} from '../concurrency.ts';
import type {JobRun} from '../jobs/run.ts';
import {metadataOfJob, timeOf, writeMetadata, writeNodeStatuses} from './metadata.ts';
import type {Metadata, ShardProgress} from './metadata.ts';
import {WRITE} from './write-shards.ts';

const TENANTS_PER_TASK = 100;
const REPORT_INTERVAL_MS = 2000;
/** The file lists every shard, so it is written less often as they grow many. */
const REPORT_MS_PER_SHARD = 1;

interface Entry {
  readonly id: ShardId;
  readonly collection: string;
  readonly name: string;
  readonly isTenant: boolean;
  node?: NodeId;
  progress: ShardProgress;
}

/** An object of what `value` makes of each group. */
function grouped<Value>(
  entries: readonly Entry[],
  keyOf: (entry: Entry) => string,
  value: (group: Entry[]) => Value,
): Record<string, Value> {
  return Object.fromEntries(Array.from(Map.groupBy(entries, keyOf), ([key, group]) => [key, value(group)]));
}

export class ExportJob {
  readonly #parts: ReplicationParts;
  readonly #run: JobRun;
  readonly #store: BlobStore;
  readonly #entries: readonly Entry[];
  #obstacle = '';

  constructor(parts: ReplicationParts, run: JobRun, store: BlobStore) {
    const {state} = parts.control;
    this.#parts = parts;
    this.#run = run;
    this.#store = store;
    this.#entries = run.job.collections.flatMap(collection => {
      const found = state.collectionNamed(collection);
      if (!found) throw invalid(`class ${collection} was deleted during the export`);
      const common = {collection, isTenant: !found.ring.length, progress: {status: 'TRANSFERRING'}} as const;
      return Array.from(state.shardsOf(found.id).values(), ({id, name}) => ({...common, id, name}));
    });
    run.progress.total = this.#entries.length;
  }

  /** `tasksPerNode` is how many files a node writes at once. */
  async direct(tasksPerNode: number): Promise<void> {
    const written = new AbortController();
    const reporting = this.#report(AbortSignal.any([written.signal, this.#run.signal]));
    await this.#writeAll(tasksPerNode).finally(() => (written.abort(), reporting));
    await this.#run.finalize();
    const metadata: Metadata = {
      ...this.metadata(),
      status: 'SUCCESS',
      completedAt: timeOf(this.#parts.env.clock.now()),
    };
    await writeNodeStatuses(this.#store, metadata);
    await writeMetadata(this.#store, metadata);
  }

  async #writeAll(tasksPerNode: number): Promise<void> {
    let pending = this.#pending();
    await this.#run.inRounds(async () => {
      await inLanes(
        this.#assign(pending),
        ([first]) => first!.node,
        tasksPerNode,
        task => this.#carryOut(task),
      );
      await this.#run.catchUp();
      const before = pending.length;
      pending = this.#pending();
      if (!pending.length) return 'complete';
      return pending.length < before ? 'advanced' : {obstacle: this.#obstacle};
    });
  }

  /** Those still to be written. It marks the tenants that have gone as skipped. */
  #pending(): Entry[] {
    const {state} = this.#parts.control;
    for (const entry of this.#entries) {
      if (entry.progress.status !== 'TRANSFERRING') continue;
      const shard = state.shards.get(entry.id);
      if (shard && !shard.role && !isOffloaded(shard)) continue;
      if (!entry.isTenant || !state.collectionNamed(entry.collection))
        throw invalid(`class ${entry.collection} was deleted or resharded during the export`);
      const skipReason = shard ? `tenant status is ${shard.activity}` : 'the tenant was deleted';
      entry.progress = {status: 'SKIPPED', skipReason};
    }
    return this.#entries.filter(({progress}) => progress.status === 'TRANSFERRING');
  }

  /** Each shard goes to whichever of its replicas has been given the fewest. */
  #assign(pending: readonly Entry[]): Entry[][] {
    const {state} = this.#parts.control;
    const tasks: Entry[][] = [];
    const open = new Map<NodeId, Entry[]>();
    const loads = new Map<NodeId, number>();
    const loadOf = (node: NodeId): number => loads.get(node) ?? 0;
    for (const entry of pending) {
      const shard = state.shards.get(entry.id);
      const whole = shard?.replicas.filter(
        node => !shard.recovering.includes(node) && isAlive(this.#parts, node),
      );
      const node = (entry.node = whole?.sort((a, b) => loadOf(a) - loadOf(b))[0]);
      if (node === undefined) {
        this.#obstacle = `class ${entry.collection}: shard ${entry.name} has no whole replica that is up`;
        continue;
      }
      loads.set(node, loadOf(node) + 1);
      const task = open.get(node);
      if (entry.isTenant && task?.[0]!.isTenant && task.length < TENANTS_PER_TASK) task.push(entry);
      else tasks.push(open.set(node, [entry]).get(node)!);
    }
    return tasks;
  }

  /** A node that falls silent fails the export: it may yet write, so no other can be given its files. */
  async #carryOut(task: readonly Entry[]): Promise<void> {
    const outcomes = await this.#run.call(
      task[0]!.node!,
      WRITE,
      task.map(({id}) => id),
    );
    for (const entry of task) {
      const outcome = outcomes.get(entry.id)!;
      if (typeof outcome === 'string')
        this.#obstacle = `class ${entry.collection}: shard ${entry.name}: ${outcome}`;
      else if (outcome) entry.progress = {status: 'SUCCESS', objectsExported: outcome};
      else entry.progress = entry.isTenant ? {status: 'SKIPPED', skipReason: 'no data'} : {status: 'SUCCESS'};
    }
  }

  /** An upload that has begun is waited for, so that it cannot replace a later one. */
  async #report(signal: AbortSignal): Promise<void> {
    const {clock, log} = this.#parts.env;
    for (;;) {
      await sleep(clock, Math.max(REPORT_INTERVAL_MS, REPORT_MS_PER_SHARD * this.#entries.length), signal);
      if (signal.aborted) return;
      await writeMetadata(this.#store, this.metadata()).catch((err: unknown) =>
        log.warn({job: this.#run.job.id, err}, "could not record an export's progress"),
      );
    }
  }

  metadata(): Metadata {
    const {state} = this.#parts.control;
    const byClass = <Value>(
      entries: readonly Entry[],
      value: (group: Entry[]) => Value,
    ): Record<string, Value> => grouped(entries, ({collection}) => collection, value);
    return {
      ...metadataOfJob(this.#run.job),
      status: 'TRANSFERRING',
      nodeAssignments: grouped(
        this.#entries.filter(({node}) => node !== undefined),
        ({node}) => nodeName(state, node!),
        own => byClass(own, group => group.map(({name}) => name)),
      ),
      shardStatus: byClass(this.#entries, group =>
        Object.fromEntries(group.map(({name, progress}) => [name, progress])),
      ),
    };
  }
}
