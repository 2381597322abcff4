import {stampTime, TimeSlice} from '@weft/core';
import type {Clock, ObjectRecord, RecordVersion, ShardId, Uuid} from '@weft/core';
import {keyAfter, ReplicaKeys, scanPages, type ReplicaNumber, type Store, type Write} from '@weft/storage';
import type {Catalog, CatalogRow} from './catalog.ts';
import type {DocNumber} from './doc-set.ts';
import type {RowCache} from './row-cache.ts';
import {decodeBodyRow, decodeIdRow, type IdRow, type StoredRecord, type Totals} from './rows.ts';

/** Few enough that reading and decoding them takes a fraction of a time slice. */
const PAGE_DOCS = 64;

/** Returns false to end the scan. What it is given is current when it starts. */
type Visitor<T> = (page: T[]) => boolean | void | Promise<boolean | void>;

export interface Document {
  readonly doc: DocNumber;
  /** Undefined where no live object has the number. */
  readonly record: ObjectRecord | undefined;
}

export function isExpired(version: Pick<RecordVersion, 'deleted' | 'stamp'>, horizonMs: number): boolean {
  return version.deleted && stampTime(version.stamp) < horizonMs;
}

/** The stored rows of one replica. Reads show the latest write, synced or not. */
export class Records {
  readonly shard: ShardId;
  readonly replica: ReplicaNumber;
  readonly keys: ReplicaKeys;
  readonly store: Store;
  readonly clock: Clock;
  readonly #catalog: Catalog;
  #totals: Readonly<Totals>;

  constructor(store: Store, clock: Clock, catalog: Catalog, shard: ShardId, {replica, totals}: CatalogRow) {
    this.shard = shard;
    this.replica = replica;
    this.keys = new ReplicaKeys(replica);
    this.store = store;
    this.clock = clock;
    this.#catalog = catalog;
    this.#totals = totals;
  }

  get totals(): Readonly<Totals> {
    return this.#totals;
  }

  get dropped(): boolean {
    return this.#catalog.get(this.shard)?.replica !== this.replica;
  }

  get directory(): string | undefined {
    return this.#catalog.directoryOf(this.replica);
  }

  commit(totals: Readonly<Totals>, batch: readonly Write[]): void {
    if (this.dropped) throw new Error(`a write to shard ${this.shard} outlived its replica`);
    this.#catalog.commit(this.shard, {replica: this.replica, totals}, batch);
    this.#totals = totals;
  }

  idRows(ids: readonly Uuid[]): (IdRow | undefined)[] {
    return this.store.getMany(ids.map(id => this.keys.id(id))).map(row => row && decodeIdRow(row));
  }

  liveDocOf(id: Uuid): DocNumber | undefined {
    const [row] = this.idRows([id]);
    return row && !row.version.deleted ? row.doc : undefined;
  }

  /** Records and tombstones. */
  read(docs: readonly DocNumber[], withVectors: boolean): (StoredRecord | undefined)[] {
    const bodies = this.store.getMany(docs.map(doc => this.keys.body(doc)));
    const vectors = withVectors ? this.store.getMany(docs.map(doc => this.keys.vectors(doc))) : [];
    return bodies.map((body, at) => body && decodeBodyRow(body, vectors[at]));
  }

  /** As `read`, for the few that a client asks for. A pass over many would push those out of the cache. */
  readThrough(
    cache: RowCache,
    docs: readonly DocNumber[],
    withVectors: boolean,
  ): (StoredRecord | undefined)[] {
    const {store, keys, replica} = this;
    const vectors = withVectors ? store.getMany(docs.map(doc => keys.vectors(doc))) : [];
    const missing: number[] = [];
    const stored = docs.map((doc, at) => {
      const body = cache.get(replica, doc);
      if (!body) missing.push(at);
      return body && decodeBodyRow(body, vectors[at]);
    });
    if (!missing.length) return stored;
    store.getMany(missing.map(at => keys.body(docs[at]!))).forEach((body, found) => {
      if (!body) return;
      const at = missing[found]!;
      cache.keep(replica, docs[at]!, body);
      stored[at] = decodeBodyRow(body, vectors[at]);
    });
    return stored;
  }

  /** Maps a long list a page at a time, pausing between time slices. */
  async inPages<In, Out>(items: readonly In[], map: (page: readonly In[]) => Out[]): Promise<Out[]> {
    if (items.length <= PAGE_DOCS) return map(items);
    const slice = new TimeSlice(this.clock);
    const results: Out[] = [];
    for (let from = 0; from < items.length; from += PAGE_DOCS) {
      if (from && slice.spent) await slice.pause();
      results.push(...map(items.slice(from, from + PAGE_DOCS)));
    }
    return results;
  }

  /** Visits the given documents, live or not. */
  async visit(docs: Uint32Array, withVectors: boolean, visit: Visitor<Document>): Promise<void> {
    const slice = new TimeSlice(this.clock);
    for (let from = 0; from < docs.length; from += PAGE_DOCS) {
      if (slice.spent) await slice.pause();
      const some = Array.from(docs.subarray(from, from + PAGE_DOCS));
      const page = this.read(some, withVectors).map((stored, at) => ({
        doc: some[at]!,
        record: stored?.record.deleted ? undefined : stored?.record,
      }));
      if ((await visit(page)) === false) return;
    }
  }

  /** Visits the live documents in the order of their numbers. Those added meanwhile may be left out. */
  visitLive(withVectors: boolean, visit: Visitor<{doc: DocNumber; record: ObjectRecord}>): Promise<void> {
    const {keys, store} = this;
    return scanPages(
      store,
      {start: keys.body(0), end: keys.body(this.#totals.nextDoc)},
      this.clock,
      entries => {
        const docs = entries.map(({key}) => ReplicaKeys.docOf(key));
        const vectors = withVectors ? store.getMany(docs.map(doc => keys.vectors(doc))) : [];
        const page = entries.map(({value}, at) => ({
          doc: docs[at]!,
          record: decodeBodyRow(value, vectors[at]).record,
        }));
        return visit(page.filter(({record}) => !record.deleted));
      },
    );
  }

  /** Visits records and tombstones in the order of their ids, until `visit` returns false. */
  async visitIds(after: Uuid | undefined, visit: (row: IdRow, key: Buffer) => boolean): Promise<void> {
    const slice = new TimeSlice(this.clock);
    const range = {...this.keys.range('id'), ...(after && {start: keyAfter(this.keys.id(after))})};
    // Not by pages, since most callers want only the first few rows.
    for (let paused = true; paused;) {
      paused = false;
      for (const {key, value} of this.store.scan(range)) {
        if (!visit(decodeIdRow(value), key)) return;
        if (!slice.spent) continue;
        range.start = keyAfter(key);
        paused = true;
        break;
      }
      if (paused) await slice.pause();
    }
  }

  /** The oldest tombstones before a time. */
  tombstoneKeys(limit: number, beforeMs?: number, after?: Buffer): Buffer[] {
    const found: Buffer[] = [];
    if (this.#totals.tombstones === 0) return found;
    const {start, end} = this.keys.range('tombstone');
    const range = {start: after ?? start, end: beforeMs === undefined ? end : this.keys.tombstone(beforeMs)};
    for (const {key} of this.store.scan(range)) if (found.push(key) === limit) break;
    return found;
  }
}
