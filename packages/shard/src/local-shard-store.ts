import {latestStamp, NOTHING, TimeSlice, unavailable, WeftError} from '@weft/core';
import type {
  AggregatePage,
  Aggregation,
  Cancel,
  Digest,
  Environment,
  Filter,
  Hit,
  KeywordRanking,
  KeywordStatistics,
  ObjectRecord,
  ProfiledHits,
  RecordVersion,
  ShardId,
  ShardQuery,
  Uuid,
} from '@weft/core';
import {ReplicaKeys, type ReplicaNumber, type Store} from '@weft/storage';
import {Catalog} from './catalog.ts';
import {digestFromBits, EMPTY_DIGEST} from './digest.ts';
import {checkTreeNodes} from './hash-tree.ts';
import {decodeProgress, noProgress, type Progress} from './import-progress.ts';
import {openInvertedIndex} from './inverted/inverted-index.ts';
import {isExpired, Records} from './records.ts';
import type {IndexOpeners} from './replica-indexes.ts';
import {Replica} from './replica.ts';
import {NO_TOTALS, type Totals} from './rows.ts';
import {RowCache} from './row-cache.ts';
import {Pending} from './serial.ts';
import type {
  Chunking,
  HeldRecord,
  ShardSpec,
  ShardStore,
  ShardSummary,
  SnapshotSink,
  SnapshotSource,
  TreeEntry,
  TreeNodes,
} from './shard-store.ts';
import {emptySnapshot} from './snapshot-export.ts';
import {SnapshotImport} from './snapshot-import.ts';
import {createColumnCache, type ColumnCache} from './sort-columns.ts';
import {openVectorIndex} from './vector/vector-index.ts';

/** Waiting for the removal of small replicas keeps thousands of tenants from being removed all at once. */
const QUICKLY_REMOVED_RECORDS = 5000;

export interface ShardStoreOptions {
  readonly env: Environment;
  /** Stays the caller's to close, after the shard store. */
  readonly store: Store;
  /** For the indexes that keep files. Undefined where the node has no file system. */
  readonly directory: string | undefined;
  /** The memory for the columns of all replicas together. */
  readonly sortCacheBytes?: number;
  /** ASYNC_INDEXING: writes do not wait for the vector graph to catch up. */
  readonly asyncIndexing?: boolean;
  /** Lets a test or simulation delay or break the indexes. */
  readonly indexes?: Partial<IndexOpeners>;
}

const SORT_CACHE_BYTES = 256 * 1024 * 1024;
const TEND_INTERVAL_MS = 1000;
/** An idle replica leaves memory, unless it is large: loading that again would make a request wait. */
const IDLE_MS = 60_000;
const SMALL_OBJECTS = 1000;
/** With more replicas in memory than this, small ones leave almost at once and large ones when idle. */
const CROWDED_REPLICAS = 1024;
/** At least this many start between two pauses, and more as replicas crowd in, so that unloading keeps up. */
const UNLOADS_PER_TURN = 16;
const UNLOADS_PER_REPLICA = 1 / 32;

export async function openShardStore(options: ShardStoreOptions): Promise<ShardStore> {
  return new LocalShardStore(options, await Catalog.open(options.env, options.store, options.directory));
}

/** Finds the replica for each call, answers for those that do not exist, and lets idle ones leave memory. */
class LocalShardStore implements ShardStore {
  readonly #env: Environment;
  readonly #store: Store;
  readonly #catalog: Catalog;
  readonly #openers: IndexOpeners;
  readonly #columnCache: ColumnCache;
  readonly #rowCache = new RowCache();
  readonly #inUse = new Map<ShardId, Replica>();
  readonly #installs = new Map<ShardId, SnapshotImport>();
  /** Dropped replicas whose indexes are still closing. */
  readonly #leaving = new Pending();
  /** One timer serves all replicas, and runs only while some are in memory. */
  #cancelTending: Cancel | undefined;
  #closed: Promise<void> | undefined;

  constructor(options: ShardStoreOptions, catalog: Catalog) {
    const {env, store, sortCacheBytes = SORT_CACHE_BYTES, asyncIndexing, indexes} = options;
    this.#env = env;
    this.#store = store;
    this.#catalog = catalog;
    this.#openers = {
      inverted: openInvertedIndex,
      vector: (context, spec, space) => openVectorIndex(context, spec, space, {asyncIndexing}),
      ...indexes,
    };
    this.#columnCache = createColumnCache(sortCacheBytes);
    for (const [replica, note] of catalog.spared) this.#install(replica, decodeProgress(note));
  }

  async merge(shard: ShardSpec, records: readonly ObjectRecord[]): Promise<(RecordVersion | undefined)[]> {
    this.#checkOpen();
    if (this.#installs.has(shard.id)) throw unavailable(`shard ${shard.id} is installing a snapshot`);
    const counts = (record: ObjectRecord): boolean =>
      !isExpired({deleted: record.deleted, stamp: latestStamp(record)}, shard.horizonMs);
    if (!this.#catalog.get(shard.id) && records.some(counts)) this.#catalog.create(shard.id);
    return this.#replica(shard)?.merge(records) ?? records.map(() => undefined);
  }

  async versions(shard: ShardSpec, ids: readonly Uuid[]): Promise<(RecordVersion | undefined)[]> {
    return this.#replica(shard)?.versions(ids) ?? ids.map(() => undefined);
  }

  async read(
    shard: ShardSpec,
    ids: readonly Uuid[],
    withVectors: boolean,
  ): Promise<(HeldRecord | undefined)[]> {
    return this.#replica(shard)?.read(ids, withVectors) ?? ids.map(() => undefined);
  }

  async search(shard: ShardSpec, query: ShardQuery): Promise<Hit[]> {
    return (await this.#search(shard, query))?.hits ?? [];
  }

  async profile(shard: ShardSpec, query: ShardQuery): Promise<ProfiledHits> {
    const {clock} = this.#env;
    const startedAt = clock.monotonic();
    const {hits = [], measurements} = (await this.#search(shard, query)) ?? {};
    return {hits, measurements: {total_took: clock.monotonic() - startedAt, ...measurements}};
  }

  async keywordStatistics(shard: ShardSpec, ranking: KeywordRanking): Promise<KeywordStatistics> {
    return this.#replica(shard)?.keywordStatistics(ranking) ?? {documents: 0, properties: NOTHING};
  }

  async count(shard: ShardSpec, filter: Filter | undefined): Promise<number> {
    if (!filter) return (await this.#syncedTotals(shard.id)).objects;
    return this.#replica(shard)?.count(filter) ?? 0;
  }

  async aggregate(shard: ShardSpec, aggregation: Aggregation, from: number): Promise<AggregatePage> {
    return this.#replica(shard)?.aggregate(aggregation, from) ?? {groups: NOTHING};
  }

  async treeDigests(shard: ShardSpec, nodes: TreeNodes): Promise<Digest[]> {
    checkTreeNodes(nodes);
    if (nodes.level > 0)
      return this.#replica(shard)?.treeDigests(nodes) ?? nodes.positions.map(() => EMPTY_DIGEST);
    const root = digestFromBits((await this.#syncedTotals(shard.id)).digest);
    return nodes.positions.map(() => root);
  }

  async treeEntries(shard: ShardSpec, nodes: TreeNodes): Promise<TreeEntry[]> {
    checkTreeNodes(nodes);
    return this.#replica(shard)?.treeEntries(nodes) ?? [];
  }

  async oldestTombstoneMs(shard: ShardId): Promise<number | undefined> {
    const [oldest] = this.#records(shard)?.tombstoneKeys(1) ?? [];
    await this.#inUse.get(shard)?.synced();
    return oldest && ReplicaKeys.timeOf(oldest);
  }

  async purgeTombstones(shard: ShardSpec): Promise<void> {
    if (this.#catalog.get(shard.id)?.totals.tombstones) await this.#replica(shard)?.purgeTombstones();
  }

  async exportSnapshot(shard: ShardSpec, chunking: Chunking = 'fine'): Promise<SnapshotSource> {
    return this.#replica(shard)?.exportSnapshot(chunking) ?? emptySnapshot(shard.id);
  }

  async importSnapshot({id}: ShardSpec, origin: string): Promise<SnapshotSink> {
    this.#checkOpen();
    if (this.#installs.has(id))
      throw new WeftError('conflict', `shard ${id} is already installing a snapshot`);
    const {objects, tombstones} = this.summary(id);
    if (objects + tombstones > 0 || this.#inUse.get(id)?.isWriting)
      throw new WeftError(
        'conflict',
        `a snapshot installs only into an empty replica, and shard ${id} holds records`,
      );

    // A replica whose records were all purged still has a log and indexes.
    this.drop(id).catch((err: unknown) =>
      this.#env.log.error({shard: id, err}, 'could not remove a replica'),
    );
    return this.#install(this.#catalog.reserve(), noProgress(id, origin));
  }

  imports(): ReadonlyMap<ShardId, SnapshotSink> {
    return this.#installs;
  }

  held(): ShardId[] {
    return this.#catalog.shards();
  }

  summary(shard: ShardId): ShardSummary {
    const {digest, objects, tombstones, bytes} = this.#catalog.get(shard)?.totals ?? NO_TOTALS;
    const {loaded = false, vectorQueueLength = 0} = this.#inUse.get(shard)?.indexes ?? {};
    return {digest: digestFromBits(digest), objects, tombstones, bytes, loaded, vectorQueueLength};
  }

  async load(shard: ShardSpec): Promise<void> {
    await this.#replica(shard)?.load();
  }

  async advanceIndex(shard: ShardSpec): Promise<number> {
    return this.#replica(shard)?.advanceIndex() ?? 1;
  }

  async unload(shard: ShardId): Promise<void> {
    const replica = this.#inUse.get(shard);
    await replica?.unload();
    // One that was used meanwhile leaves when it is next found idle.
    if (replica && !replica.isBusy && !replica.indexes.started) this.#release(shard, replica);
  }

  async drop(shard: ShardId): Promise<void> {
    this.#checkOpen();
    const isLarge = (this.#catalog.get(shard)?.totals.nextDoc ?? 0) > QUICKLY_REMOVED_RECORDS;
    const dismissed = this.#catalog.dismiss(shard);
    const stopping = Promise.all([this.#installs.get(shard)?.abort(), this.#inUse.get(shard)?.close()]);
    this.#inUse.delete(shard);
    await this.#leaving.track(stopping);
    if (dismissed === undefined) return;
    if (!isLarge) return this.#catalog.remove(dismissed);
    await this.#store.sync();
    this.#catalog.removeInBackground([dismissed]);
  }

  close(): Promise<void> {
    const close = async (): Promise<void> => {
      this.#cancelTending?.();
      await Promise.all([
        this.#catalog.close(),
        this.#leaving.drained(),
        ...this.#installs.values().map(sink => sink.suspend()),
        ...this.#inUse.values().map(replica => replica.close()),
      ]);
      this.#inUse.clear();
      await this.#store.sync();
    };
    return (this.#closed ??= close());
  }

  #checkOpen(): void {
    if (this.#closed) throw unavailable('the node is shutting down');
  }

  #install(replica: ReplicaNumber, progress: Progress): SnapshotSink {
    const onEnd = (): void => void this.#installs.delete(progress.shard);
    const sink = new SnapshotImport(this.#store, this.#env.clock, this.#catalog, replica, progress, onEnd);
    this.#installs.set(progress.shard, sink);
    return sink;
  }

  #search(shard: ShardSpec, query: ShardQuery): Promise<ProfiledHits> | undefined {
    return query.limit > 0 ? this.#replica(shard)?.search(query) : undefined;
  }

  async #syncedTotals(shard: ShardId): Promise<Readonly<Totals>> {
    const totals = this.#catalog.get(shard)?.totals ?? NO_TOTALS;
    await this.#inUse.get(shard)?.synced();
    return totals;
  }

  #records(shard: ShardId): Records | undefined {
    this.#checkOpen();
    const row = this.#catalog.get(shard);
    return row && new Records(this.#store, this.#env.clock, this.#catalog, shard, row);
  }

  /** Undefined where nothing of the shard is stored. */
  #replica(spec: ShardSpec): Replica | undefined {
    this.#checkOpen();
    let replica = this.#inUse.get(spec.id);
    if (replica) replica.adopt(spec);
    else {
      const records = this.#records(spec.id);
      if (!records) return undefined;
      replica = new Replica(records, this.#env, this.#openers, this.#columnCache, this.#rowCache, spec);
      this.#inUse.set(spec.id, replica);
      if (!this.#cancelTending) this.#scheduleTending();
    }
    return replica;
  }

  #release(shard: ShardId, replica: Replica): void {
    replica.columns.clear();
    if (this.#inUse.get(shard) === replica) this.#inUse.delete(shard);
  }

  #scheduleTending(): void {
    this.#cancelTending = this.#env.clock.after(TEND_INTERVAL_MS, () => void this.#tend());
  }

  async #tend(): Promise<void> {
    const slice = new TimeSlice(this.#env.clock);
    let unloads = 0;
    for (const [shard, replica] of this.#inUse) {
      if (this.#closed) return;
      if (replica.idleMs < this.#allowedIdleMs(replica)) replica.tend();
      else if (replica.indexes.started) {
        // Not awaited, so that the checkpoints share their syncs.
        void replica.unload();
        unloads++;
      } else this.#release(shard, replica);
      if (slice.spent || unloads >= Math.max(UNLOADS_PER_TURN, this.#inUse.size * UNLOADS_PER_REPLICA)) {
        unloads = 0;
        await slice.pause();
      }
    }
    this.#cancelTending = undefined;
    if (this.#inUse.size && !this.#closed) this.#scheduleTending();
  }

  #allowedIdleMs({records, indexes}: Replica): number {
    const isCheap = records.totals.objects <= SMALL_OBJECTS || !indexes.started;
    if (this.#inUse.size > CROWDED_REPLICAS) return isCheap ? TEND_INTERVAL_MS : IDLE_MS;
    return isCheap ? IDLE_MS : Infinity;
  }
}
