import {mkdirSync} from 'node:fs';
import {dirname} from 'node:path';
import {RocksDatabase, Transaction} from '@harperfast/rocksdb-js';
import type {Environment} from '@weft/core';
import {checkKeys, removeInBatches} from './batch.ts';
import {syncDirectory} from './data-directory.ts';
import {GroupCommit} from './group-commit.ts';
import type {Entry, KeyRange, Store, StoreReader, StoreSnapshot, Write} from './store.ts';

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
  const database = RocksDatabase.open(path, {
    encoding: 'binary',
    // With a decoder the binding scans through its shared buffers, and allocates nothing for each entry.
    decoder: {decode: ownedValue},
    keyEncoder: {
      readKey: copyOf,
      writeKey(key, target, start) {
        target.set(key as Uint8Array, start);
        return start + (key as Uint8Array).length;
      },
    },
    writeBufferSize: options.memtableBytes ?? 32 * MIB,
    maxWriteBufferNumber: 4,
    // The least history that the binding allows; by default it keeps every memtable's worth after the flush.
    maxWriteBufferSizeToMaintain: 1,
    parallelismThreads: 2,
    maxLogFileSize: MIB,
  });
  return new RocksStore(database, env);
}

/** The binding's types ask for buffers. */
const asBuffer = (bytes: Uint8Array): Buffer =>
  Buffer.isBuffer(bytes) ? bytes : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);

/** Small copies come from Node's pool, which is much cheaper than an allocation by the binding. */
function copyOf(source: Buffer, start: number, end = source.length): Buffer {
  const copy = Buffer.allocUnsafe(end - start);
  source.copy(copy, 0, start, end);
  return copy;
}

/** The binding's shared buffer has an `end`, and is overwritten by the next read. A large value gets its own. */
function ownedValue(found: Buffer & {end?: number}): Buffer {
  return found.end === undefined ? found : copyOf(found, 0, found.end);
}

class RocksReader implements StoreReader {
  readonly #source: RocksDatabase | Transaction;

  constructor(source: RocksDatabase | Transaction) {
    this.#source = source;
  }

  get(key: Uint8Array): Buffer | undefined {
    const found = this.#source.getBinaryFastSync(asBuffer(key)) as Buffer | undefined;
    return found && ownedValue(found);
  }

  getMany(keys: readonly Uint8Array[]): (Buffer | undefined)[] {
    if (keys.length < 3) return keys.map(key => this.get(key));
    return this.#source.getManyBinarySync(keys.map(asBuffer));
  }

  *scan({start, end, reverse = false, keysOnly = false}: KeyRange): Iterable<Entry> {
    if (Buffer.compare(start, end) >= 0) return;
    const [low, high] = [start.length ? asBuffer(start) : undefined, asBuffer(end)];
    // In reverse the binding wants the ends swapped, yet its two flags still speak of the lower and upper end.
    const entries = this.#source.getRange({
      start: reverse ? high : low,
      end: reverse ? low : high,
      exclusiveStart: false,
      inclusiveEnd: false,
      reverse,
      values: !keysOnly,
    }) as Iterable<{key: Buffer; value?: Buffer}>;
    for (const {key, value = NO_BYTES} of entries) yield {key, value};
  }
}

/** A transaction that only reads. Its first read fixes what it sees. */
class RocksSnapshot extends RocksReader implements StoreSnapshot {
  readonly release: () => void;

  constructor(database: RocksDatabase) {
    const transaction = new Transaction(database.store);
    super(transaction);
    this.get(Buffer.of(0));
    this.release = () => {
      if (database.isOpen()) transaction.abort();
    };
  }
}

class RocksStore extends RocksReader implements Store {
  readonly #database: RocksDatabase;
  readonly #env: Environment;
  readonly #commit: GroupCommit;

  constructor(database: RocksDatabase, env: Environment) {
    super(database);
    this.#database = database;
    this.#env = env;
    this.#commit = new GroupCommit(() => database.syncWal().catch((error: unknown) => this.#fail(error)));
  }

  write(batch: readonly Write[]): void {
    if (batch.length === 0) return;
    if (!this.#database.isOpen()) throw new Error('the store is closed');
    checkKeys(batch);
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

  snapshot(): StoreSnapshot {
    return new RocksSnapshot(this.#database);
  }

  removeRange(range: KeyRange): Promise<void> {
    return removeInBatches(this, range, this.#env.clock);
  }

  async close(): Promise<void> {
    try {
      await this.sync();
    } finally {
      this.#database.close();
    }
  }

  /** After a failed write or sync nobody knows what the disk holds. */
  #fail(error: unknown): never {
    this.#env.fatal(error);
    throw error;
  }
}
