import {latestStamp, writeSlice, unavailable} from '@weft/core';
import type {
  AggregatePage,
  Aggregation,
  Digest,
  Environment,
  Filter,
  KeywordRanking,
  KeywordStatistics,
  ObjectRecord,
  ProfiledHits,
  RecordVersion,
  ShardQuery,
  Uuid,
} from '@weft/core';
import {ReplicaKeys} from '@weft/storage';
import {PageTally} from './aggregate.ts';
import {HashTree} from './hash-tree.ts';
import {Identities} from './identities.ts';
import {BATCH_RECORDS, MergeQueue, type Versions} from './merge-queue.ts';
import {FreeDocs, RecordBatch} from './record-batch.ts';
import {isExpired, type Records} from './records.ts';
import {ReplicaIndexes, type IndexOpeners} from './replica-indexes.ts';
import type {RowCache} from './row-cache.ts';
import type {IdRow} from './rows.ts';
import {attemptSearch, isLoadedFor, loadFor, type Needs} from './search.ts';
import {Pending, Serial} from './serial.ts';
import type {Chunking, HeldRecord, ShardSpec, SnapshotSource, TreeEntry, TreeNodes} from './shard-store.ts';
import {SnapshotExport} from './snapshot-export.ts';
import {SortColumns, type ColumnCache} from './sort-columns.ts';
import {Unsynced} from './unsynced.ts';
import {WriteWatch, type Overlap} from './write-watch.ts';

/** A query that writes have spoiled this often holds them back for its next attempt. */
const FREE_ATTEMPTS = 2;
const WRITES_PAUSED_MS = 3000;
const TREE_KEPT_MS = 60_000;

/** A replica in use, with all that it keeps in memory. Its methods are those of `ShardStore`, for one shard. */
export class Replica {
  readonly records: Records;
  readonly indexes: ReplicaIndexes;
  readonly columns: SortColumns;
  readonly identities: Identities;
  readonly rows: RowCache;
  readonly #freeDocs: FreeDocs;
  readonly #writes = new Serial();
  readonly #merges: MergeQueue;
  readonly #watch = new WriteWatch();
  readonly #unsynced = new Unsynced();
  readonly #calls = new Pending();
  readonly #exports = new Set<SnapshotSource>();
  #spec: ShardSpec;
  #tree: HashTree | undefined;
  #closed = false;
  #exportsStarting = 0;
  #unloadWanted = false;
  #usedAt: number;
  #writtenAt = -Infinity;
  #treeUsedAt = 0;

  constructor(
    records: Records,
    env: Environment,
    openers: IndexOpeners,
    cache: ColumnCache,
    rows: RowCache,
    spec: ShardSpec,
  ) {
    this.records = records;
    this.indexes = new ReplicaIndexes(records, env, openers, spec);
    this.columns = new SortColumns(records, this.indexes.inverted, cache);
    this.rows = rows;
    this.identities = new Identities(records);
    this.#freeDocs = new FreeDocs(records);
    this.#merges = new MergeQueue(records.clock, this.#writes, some => {
      let before: Versions = [];
      this.#write(batch => (before = batch.merge(some, this.#spec.horizonMs)));
      return before;
    });
    this.#spec = spec;
    this.#usedAt = records.clock.monotonic();
  }

  /** Zero while any work goes on. */
  get idleMs(): number {
    return this.isBusy ? 0 : this.records.clock.monotonic() - this.#usedAt;
  }

  get isBusy(): boolean {
    return !this.#calls.idle || this.indexes.busy || this.#isExporting;
  }

  get isWriting(): boolean {
    return !this.#writes.idle;
  }

  adopt(spec: ShardSpec): void {
    if (spec.version <= this.#spec.version) return;
    this.#spec = spec;
    this.indexes.adopt(spec);
  }

  merge(arriving: readonly ObjectRecord[]): Promise<(RecordVersion | undefined)[]> {
    return this.#call(async () => {
      const before = await this.#merges.add(arriving);
      await this.#watch.applied();
      return before;
    });
  }

  versions(ids: readonly Uuid[]): Promise<(RecordVersion | undefined)[]> {
    return this.#call(() => this.records.inPages(ids, page => this.#heldRows(page).map(row => row?.version)));
  }

  read(ids: readonly Uuid[], withVectors: boolean): Promise<(HeldRecord | undefined)[]> {
    const readPage = (page: readonly Uuid[]): (HeldRecord | undefined)[] => {
      const rows = this.#heldRows(page);
      const docs = rows.filter(row => row !== undefined).map(row => row.doc);
      const stored = this.records.readThrough(this.rows, docs, withVectors).reverse();
      return rows.map(row => row && {record: stored.pop()!.record, version: row.version});
    };
    return this.#call(() => this.records.inPages(ids, readPage));
  }

  search(query: ShardQuery): Promise<ProfiledHits> {
    return this.#query(
      query,
      overlap => attemptSearch(this, query, overlap),
      ({hits}) => this.#unsynced.mayShowIn(hits),
    );
  }

  aggregate(aggregation: Aggregation, from: number): Promise<AggregatePage> {
    const page = new PageTally(this, aggregation, from);
    return this.#query(aggregation, overlap => page.attempt(overlap));
  }

  keywordStatistics(ranking: KeywordRanking): Promise<KeywordStatistics> {
    return this.#call(() => this.indexes.inverted.use(index => index.keywordStatistics(ranking)));
  }

  count(filter: Filter): Promise<number> {
    return this.#call(async () => (await this.indexes.inverted.use(index => index.filter(filter))).count());
  }

  treeDigests(nodes: TreeNodes): Promise<Digest[]> {
    return this.#call(() => this.#withTree(tree => tree.digests(nodes)));
  }

  treeEntries(nodes: TreeNodes): Promise<TreeEntry[]> {
    const readPage = (docs: readonly number[]): TreeEntry[] =>
      this.records.read(docs, false).flatMap(stored => {
        if (!stored) return [];
        const {record, digest} = stored;
        return isExpired({deleted: record.deleted, stamp: latestStamp(record)}, this.#spec.horizonMs)
          ? []
          : {id: record.id, digest};
      });
    return this.#call(async () =>
      this.records.inPages(await this.#withTree(tree => tree.docsBelow(nodes)), readPage),
    );
  }

  purgeTombstones(): Promise<void> {
    return this.#call(async () => {
      const slice = writeSlice(this.records.clock);
      // Each batch queues anew, so that a long purge does not hold up the merges.
      for (let last: Buffer | undefined, more = true; more;) {
        if (slice.spent) await slice.pause();
        await this.#writes.run(() =>
          this.#write(batch => {
            const keys = this.records.tombstoneKeys(BATCH_RECORDS, this.#spec.horizonMs, last);
            batch.purge(keys.map(key => ReplicaKeys.idOf(key)));
            last = keys.at(-1);
            more = keys.length === BATCH_RECORDS;
          }),
        );
      }
    });
  }

  exportSnapshot(chunking: Chunking): Promise<SnapshotSource> {
    return this.#call(async () => {
      this.#exportsStarting++;
      try {
        return await this.indexes.pin(pins => {
          this.#checkOpen();
          const source: SnapshotSource = new SnapshotExport(this.records, pins, chunking, () =>
            this.#exports.delete(source),
          );
          this.#exports.add(source);
          return source;
        });
      } finally {
        this.#exportsStarting--;
      }
    });
  }

  load(): Promise<void> {
    this.#unloadWanted = false;
    return this.#call(() => this.indexes.load());
  }

  advanceIndex(): Promise<number> {
    return this.#call(() => this.indexes.advance());
  }

  /** Waits for the sync that covers every change so far. */
  synced(): Promise<void> {
    return this.#unsynced.synced;
  }

  /** While a snapshot holds files of the indexes, their memory is freed only after its release. */
  unload(): Promise<void> {
    const unload = async (): Promise<void> => {
      this.#unloadWanted = false;
      await this.indexes.checkpoint();
      this.#forget();
      if (this.#isExporting) this.#unloadWanted = true;
      else await this.indexes.stop();
    };
    return this.#calls.track(unload());
  }

  /** Does what is due by the clock. */
  tend(): void {
    const now = this.records.clock.monotonic();
    if (this.#calls.idle && now - this.#treeUsedAt >= TREE_KEPT_MS) this.#tree = undefined;
    if (this.#unloadWanted && !this.#isExporting) void this.unload();
    else this.indexes.maintain(now - this.#writtenAt >= WRITES_PAUSED_MS);
  }

  /** Refuses further work, and resolves when nothing touches the replica's keys or files any more. */
  async close(): Promise<void> {
    if (!this.records.dropped) await this.#writes.drained();
    this.#closed = true;
    await Promise.all(this.#exports.values().map(source => source.release()));
    if (!this.records.dropped) await this.indexes.checkpoint();
    await this.indexes.retire();
    await this.#calls.drained();
    this.#forget();
  }

  get #isExporting(): boolean {
    return this.#exportsStarting + this.#exports.size > 0;
  }

  #forget(): void {
    this.#tree = undefined;
    this.columns.clear();
    this.identities.clear();
  }

  #checkOpen(): void {
    if (this.#closed || this.records.dropped)
      throw unavailable(`the replica of shard ${this.records.shard} was closed or dropped meanwhile`);
  }

  /** Every answer leaves through here, and so never shows a record before the sync that covers it. */
  #call<T>(work: () => Promise<T>, showsUnsynced?: (result: T) => boolean): Promise<T> {
    const answer = async (): Promise<T> => {
      try {
        const result = await work();
        if (showsUnsynced?.(result) ?? true) await this.#unsynced.synced;
        if (this.records.dropped) this.#checkOpen();
        return result;
      } finally {
        this.#usedAt = this.records.clock.monotonic();
      }
    };
    return this.#calls.track(answer());
  }

  /** Repeats an attempt for as long as writes spoil it. */
  #query<T>(
    needs: Needs,
    attempt: (overlap: Overlap) => Promise<T | undefined>,
    showsUnsynced?: (result: T) => boolean,
  ): Promise<T> {
    const beside = (): Promise<T | undefined> => this.#watch.during(attempt);
    const alone = (): Promise<T | undefined> => this.#writes.run(() => this.#watch.applied().then(beside));
    return this.#call(async () => {
      for (let spoiled = 0; ; spoiled++) {
        if (!isLoadedFor(this, needs)) await loadFor(this, needs);
        const answer = await (spoiled < FREE_ATTEMPTS ? beside() : alone());
        if (answer) return answer;
      }
    }, showsUnsynced);
  }

  /** Stores one batch and tells all that is derived from the records, with no pause between. */
  #write(fill: (batch: RecordBatch) => void): void {
    this.#checkOpen();
    const batch = new RecordBatch(this.records, this.#freeDocs);
    fill(batch);
    const effects = batch.commit();
    if (!effects) return;
    this.#unsynced.note(effects.objects, this.records.store.sync());
    this.#writtenAt = this.records.clock.monotonic();
    this.#tree?.apply(effects.digests);
    this.rows.forget(this.records.replica, effects.digests);
    this.identities.forget(effects.digests);
    if (effects.objects.length === 0) return;
    this.columns.apply(effects.objects);
    this.#watch.note(effects.objects, this.indexes.apply(effects.objects));
  }

  #heldRows(ids: readonly Uuid[]): (IdRow | undefined)[] {
    return this.records
      .idRows(ids)
      .map(row => (row && !isExpired(row.version, this.#spec.horizonMs) ? row : undefined));
  }

  async #withTree<T>(ask: (tree: HashTree) => Promise<T>): Promise<T> {
    try {
      return await ask((this.#tree ??= new HashTree(this.records)));
    } catch (error) {
      this.#tree = undefined;
      throw error;
    } finally {
      this.#treeUsedAt = this.records.clock.monotonic();
    }
  }
}
