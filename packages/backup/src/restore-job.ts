/** How a backup is restored: its shards are staged and placed anew, and each node fetches its own replicas. */
import {invalid, type BlobStore, type NodeId} from '@weft/core';
import {isAlive} from '@weft/replication-engine';
import {placements} from '@weft/scaler';
import type {Command} from '@weft/schema-fsm';
import {inLanes} from './concurrency.ts';
import {openStore, type BackupContext} from './context.ts';
import {damaged} from './format/documents.ts';
import type {PartRef, SavedCollection} from './format/manifest.ts';
import {readPart, readWholePart} from './format/parts.ts';
import type {JobRun} from './jobs/run.ts';
import type {TaskKind, TaskScope} from './jobs/tasks.ts';
import type {RestoreRequest} from './requests.ts';
import {installReplicas} from './shards/install.ts';

const TASKS_PER_NODE = 4;

interface InstallOrder {
  readonly collection: string;
  readonly part: PartRef;
  readonly cpuPercentage: number | undefined;
}

export const INSTALL: TaskKind<InstallOrder, void> = {name: 'restore.install'};

/** A node's task: installs those shards of one part that are staged on it. */
export async function installPart(
  context: BackupContext,
  {collection, part, cpuPercentage}: InstallOrder,
  {job, signal, onProgress}: TaskScope,
): Promise<void> {
  const {control, shards} = context;
  const {store} = await openStore(context, job.location);
  const listed = await readPart(store, part);
  signal.throwIfAborted();
  const staged = control.state.staging.collectionInAnyCase(collection)!;
  const {definition} = staged;
  const own = listed.flatMap(saved => {
    const {id, replicas, dimensions} = staged.shards.get(saved.name)!;
    // Its replicas all start alike, and no older write can reach them, so a shard needs no horizon yet.
    const spec = {id, version: 0, definition, dimensions: new Map(dimensions), horizonMs: 0};
    return replicas.includes(control.self) ? [{spec, saved}] : [];
  });
  try {
    await installReplicas(shards, own, {store, signal, clock: context.env.clock, cpuPercentage, onProgress});
    if (!definition.multiTenancyConfig.enabled) for (const {spec} of own) await shards.load(spec);
  } finally {
    // If the job has failed meanwhile, the janitor may have come before the last of these was in place.
    const isDropped = ({spec}: (typeof own)[number]): boolean =>
      !control.state.staging.holds(spec.id) && !control.state.shards.has(spec.id);
    for (const {spec} of own.filter(isDropped)) await shards.drop(spec.id);
  }
}

export interface RestoreWork {
  readonly request: RestoreRequest;
  readonly store: BlobStore;
  readonly collections: readonly SavedCollection[];
  /** What restores users and roles. */
  readonly along: readonly Command[];
}

const factorOf = ({definition}: SavedCollection): number => definition.replicationConfig.factor;
const shardCountOf = ({parts}: SavedCollection): number => parts.reduce((sum, {shards}) => sum + shards, 0);

/** Every replica must be installed before the collections appear, so nodes that are down do not count. */
export function checkFactors(context: BackupContext, collections: readonly SavedCollection[]): void {
  const {members, draining} = context.control.state;
  const open = [...members.keys()].filter(node => !draining.has(node) && isAlive(context, node)).length;
  const unmet = collections.find(collection => factorOf(collection) > open);
  if (!unmet) return;
  throw invalid(
    `class ${unmet.definition.class} has replication factor ${factorOf(unmet)}, but the nodes that are up and not ` +
      `draining number ${open}: add nodes, or give config.replicationFactor`,
  );
}

export async function restore(context: BackupContext, run: JobRun, work: RestoreWork): Promise<void> {
  const {collections, request, along} = work;
  const job = run.job.id;
  run.progress.total = collections.reduce((sum, one) => sum + shardCountOf(one) * factorOf(one), 0);
  await run.submit({
    kind: 'stage-collections',
    job,
    collections: collections.map(({definition, ring}) => ({definition, ring})),
  });
  const orders = await stageShards(context, run, work);
  await inLanes(
    orders,
    ([node]) => node,
    TASKS_PER_NODE,
    ([node, order]) => run.call(node, INSTALL, order),
  );

  await run.finalize();
  await run.submit({
    kind: 'commit-restore',
    job,
    aliases: collections.flatMap(({definition, aliases}) =>
      aliases.map(name => ({name, collection: definition.class})),
    ),
    overwritesAliases: request.overwritesAliases ?? false,
    along,
    atMs: context.env.clock.now(),
  });
}

/** Reads every part, so that a file which is missing or cut off is found before any data is moved. */
async function stageShards(
  context: BackupContext,
  run: JobRun,
  {collections, store, request: {cpuPercentage}}: RestoreWork,
): Promise<[NodeId, InstallOrder][]> {
  const {state} = context.control;
  const orders: [NodeId, InstallOrder][] = [];
  // The scaler does not see what is staged, so all that have one factor are placed together.
  for (const [factor, alike] of Map.groupBy(collections, factorOf)) {
    const count = alike.reduce((sum, collection) => sum + shardCountOf(collection), 0);
    const places = placements(state, {count, factor, isAlive: node => isAlive(context, node)});
    for (const saved of alike) {
      const collection = saved.definition.class;
      for (const part of saved.parts) {
        const listed = await readWholePart(store, part, run.signal);
        if (listed.length !== part.shards)
          throw damaged(store, part.key, `does not list ${part.shards} shards`);
        const shards = listed.map(({name, activity, dimensions}) => ({
          name,
          activity,
          dimensions,
          replicas: places.next().value!,
        }));
        await run.submit({kind: 'stage-shards', job: run.job.id, collection, shards});
        for (const node of new Set(shards.flatMap(({replicas}) => replicas)))
          orders.push([node, {collection, part, cpuPercentage}]);
      }
      run.signal.throwIfAborted();
      if (state.staging.collectionInAnyCase(collection)?.shards.size !== shardCountOf(saved))
        throw invalid(`the backup lists a shard of ${collection} twice`);
    }
  }
  return orders;
}
