import {constants, mkdir, open} from 'node:fs/promises';
import {dirname, join} from 'node:path';
import {
  BACKGROUND_SLICE_MS,
  invalid,
  messageOf,
  TimeSlice,
  WeftError,
  type Clock,
  type ShardId,
} from '@weft/core';
import {MAX_KEY_BYTES, ReplicaKeys, type Entry, type ReplicaNumber, type Store} from '@weft/storage';
import type {Catalog} from './catalog.ts';
import {encodeProgress, type Progress} from './import-progress.ts';
import {tallyOfIdRow, type Totals} from './rows.ts';
import {Serial} from './serial.ts';
import type {SnapshotSink} from './shard-store.ts';
import {readChunk, refusedChunk, type FileFrame, type Frame} from './snapshot-chunk.ts';

const BATCH_ROWS = 64;
/** Rows past these are loaded and not logged. The flush which that needs would cost a small replica more. */
const LOGGED_ROWS = 8192;
const SAVE_INTERVAL_MS = 5000;
/** Saving this often too spreads the syncs of files over the copy, where they hold up nothing. */
const SAVE_FILE_BYTES = 32 * 2 ** 20;

/** Whoever awaits it later hears of a failure, and so does the store's owner. */
function inBackground(work: Promise<void>): Promise<void> {
  work.catch(() => {});
  return work;
}

/** Fills a reserved replica, which stays garbage until `finish` enters it in the catalog. */
export class SnapshotImport implements SnapshotSink {
  readonly #store: Store;
  readonly #clock: Clock;
  readonly #catalog: Catalog;
  readonly #shard: ShardId;
  readonly #replica: ReplicaNumber;
  readonly #directory: string | undefined;
  readonly #tasks = new Serial();
  readonly #onEnd: () => void;
  #progress: Readonly<Progress>;
  /** The sender's, from the last chunk. */
  #totals: Readonly<Totals> | undefined;
  /** The first covers the garbage mark, without which a file would never be removed after a crash. */
  #synced: Promise<void>;
  /** Starts after the last row, and runs while the files arrive. */
  #flushed: Promise<void> | undefined;
  #saved: Promise<void> = Promise.resolve();
  /** Infinite while a save runs. */
  #savedAt: number;
  #unsavedFileBytes = 0;
  #state: 'open' | 'finished' | 'aborted' | 'suspended' = 'open';

  /** `onEnd` is called once, at the moment at which it stops taking chunks. */
  constructor(
    store: Store,
    clock: Clock,
    catalog: Catalog,
    replica: ReplicaNumber,
    progress: Progress,
    onEnd: () => void,
  ) {
    this.#store = store;
    this.#clock = clock;
    this.#catalog = catalog;
    this.#shard = progress.shard;
    this.#replica = replica;
    this.#progress = progress;
    this.#savedAt = clock.monotonic();
    this.#directory = catalog.directoryOf(this.#replica);
    this.#onEnd = onEnd;
    this.#synced = inBackground(this.#store.sync());
  }

  get progress(): Readonly<Progress> {
    return this.#progress;
  }

  write(chunk: Uint8Array): Promise<void> {
    return this.#tasks.run(async () => {
      this.#checkOpen();
      const frames = readChunk(chunk, this.#shard, this.#progress.chunks);
      const {rows, progress, totals} = this.#check(frames);
      const slice = new TimeSlice(this.#clock, BACKGROUND_SLICE_MS);
      for (let from = 0; from < rows.length; from += BATCH_ROWS) {
        if (slice.spent) await slice.pause();
        const batch = rows.slice(from, from + BATCH_ROWS);
        if (progress.rows > LOGGED_ROWS) this.#store.load(batch);
        else this.#store.write(batch);
      }
      // Each chunk's sync runs while the next is written, so a client's write never waits for a backlog of them.
      await this.#synced;
      this.#synced = inBackground(this.#store.sync());
      if (progress.rows > LOGGED_ROWS && frames.at(-1)?.kind !== 'row')
        this.#flushed ??= inBackground(this.#store.flush());
      for (const frame of frames) if (frame.kind === 'file') await this.#writeFile(frame);
      this.#progress = {...progress, bytes: progress.bytes + chunk.length};
      this.#totals = totals;
      if (!totals && this.#isSaveDue) this.#saved = inBackground(this.#save());
    });
  }

  finish(): Promise<void> {
    return this.#tasks.run(async () => {
      if (this.#state === 'finished') return;
      this.#checkOpen();
      const totals = this.#totals;
      const {digest, objects, tombstones} = this.#progress;
      if (!totals) throw invalid(`the snapshot of shard ${this.#shard} lacks its last chunk`);
      if (totals.digest !== digest || totals.objects !== objects || totals.tombstones !== tombstones)
        throw invalid(`the records in the snapshot of shard ${this.#shard} do not add up to its totals`);
      await Promise.all([this.#saved, this.#flushed, this.#syncFiles()]);
      this.#checkOpen();
      this.#end('finished');
      if (totals.nextDoc === 0) return this.#discard();
      this.#catalog.admit(this.#shard, {replica: this.#replica, totals});
      await this.#store.sync();
    });
  }

  /** Does nothing once the replica is installed. */
  async abort(): Promise<void> {
    const wasOpen = this.#state === 'open';
    if (wasOpen) this.#end('aborted');
    await this.#tasks.run(() => (wasOpen ? this.#discard() : undefined));
  }

  /** Leaves what was last saved to the next start. */
  async suspend(): Promise<void> {
    this.#end('suspended');
    await this.#tasks.run(() => Promise.allSettled([this.#saved, this.#flushed]));
  }

  get #isSaveDue(): boolean {
    const waitedMs = this.#clock.monotonic() - this.#savedAt;
    return waitedMs >= (this.#unsavedFileBytes >= SAVE_FILE_BYTES ? 0 : SAVE_INTERVAL_MS);
  }

  /** Later chunks arrive meanwhile. To write them again after a restart changes nothing. */
  async #save(): Promise<void> {
    const note = encodeProgress(this.#progress);
    this.#savedAt = Infinity;
    this.#unsavedFileBytes = 0;
    await Promise.all([this.#store.flush(), this.#syncFiles()]);
    this.#catalog.annotate(this.#replica, note);
    await this.#store.sync();
    this.#savedAt = this.#clock.monotonic();
  }

  /** The note goes before any row does, so that no restart goes on with what is half removed. */
  async #discard(): Promise<void> {
    await Promise.allSettled([this.#saved, this.#flushed]);
    this.#catalog.annotate(this.#replica, undefined);
    await this.#catalog.remove(this.#replica);
  }

  #end(state: 'finished' | 'aborted' | 'suspended'): void {
    this.#state = state;
    this.#onEnd();
  }

  #checkOpen(): void {
    if (this.#state !== 'open')
      throw new WeftError('conflict', `the install of shard ${this.#shard} was ${this.#state}`);
  }

  /** Looks at all of a chunk before any of it is stored. */
  #check(frames: readonly Frame[]): {rows: Entry[]; progress: Progress; totals?: Readonly<Totals>} {
    const keys = new ReplicaKeys(this.#replica);
    const {prefix} = keys;
    const idSection = keys.range('id').start[prefix.length];
    const rows: Entry[] = [];
    const before = this.#progress;
    const progress = {...before, chunks: before.chunks + 1, fileLengths: new Map(before.fileLengths)};
    let totals = this.#totals;
    try {
      for (const frame of frames) {
        if (totals) throw new Error('it goes on after the end');
        if (frame.kind === 'end') totals = frame.totals;
        else if (frame.kind === 'file') {
          const path = join(frame.index, frame.name);
          if (frame.offset !== (progress.fileLengths.get(path) ?? 0))
            throw new Error(`it skips part of ${path}`);
          progress.fileLengths.set(path, frame.offset + frame.bytes.length);
        } else {
          if (prefix.length + frame.key.length > MAX_KEY_BYTES) throw new Error('a key is too long');
          if (progress.fileLengths.size) throw new Error('it has a row after a file');
          progress.rows++;
          const key = Buffer.allocUnsafe(prefix.length + frame.key.length);
          key.set(prefix);
          key.set(frame.key, prefix.length);
          rows.push({key, value: frame.value});
          if (frame.key[0] !== idSection) continue;
          const {digest, deleted} = tallyOfIdRow(frame.value);
          progress.digest ^= digest;
          progress[deleted ? 'tombstones' : 'objects']++;
        }
      }
    } catch (error) {
      throw refusedChunk(this.#shard, before.chunks, messageOf(error));
    }
    return {rows, progress, totals};
  }

  /** A node without a file system leaves the files out, and rebuilds those indexes. */
  async #writeFile({index, name, offset, bytes}: FileFrame): Promise<void> {
    if (this.#directory === undefined) return;
    this.#unsavedFileBytes += bytes.length;
    if (offset === 0) await mkdir(join(this.#directory, index), {recursive: true});
    const file = await open(join(this.#directory, index, name), constants.O_WRONLY | constants.O_CREAT);
    try {
      for (let written = 0; written < bytes.length;) {
        written += (await file.write(bytes, written, bytes.length - written, offset + written)).bytesWritten;
      }
    } finally {
      await file.close();
    }
  }

  async #syncFiles(): Promise<void> {
    const root = this.#directory;
    if (root === undefined || this.#progress.fileLengths.size === 0) return;
    const files = Array.from(this.#progress.fileLengths.keys(), path => join(root, path));
    for (const path of new Set([...files, ...files.map(file => dirname(file)), root, dirname(root)])) {
      const handle = await open(path, 'r');
      await handle.sync().finally(() => handle.close());
    }
  }
}
