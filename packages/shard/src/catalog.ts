import {rm} from 'node:fs/promises';
import {join} from 'node:path';
import {BACKGROUND_SLICE_MS, ByteReader, ByteWriter, type Environment, type ShardId} from '@weft/core';
import {nodeKeys, orderedUint32, ReplicaKeys, scanPages} from '@weft/storage';
import type {Entry, ReplicaNumber, Store, Write} from '@weft/storage';
import {Reclaimer} from './reclaimer.ts';
import {NO_TOTALS, readTotals, writeTotals, type Totals} from './rows.ts';
import {Pending} from './serial.ts';

export interface CatalogRow {
  readonly replica: ReplicaNumber;
  readonly totals: Readonly<Totals>;
}

const NO_BYTES = Buffer.alloc(0);

/**
 * Which replica holds each shard, kept in memory too: a row is all that an idle shard costs. A replica with
 * stored keys is always named by either a row or a garbage mark, so a crash leaks nothing.
 */
export class Catalog {
  /** The reserved replicas that the last run left with a note. */
  readonly spared = new Map<ReplicaNumber, Buffer>();
  readonly #env: Environment;
  readonly #store: Store;
  readonly #directory: string | undefined;
  readonly #rows = new Map<ShardId, CatalogRow>();
  readonly #removals = new Pending();
  readonly #dismissedBytes = new Map<ReplicaNumber, number>();
  readonly #reclaimer: Reclaimer;
  #closing = false;

  private constructor(env: Environment, store: Store, directory: string | undefined) {
    this.#env = env;
    this.#store = store;
    this.#directory = directory;
    this.#reclaimer = new Reclaimer(store, env.log, () =>
      this.#rows.values().reduce((sum, {totals}) => sum + totals.bytes, 0),
    );
  }

  /** Goes on in the background with whatever removals the last run left unfinished. */
  static async open(env: Environment, store: Store, directory: string | undefined): Promise<Catalog> {
    const catalog = new Catalog(env, store, directory);
    await store.sync();
    await scanPages(store, nodeKeys.catalogRange, env.clock, page => {
      for (const {key, value} of page) {
        const input = new ByteReader(value);
        catalog.#rows.set(nodeKeys.shardOf(key), {
          replica: input.varint() as ReplicaNumber,
          totals: readTotals(input),
        });
      }
    });
    const garbage: ReplicaNumber[] = [];
    for (const {key, value} of store.scan(nodeKeys.garbageRange)) {
      if (value.length) catalog.spared.set(nodeKeys.replicaOf(key), value);
      else garbage.push(nodeKeys.replicaOf(key));
    }
    catalog.removeInBackground(garbage);
    return catalog;
  }

  shards(): ShardId[] {
    return [...this.#rows.keys()];
  }

  get(shard: ShardId): CatalogRow | undefined {
    return this.#rows.get(shard);
  }

  directoryOf(replica: ReplicaNumber): string | undefined {
    return this.#directory === undefined ? undefined : join(this.#directory, String(replica));
  }

  /** A number for a new replica, which counts as garbage until `admit`. */
  reserve(): ReplicaNumber {
    const [replica, taking] = this.#nextNumber();
    this.#store.write([taking, {key: nodeKeys.garbage(replica), value: NO_BYTES}]);
    return replica;
  }

  /** Gives the shard a new, empty replica. */
  create(shard: ShardId): void {
    const [replica, taking] = this.#nextNumber();
    this.commit(shard, {replica, totals: NO_TOTALS}, [taking]);
  }

  /** A restart leaves a reserved replica alone while it has a note. */
  annotate(replica: ReplicaNumber, note: Buffer | undefined): void {
    this.#store.write([{key: nodeKeys.garbage(replica), value: note ?? NO_BYTES}]);
  }

  /** Makes a reserved replica the one that holds the shard. */
  admit(shard: ShardId, row: CatalogRow): void {
    this.commit(shard, row, [{key: nodeKeys.garbage(row.replica), value: undefined}]);
  }

  /** Stores a batch together with the totals that it leads to. */
  commit(shard: ShardId, row: CatalogRow, batch: readonly Write[]): void {
    const value = writeTotals(new ByteWriter(64).varint(row.replica), row.totals).finish();
    this.#store.write([...batch, {key: nodeKeys.catalog(shard), value}]);
    this.#rows.set(shard, row);
  }

  /** Turns the shard's replica, if it has one, into garbage. */
  dismiss(shard: ShardId): ReplicaNumber | undefined {
    const row = this.#rows.get(shard);
    if (!row) return undefined;
    this.#store.write([
      {key: nodeKeys.catalog(shard), value: undefined},
      {key: nodeKeys.garbage(row.replica), value: NO_BYTES},
    ]);
    this.#rows.delete(shard);
    this.#dismissedBytes.set(row.replica, row.totals.bytes);
    return row.replica;
  }

  /** Removes the files and keys of garbage to which nothing writes any more. */
  async remove(replica: ReplicaNumber): Promise<void> {
    if (!this.#closing) await this.#removals.track(this.#remove(replica));
  }

  /** One after another. What fails is logged, and tried again at the next start. */
  removeInBackground(garbage: readonly ReplicaNumber[]): void {
    const removeAll = async (): Promise<void> => {
      for (const replica of garbage) await this.remove(replica);
    };
    removeAll().catch((err: unknown) => this.#env.log.error({err}, 'could not remove a dropped replica'));
  }

  /** Interrupts the removals; the next start finishes them. */
  async close(): Promise<void> {
    this.#closing = true;
    this.#reclaimer.close();
    await this.#removals.drained();
  }

  #nextNumber(): [ReplicaNumber, Write] {
    const replica = (this.#store.get(nodeKeys.nextReplica)?.readUInt32BE() ?? 1) as ReplicaNumber;
    return [replica, {key: nodeKeys.nextReplica, value: orderedUint32(replica + 1)}];
  }

  async #remove(replica: ReplicaNumber): Promise<void> {
    const store = this.#store;
    const directory = this.directoryOf(replica);
    await store.sync();
    if (directory !== undefined) await rm(directory, {recursive: true, force: true});
    const removePage = (page: Entry[]): boolean => {
      store.write(page.map(({key}) => ({key, value: undefined})));
      return !this.#closing;
    };
    const range = {...new ReplicaKeys(replica).range(), keysOnly: true};
    await scanPages(store, range, this.#env.clock, removePage, BACKGROUND_SLICE_MS);
    if (this.#closing) return;
    store.write([{key: nodeKeys.garbage(replica), value: undefined}]);
    this.#reclaimer.note(replica, this.#dismissedBytes.get(replica) ?? 0);
    this.#dismissedBytes.delete(replica);
  }
}
