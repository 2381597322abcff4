import {mkdirSync} from 'node:fs';
import {dirname} from 'node:path';
import {RocksDatabase, Transaction} from '@harperfast/rocksdb-js';
import type {Environment} from '@weft/core';
import {checkKeys, removeInBatches} from './batch.ts';
import {syncDirectory} from './data-directory.ts';
import {GroupCommit} from './group-commit.ts';
import type {Entry, KeyRange, Store, StoreSnapshot, Write} from './store.ts';

export interface RocksOptions {
  /** The size of one memtable. A few exist at once while writes outrun flushes. */
  readonly memtableBytes?: number;
  /** The cache of blocks, which all stores of a process share: the last size given holds. */
  readonly blockCacheBytes?: number;
}

const MIB = 1024 * 1024;
const NO_BYTES = Buffer.alloc(0);

/** Opens the database in a directory, and creates both if need be. */
export function openRocksStore(path: string, env: Environment, options: RocksOptions = {}): Store {
  mkdirSync(path, {recursive: true});
  syncDirectory(dirname(path));
  RocksDatabase.config({
    // One thread writes, so no transaction can conflict and no locks are needed to find out.
    occValidation: 'serial',
    ...(options.blockCacheBytes !== undefined && {blockCacheSize: options.blockCacheBytes}),
  });
  const open = (view: View, disableWAL: boolean): RocksDatabase =>
    RocksDatabase.open(path, {
      disableWAL,
      encoding: 'binary',
      // With a decoder the binding scans through its shared buffers, and allocates nothing for each entry.
      decoder: {decode: (found: Found) => valueOf(found, view)},
      keyEncoder: {
        readKey: view,
        writeKey(key, target, start) {
          target.set(key as Uint8Array, start);
          return start + (key as Uint8Array).length;
        },
      },
      writeBufferSize: options.memtableBytes ?? 16 * MIB,
      maxWriteBufferNumber: 4,
      // The least history that the binding allows; by default it keeps every memtable's worth after the flush.
      maxWriteBufferSizeToMaintain: 1,
      parallelismThreads: 2,
      maxLogFileSize: MIB,
    });
  return new RocksStore(open(copyOf, false), open(viewOf, true), env);
}

/** The binding's types ask for buffers. */
const asBuffer = (bytes: Uint8Array): Buffer =>
  Buffer.isBuffer(bytes) ? bytes : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);

type View = (source: Buffer, start: number, end?: number) => Buffer;

const viewOf: View = (source, start, end) => source.subarray(start, end);

/** Small copies come from Node's pool, which is much cheaper than an allocation by the binding. */
const copyOf: View = (source, start, end = source.length) => {
  const copy = Buffer.allocUnsafe(end - start);
  source.copy(copy, 0, start, end);
  return copy;
};

/** The binding's shared buffer has an `end`, and is overwritten by the next read. A large value gets its own. */
type Found = Buffer & {end?: number};

const valueOf = (found: Found, view: View): Buffer =>
  found.end === undefined ? found : view(found, 0, found.end);

function* entriesOf(
  source: RocksDatabase | Transaction,
  {start, end, reverse = false, keysOnly = false}: KeyRange,
  more?: {fillCache: boolean},
): Iterable<Entry> {
  if (Buffer.compare(start, end) >= 0) return;
  const [low, high] = [start.length ? asBuffer(start) : undefined, asBuffer(end)];
  // In reverse the binding wants the ends swapped, yet its two flags still speak of the lower and upper end.
  const entries = source.getRange({
    start: reverse ? high : low,
    end: reverse ? low : high,
    exclusiveStart: false,
    inclusiveEnd: false,
    reverse,
    values: !keysOnly,
    ...more,
  }) as Iterable<{key: Buffer; value?: Buffer}>;
  const iterator = entries[Symbol.iterator]();
  try {
    for (let next; !(next = iterator.next()).done;)
      yield {key: next.value.key, value: next.value.value ?? NO_BYTES};
  } finally {
    // Left to itself, one that has reached its end keeps the store's old files until it is collected.
    iterator.return?.();
  }
}

class RocksStore implements Store {
  readonly #database: RocksDatabase;
  /** A second handle on the same database, which writes no log and lends what it reads. */
  readonly #bulk: RocksDatabase;
  readonly #env: Environment;
  readonly #commit: GroupCommit;

  constructor(database: RocksDatabase, bulk: RocksDatabase, env: Environment) {
    this.#database = database;
    this.#bulk = bulk;
    this.#env = env;
    this.#commit = new GroupCommit(() => database.syncWal().catch((error: unknown) => this.#fail(error)));
  }

  get(key: Uint8Array): Buffer | undefined {
    const found = this.#database.getBinaryFastSync(asBuffer(key)) as Found | undefined;
    return found && valueOf(found, copyOf);
  }

  getMany(keys: readonly Uint8Array[]): (Buffer | undefined)[] {
    if (keys.length < 3) return keys.map(key => this.get(key));
    return this.#database.getManyBinarySync(keys.map(asBuffer));
  }

  scan(range: KeyRange): Iterable<Entry> {
    return entriesOf(this.#database, range);
  }

  write(batch: readonly Write[]): void {
    if (batch.length === 0) return;
    this.#check(batch);
    const stage = (target: RocksDatabase | Transaction): void => {
      for (const {key, value} of batch) {
        if (value) target.putSync(asBuffer(key), asBuffer(value));
        else target.removeSync(asBuffer(key));
      }
    };
    try {
      if (batch.length === 1) stage(this.#database);
      else this.#database.transactionSync(stage, {disableSnapshot: true, retryOnBusy: true});
    } catch (error) {
      this.#fail(error);
    }
    this.#commit.noteWrite();
  }

  sync(): Promise<void> {
    return this.#commit.sync();
  }

  load(entries: readonly Entry[]): void {
    this.#check(entries);
    try {
      for (const {key, value} of entries) this.#bulk.putSync(key, value);
    } catch (error) {
      this.#fail(error);
    }
  }

  async flush(): Promise<void> {
    this.#check([]);
    await this.#bulk.flush().catch((error: unknown) => this.#fail(error));
  }

  /** A transaction that only reads. Its first read fixes what it sees. */
  snapshot(): StoreSnapshot {
    const transaction = new Transaction(this.#bulk.store);
    transaction.getBinaryFastSync(Buffer.of(0));
    return {
      // A copy reads each block once, and would push out those that searches need.
      scan: range => entriesOf(transaction, range, {fillCache: false}),
      release: () => {
        if (this.#bulk.isOpen()) transaction.abort();
      },
    };
  }

  removeRange(range: KeyRange): Promise<void> {
    return removeInBatches(this, range, this.#env.clock);
  }

  async compact({start, end}: KeyRange): Promise<void> {
    await this.#database.compact({start: asBuffer(start), end: asBuffer(end)});
  }

  async close(): Promise<void> {
    try {
      await this.sync();
    } finally {
      this.#bulk.close();
      this.#database.close();
    }
  }

  #check(batch: readonly Write[]): void {
    if (!this.#database.isOpen()) throw new Error('the store is closed');
    checkKeys(batch);
  }

  /** After a failed write or sync nobody knows what the disk holds. */
  #fail(error: unknown): never {
    this.#env.fatal(error);
    throw error;
  }
}
