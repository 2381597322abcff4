import {approximateBytes, writeSlice} from '@weft/core';
import type {Clock, ObjectRecord, RecordVersion, Uuid} from '@weft/core';
import type {Serial} from './serial.ts';

/** A batch is written and indexed without a pause, so it should take about one slice for writes. */
export const BATCH_RECORDS = 32;
const BATCH_BYTES = 256 * 1024;

export type Versions = (RecordVersion | undefined)[];

interface Group {
  readonly records: ObjectRecord[];
  readonly stored: Promise<Versions>;
}

/**
 * Turns a replica's merges into batches, in order. A long one is cut up, and short ones that wait together share a
 * batch, since most of what a single record costs is the batch around it. None is held back for the sake of that.
 */
export class MergeQueue {
  readonly #clock: Clock;
  readonly #writes: Serial;
  readonly #store: (batch: ObjectRecord[]) => Versions;
  /** The newest group, until it begins to be stored. */
  #open: Group | undefined;

  constructor(clock: Clock, writes: Serial, store: (batch: ObjectRecord[]) => Versions) {
    this.#clock = clock;
    this.#writes = writes;
    this.#store = store;
  }

  /** Resolves, once all are stored, with the version that each id had before. */
  async add(arriving: readonly ObjectRecord[]): Promise<Versions> {
    if (!this.#open || this.#open.records.length + arriving.length > BATCH_RECORDS) {
      const records: ObjectRecord[] = [];
      this.#open = {records, stored: this.#writes.run(() => this.#storeAll(records))};
    }
    const {records, stored} = this.#open;
    const from = records.length;
    for (const record of arriving) records.push(record);
    return (await stored).slice(from, from + arriving.length);
  }

  async #storeAll(records: readonly ObjectRecord[]): Promise<Versions> {
    const slice = writeSlice(this.#clock);
    if (slice.spent) await slice.pause();
    if (this.#open?.records === records) this.#open = undefined;
    const before: Versions = [];
    for (const batch of inBatches(records)) {
      if (before.length && slice.spent) await slice.pause();
      before.push(...this.#store(batch));
    }
    return before;
  }
}

/** Cuts records into batches, in order. An id that repeats starts a new batch. */
function* inBatches(records: readonly ObjectRecord[]): Iterable<ObjectRecord[]> {
  const batch = new Map<Uuid, ObjectRecord>();
  let bytes = 0;
  for (const record of records) {
    if (batch.size === BATCH_RECORDS || bytes >= BATCH_BYTES || batch.has(record.id)) {
      yield [...batch.values()];
      batch.clear();
      bytes = 0;
    }
    batch.set(record.id, record);
    bytes += approximateBytes(record);
  }
  if (batch.size) yield [...batch.values()];
}
