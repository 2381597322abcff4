import {open} from 'node:fs/promises';
import {crc32} from 'node:zlib';
import {
  BACKGROUND_SLICE_MS,
  invalid,
  notFound,
  TimeSlice,
  type Clock,
  type Digest,
  type ShardId,
} from '@weft/core';
import {keyAfter, type KeyRange, type StoreSnapshot} from '@weft/storage';
import {digestFromBits, EMPTY_DIGEST} from './digest.ts';
import type {Records} from './records.ts';
import type {PinnedIndex} from './replica-indexes.ts';
import {NO_TOTALS, type Totals} from './rows.ts';
import {Serial} from './serial.ts';
import type {Chunking, SnapshotSource} from './shard-store.ts';
import {ChunkWriter} from './snapshot-chunk.ts';

/** A small row costs nearly as much work as a large one, so chunks of those are cut sooner. */
const CHUNK_LIMITS = {
  fine: {bytes: 512 * 1024, rows: 512},
  coarse: {bytes: 2048 * 1024, rows: 4096},
  stable: {bytes: 2048 * 1024, rows: Infinity},
} as const;
/** The mean length of a stable chunk of rows, and the length of one of a file. */
const STABLE_BYTES = 512 * 1024;
/** A small row counts for this much, which bounds the rows of a stable chunk. */
const LEAST_ROW_BYTES = 256;
/** A chunk ends with a whole row. */
const CHUNK_SLACK_BYTES = 16 * 1024;
/** Between looks at the clock. */
const ROWS_PER_LOOK = 16;
/** What a record's keys, id row and postings add to its bytes, roughly. */
const OVERHEAD_BYTES_PER_RECORD = 96;

/** Where a chunk starts. */
interface Cursor {
  /** Undefined once all rows are sent. */
  rows: KeyRange | undefined;
  file: number;
  offset: number;
}

/** A draw by the row's key, with odds by its size. No row before it has a say, so an insertion moves no later end. */
const endsStableChunk = (key: Buffer, value: Buffer): boolean =>
  (Math.imul(crc32(key), 0x9e3779b1) >>> 0) / 2 ** 32 <
  Math.max(value.length, LEAST_ROW_BYTES) / STABLE_BYTES;

/** The snapshot of a shard of which nothing is stored. */
export function emptySnapshot(shard: ShardId): SnapshotSource {
  const only = new ChunkWriter(shard, 0).add({kind: 'end', totals: NO_TOTALS}).finish();
  return {
    totalBytes: only.length,
    digest: EMPTY_DIGEST,
    chunk: async sequence => (sequence === 0 ? only : undefined),
    release: async () => {},
  };
}

/** A replica's rows at one moment and its pinned files. It keeps where each chunk starts, and never a chunk. */
export class SnapshotExport implements SnapshotSource {
  readonly totalBytes: number;
  readonly digest: Digest;
  readonly #shard: ShardId;
  readonly #clock: Clock;
  readonly #limits: (typeof CHUNK_LIMITS)[Chunking];
  readonly #isStable: boolean;
  readonly #prefixBytes: number;
  readonly #view: StoreSnapshot;
  readonly #totals: Readonly<Totals>;
  readonly #pins: readonly PinnedIndex[];
  readonly #files: readonly {index: string; name: string; path: string; length: number}[];
  /** Ends with undefined once the last chunk was made. */
  readonly #cursors: (Readonly<Cursor> | undefined)[];
  readonly #tasks = new Serial();
  readonly #onRelease: () => void;
  #released: Promise<void> | undefined;

  constructor(records: Records, pins: readonly PinnedIndex[], chunking: Chunking, onRelease: () => void) {
    this.#limits = CHUNK_LIMITS[chunking];
    this.#isStable = chunking === 'stable';
    this.#shard = records.shard;
    this.#clock = records.clock;
    this.#prefixBytes = records.keys.prefix.length;
    this.#view = records.store.snapshot();
    this.#totals = records.totals;
    this.digest = digestFromBits(records.totals.digest);
    this.#pins = pins;
    this.#files = pins.flatMap(pin => pin.files.map(file => ({...file, index: pin.name})));
    this.#cursors = [{rows: records.keys.range(), file: 0, offset: 0}];
    this.#onRelease = onRelease;
    const {bytes, objects, tombstones} = records.totals;
    const rowBytes = bytes + (objects + tombstones) * OVERHEAD_BYTES_PER_RECORD;
    this.totalBytes = this.#files.reduce((sum, file) => sum + file.length, rowBytes);
  }

  chunk(sequence: number): Promise<Uint8Array | undefined> {
    return this.#tasks.run(async () => {
      if (!Number.isSafeInteger(sequence) || sequence < 0)
        throw invalid(`a snapshot has no chunk ${sequence}`);
      // A chunk starts where the one before it ends, so one that is asked for early needs those before it.
      for (let next = Math.min(sequence, this.#cursors.length - 1); ; next++) {
        if (this.#released) throw notFound(`the snapshot of shard ${this.#shard} has been released`);
        const cursor = this.#cursors[next];
        const chunk = cursor && (await this.#make(next, {...cursor}));
        if (!chunk || next === sequence) return chunk;
      }
    });
  }

  release(): Promise<void> {
    return (this.#released ??= this.#tasks.run(async () => {
      this.#view.release();
      await Promise.all(this.#pins.map(pin => pin.release())).finally(this.#onRelease);
    }));
  }

  async #make(sequence: number, cursor: Cursor): Promise<Buffer> {
    const out = new ChunkWriter(
      this.#shard,
      sequence,
      Math.min(this.totalBytes, this.#limits.bytes) + CHUNK_SLACK_BYTES,
    );
    const takesFiles = !(this.#isStable && cursor.rows);
    await this.#addRows(out, cursor);
    if (!cursor.rows && takesFiles) await this.#addFiles(out, cursor);
    const isLast = !cursor.rows && cursor.file === this.#files.length;
    if (isLast) out.add({kind: 'end', totals: this.#totals});
    this.#cursors[sequence + 1] = isLast ? undefined : cursor;
    return out.finish();
  }

  async #addRows(out: ChunkWriter, cursor: Cursor): Promise<void> {
    const {rows} = cursor;
    if (!rows) return;
    cursor.rows = undefined;
    const slice = new TimeSlice(this.#clock, BACKGROUND_SLICE_MS);
    let count = 0;
    for (const {key, value} of this.#view.scan(rows)) {
      const ownKey = key.subarray(this.#prefixBytes);
      out.add({kind: 'row', key: ownKey, value});
      const isFull = out.length >= this.#limits.bytes || ++count === this.#limits.rows;
      if (isFull || (this.#isStable && endsStableChunk(ownKey, value))) {
        cursor.rows = {...rows, start: keyAfter(key)};
        return;
      }
      if (count % ROWS_PER_LOOK === 0 && slice.spent) await slice.pause();
    }
  }

  async #addFiles(out: ChunkWriter, cursor: Cursor): Promise<void> {
    for (let file; out.length < this.#limits.bytes && (file = this.#files[cursor.file]);) {
      const {offset} = cursor;
      const room = this.#isStable ? STABLE_BYTES : this.#limits.bytes - out.length;
      const bytes = await readExactly(file.path, offset, Math.min(file.length - offset, room));
      out.add({kind: 'file', index: file.index, name: file.name, offset, bytes});
      cursor.offset += bytes.length;
      if (cursor.offset === file.length) Object.assign(cursor, {file: cursor.file + 1, offset: 0});
      if (this.#isStable) return;
    }
  }
}

async function readExactly(path: string, offset: number, length: number): Promise<Buffer> {
  const bytes = Buffer.allocUnsafe(length);
  const file = await open(path, 'r');
  try {
    for (let filled = 0; filled < length;) {
      const {bytesRead} = await file.read(bytes, filled, length - filled, offset + filled);
      if (bytesRead === 0) throw new Error(`${path} is shorter than it was when it was pinned`);
      filled += bytesRead;
    }
    return bytes;
  } finally {
    await file.close();
  }
}
