/** How a backup is taken: its director deals the shards out to nodes that hold them, until all are stored. */
import {hasCode, invalid} from '@weft/core';
import type {BlobStore, CollectionId, NodeId, ShardId} from '@weft/core';
import {isAlive} from '@weft/replication-engine';
import {isOffloaded, nodeName, type CollectionState, type ShardState} from '@weft/schema-fsm';
import {FRAMES_VERSION} from '@weft/shard';
import {inLanes} from './concurrency.ts';
import {openStore, type BackupContext} from './context.ts';
import {writeDocument} from './format/documents.ts';
import {
  dataFolder,
  findManifest,
  type Catalog,
  type PartRef,
  type SavedCollection,
} from './format/manifest.ts';
import {readWholePart, writePart, type SavedReplica, type SavedShard} from './format/parts.ts';
import type {JobRun} from './jobs/run.ts';
import type {TaskKind, TaskScope} from './jobs/tasks.ts';
import type {BackupRequest} from './requests.ts';
import {saveReplicas} from './shards/save.ts';

const TENANTS_PER_PART = 1000;
const TASKS_PER_NODE = 2;

interface SaveOrder extends Pick<BackupRequest, 'compression' | 'cpuPercentage'> {
  readonly shards: readonly ShardId[];
  /** By the shard's name. */
  readonly bases: ReadonlyMap<string, SavedReplica>;
}

interface SaveResult {
  readonly part: PartRef | undefined;
  readonly saved: readonly ShardId[];
  /** Why one of the others was not. */
  readonly obstacle?: string;
}

export const SAVE: TaskKind<SaveOrder, SaveResult> = {name: 'backup.save'};

/** A node's task: writes one part. */
export async function savePart(
  context: BackupContext,
  order: SaveOrder,
  scope: TaskScope,
): Promise<SaveResult> {
  const {state} = context.control;
  const {job, number, signal, onProgress} = scope;
  const {store} = await openStore(context, job.location);
  // Otherwise each node could fill a directory of its own, and the backup would seem whole.
  if ((await findManifest(store, job.name))?.job !== job.id)
    throw invalid(`${job.address} is not the place that the other nodes see: all nodes must share it`);
  const prefix = `${dataFolder(job.name, job.id)}/part-${number}`;
  const shards = order.shards.flatMap(id => state.shards.get(id) ?? []);
  const baseOf = ({name}: ShardState): SavedReplica | undefined => order.bases.get(name);
  const options = {...order, store, prefix, signal, baseOf, onProgress, offloaded: context.offloadStore};
  const outcomes = await saveReplicas(context, shards, options);

  const saved = new Map<ShardId, SavedShard>();
  let obstacle: string | undefined;
  for (const shard of shards) {
    const outcome = outcomes.get(shard)!;
    // The first write of a vector may have fixed its length since.
    const {id, name, activity, dimensions} = state.shards.get(shard.id) ?? shard;
    if (outcome instanceof Error) obstacle = `shard ${name}: ${outcome.message}`;
    else
      saved.set(id, {
        name,
        activity: activity === 'HOT' ? 'HOT' : 'COLD',
        dimensions: [...dimensions],
        ...outcome,
      });
  }
  const ref = saved.size ? await writePart(store, `${prefix}.json`, [...saved.values()], signal) : undefined;
  return {part: ref && {...ref, shards: saved.size}, saved: [...saved.keys()], obstacle};
}

/** One collection's shards under one ring. */
interface Plan {
  readonly collection: CollectionState;
  readonly ring: readonly string[];
  readonly pending: Set<ShardId>;
  readonly parts: PartRef[];
}

interface Assignment {
  readonly plan: Plan;
  readonly node: NodeId;
  readonly shards: readonly ShardState[];
}

export interface BackupWork {
  readonly request: BackupRequest;
  readonly store: BlobStore;
  readonly collections: readonly CollectionId[];
  readonly base: Catalog | undefined;
  readonly access: Omit<Catalog, 'storage' | 'collections'>;
}

export class BackupJob {
  readonly #context: BackupContext;
  readonly #run: JobRun;
  readonly #work: BackupWork;
  /** By collection, and then by shard. */
  readonly #bases = new Map<string, Map<string, SavedReplica>>();
  /** The nodes that failed a task in this round. Their other tasks could each take as long to fail. */
  readonly #failing = new Set<NodeId>();
  #obstacle = '';

  constructor(context: BackupContext, run: JobRun, work: BackupWork) {
    this.#context = context;
    this.#run = run;
    this.#work = work;
  }

  /** Stores all but the manifest, and gives what that needs to know. */
  async store(): Promise<{key: string; sha256: string}> {
    const run = this.#run;
    await this.#readBase();
    let plans = this.#work.collections.map(id => this.#plan(id));
    await run.inRounds(async () => {
      this.#failing.clear();
      const before = pendingIn(plans);
      const stored = plans.flatMap(({parts}) => parts).reduce((sum, {shards}) => sum + shards, 0);
      Object.assign(run.progress, {done: stored, total: stored + before});
      const assignments = plans.flatMap(plan => this.#assign(plan));
      await inLanes(
        assignments,
        ({node}) => node,
        TASKS_PER_NODE,
        one => this.#carryOut(one),
      );
      // The definitions must know every property that a stored record has.
      await run.catchUp();
      const current = plans.map(plan => this.#revise(plan));
      const hasAdvanced = pendingIn(plans) < before || current.some((plan, at) => plan !== plans[at]);
      plans = current;
      if (!pendingIn(plans)) return 'complete';
      return hasAdvanced ? 'advanced' : {obstacle: this.#obstacle};
    });
    const {store, access} = this.#work;
    const catalog: Catalog = {
      storage: FRAMES_VERSION,
      collections: plans.map(plan => this.#entry(plan)),
      ...access,
    };
    return writeDocument(store, `${dataFolder(run.job.name, run.job.id)}/catalog.json`, catalog, run.signal);
  }

  /** A base whose packs are gone would make a backup that only seems whole. */
  async #readBase(): Promise<void> {
    const {store, base} = this.#work;
    for (const {definition, parts} of base?.collections ?? []) {
      if (!this.#run.job.collections.includes(definition.class)) continue;
      const byName = new Map<string, SavedReplica>();
      for (const part of parts) {
        const shards = await readWholePart(store, part, this.#run.signal);
        for (const {name, digest, blocks} of shards) byName.set(name, {digest, blocks});
      }
      this.#bases.set(definition.class, byName);
    }
  }

  #collection(id: CollectionId): CollectionState {
    const collection = this.#context.control.state.collections.get(id);
    if (collection) return collection;
    throw invalid(
      `class ${this.#run.job.collections[this.#work.collections.indexOf(id)]} was deleted during the backup`,
    );
  }

  #plan(id: CollectionId): Plan {
    const {state} = this.#context.control;
    const collection = this.#collection(id);
    const ring = collection.ring.map(shard => state.shards.get(shard)!.name);
    return {
      collection,
      ring,
      pending: new Set(
        state
          .shardsOf(id)
          .values()
          .map(shard => shard.id),
      ),
      parts: [],
    };
  }

  /** A tenant that was deleted is left out. After a reshard the collection starts over, unless it is all stored. */
  #revise(plan: Plan): Plan {
    const {id, ring} = this.#collection(plan.collection.id);
    if (plan.pending.size && ring[0] !== plan.collection.ring[0]) return this.#plan(id);
    if (!ring.length)
      for (const shard of plan.pending)
        if (!this.#context.control.state.shards.has(shard)) plan.pending.delete(shard);
    return plan;
  }

  /** The same replica is chosen each time while it is up, since only its snapshots have blocks in common. */
  #assign(plan: Plan): Assignment[] {
    const {state} = this.#context.control;
    const size = plan.ring.length ? 1 : TENANTS_PER_PART;
    const sourceOf = (shard: ShardState): NodeId | undefined =>
      isOffloaded(shard)
        ? this.#context.control.self
        : shard.replicas.find(node => !shard.recovering.includes(node) && isAlive(this.#context, node));
    const pending = [...plan.pending].flatMap(id => state.shards.get(id) ?? []);
    return [...Map.groupBy(pending, sourceOf)].flatMap(([node, shards]) => {
      if (node !== undefined)
        return Array.from({length: Math.ceil(shards.length / size)}, (_, at) => ({
          plan,
          node,
          shards: shards.slice(at * size, (at + 1) * size),
        }));
      const {name, replicas} = shards[0]!;
      const holders = replicas.map(holder => nodeName(state, holder)).join(', ');
      this.#obstacle = `class ${plan.collection.definition.class}: shard ${name} has no whole replica that is up: it is on ${holders}`;
      return [];
    });
  }

  async #carryOut({plan, node, shards}: Assignment): Promise<void> {
    const {compression, cpuPercentage} = this.#work.request;
    const name = plan.collection.definition.class;
    const known = this.#bases.get(name);
    const bases = new Map(
      shards.flatMap(shard => (known?.has(shard.name) ? [[shard.name, known.get(shard.name)!]] : [])),
    );
    if (this.#failing.has(node) || !isAlive(this.#context, node)) return;
    try {
      const order = {shards: shards.map(({id}) => id), bases, compression, cpuPercentage};
      const {part, saved, obstacle} = await this.#run.call(node, SAVE, order);
      if (part) plan.parts.push(part);
      for (const id of saved) plan.pending.delete(id);
      if (obstacle) this.#obstacle = `class ${name}: ${obstacle}`;
    } catch (error) {
      if (!hasCode(error, 'unavailable') || this.#run.signal.aborted) throw error;
      this.#failing.add(node);
      this.#obstacle = `class ${name}: ${(error as Error).message}`;
    }
  }

  /** An index that is still being built is left out, as if its task had been cancelled. */
  #entry({collection, ring, parts}: Plan): SavedCollection {
    const {indexTasks, ...current} = this.#collection(collection.id).definition;
    const definition = {...current, shardingConfig: collection.definition.shardingConfig};
    const aliases = this.#context.control.state
      .aliases()
      .filter(alias => alias.collection === definition.class);
    return {definition, ring: [...ring], aliases: aliases.map(({name}) => name), parts};
  }
}

const pendingIn = (plans: readonly Plan[]): number => plans.reduce((sum, {pending}) => sum + pending.size, 0);
