import {encodeRecord, latestStamp, merge, stampTime} from '@weft/core';
import type {Digest, EncodedRecord, ObjectRecord, RecordVersion, Uuid} from '@weft/core';
import {ReplicaKeys, type Write} from '@weft/storage';
import {DIGEST_BYTES, digestBits} from './digest.ts';
import type {DocNumber} from './doc-set.ts';
import type {DocumentChange} from './document-index.ts';
import {isExpired, type Records} from './records.ts';
import {decodeBodyRow, encodeBodyRow, encodeIdRow, encodeLogRow, type IdRow, type Totals} from './rows.ts';

export interface ObjectChange extends DocumentChange {
  readonly wasLive: boolean;
}

export interface DigestChange {
  readonly doc: DocNumber;
  readonly id: Uuid;
  /** Undefined once a tombstone is purged. */
  readonly digest: Digest | undefined;
}

/** What a batch did, for everything that is derived from the records. */
export interface BatchEffects {
  /** Of objects that are or were live; a tombstone that stays one concerns no index. */
  readonly objects: readonly ObjectChange[];
  readonly digests: readonly DigestChange[];
}

interface Held extends IdRow {
  readonly body: Buffer;
  readonly vectors: Buffer | undefined;
}

const NO_BYTES = Buffer.alloc(0);

/**
 * One atomic change to a replica: rows, log entry and totals. It reads the store as it goes, so it must be made
 * and committed without an `await` between, and may touch each id only once.
 */
export class RecordBatch {
  readonly #records: Records;
  readonly #keys: ReplicaKeys;
  readonly #totals: Totals;
  /** Kept apart, since the store takes keys faster when each follows the one before. */
  readonly #bodies: Write[] = [];
  readonly #vectors: Write[] = [];
  readonly #writes: Write[] = [];
  readonly #objects: ObjectChange[] = [];
  readonly #digests: DigestChange[] = [];
  readonly #freeDocs: FreeDocs;

  constructor(records: Records, freeDocs: FreeDocs) {
    this.#records = records;
    this.#keys = records.keys;
    this.#totals = {...records.totals};
    this.#freeDocs = freeDocs;
  }

  /** Returns the version that each id had before. */
  merge(arriving: readonly ObjectRecord[], horizonMs: number): (RecordVersion | undefined)[] {
    const rows = this.#records.idRows(arriving.map(record => record.id));
    const free = this.#freeDocs.lowest(rows.filter(row => !row).length).reverse();
    return arriving.map((record, at) => {
      const row = rows[at];
      const before = row && !isExpired(row.version, horizonMs) ? row.version : undefined;
      if (record.deleted && isExpired({deleted: true, stamp: latestStamp(record)}, horizonMs)) return before;

      const encoded = encodeRecord(record);
      if (!row) this.#put(this.#allocate(free.pop()), record, encoded, undefined);
      else if (encoded.digest !== row.version.digest) {
        const held = this.#load(row);
        const merged = before ? merge(decodeBodyRow(held.body, held.vectors).record, record) : record;
        const result = merged === record ? encoded : encodeRecord(merged);
        if (result.digest !== row.version.digest) this.#put(row.doc, merged, result, held);
      }
      return before;
    });
  }

  /** Forgets tombstones, and frees their document numbers. */
  purge(ids: readonly Uuid[]): void {
    const keys = this.#keys;
    this.#records.idRows(ids).forEach((row, at) => {
      const id = ids[at]!;
      if (!row?.version.deleted) throw new Error(`${id} is listed as a tombstone but is not one`);
      const held = this.#load(row);
      this.#retire(id, held);
      for (const key of [keys.id(id), keys.body(row.doc)]) this.#write(key, undefined);
      if (held.vectors) this.#write(keys.vectors(row.doc), undefined);
      this.#write(keys.free(row.doc), NO_BYTES);
      this.#freeDocs.noteFreed(row.doc);
      this.#digests.push({doc: row.doc, id, digest: undefined});
    });
  }

  /** Undefined where nothing changed, and then nothing is written. */
  commit(): BatchEffects | undefined {
    if (this.#digests.length === 0) return undefined;
    if (this.#objects.length) {
      this.#totals.logEnd += this.#objects.length;
      this.#write(this.#keys.log(this.#totals.logEnd), encodeLogRow(this.#objects));
    }
    this.#records.commit(this.#totals, this.#bodies.concat(this.#vectors, this.#writes));
    return {objects: this.#objects, digests: this.#digests};
  }

  #allocate(free: DocNumber | undefined): DocNumber {
    if (free === undefined) return this.#totals.nextDoc++;
    this.#write(this.#keys.free(free), undefined);
    return free;
  }

  #load(row: IdRow): Held {
    const {store, shard} = this.#records;
    const body = store.get(this.#keys.body(row.doc));
    if (!body) throw new Error(`document ${row.doc} of shard ${shard} has an id but no body`);
    return {...row, body, vectors: store.get(this.#keys.vectors(row.doc))};
  }

  #put(doc: DocNumber, record: ObjectRecord, encoded: EncodedRecord, held: Held | undefined): void {
    const keys = this.#keys;
    const {id, generation, deleted} = record;
    const {digest, body, vectors} = encoded;
    const version = {generation, deleted, stamp: latestStamp(record), digest};
    const sameVectors = vectors && held?.vectors ? vectors.equals(held.vectors) : vectors === held?.vectors;

    if (held) this.#retire(id, held);
    this.#write(keys.id(id), encodeIdRow({doc, version}));
    this.#bodies.push({key: keys.body(doc), value: encodeBodyRow(encoded)});
    if (!sameVectors) this.#vectors.push({key: keys.vectors(doc), value: vectors});
    if (deleted) this.#write(keys.tombstone(stampTime(version.stamp), id), NO_BYTES);
    this.#count(version, body.length + (vectors?.length ?? 0), 1);

    this.#digests.push({doc, id, digest});
    const wasLive = held?.version.deleted === false;
    if (deleted && !wasLive) return;
    const vectorsChanged = deleted || !wasLive || !sameVectors;
    this.#objects.push({doc, record: deleted ? undefined : record, vectorsChanged, wasLive});
  }

  /** Takes a version out of the totals and the list of tombstones. */
  #retire(id: Uuid, {version, body, vectors}: Held): void {
    this.#count(version, body.length - DIGEST_BYTES + (vectors?.length ?? 0), -1);
    if (version.deleted) this.#write(this.#keys.tombstone(stampTime(version.stamp), id), undefined);
  }

  #count({digest, deleted}: RecordVersion, bytes: number, sign: 1 | -1): void {
    const totals = this.#totals;
    totals.digest ^= digestBits(digest);
    totals.bytes += sign * bytes;
    if (deleted) totals.tombstones += sign;
    else totals.objects += sign;
  }

  #write(key: Buffer, value: Buffer | undefined): void {
    this.#writes.push({key, value});
  }
}

/** The numbers of purged tombstones. Using them again keeps bitmaps and graphs from growing under churn. */
export class FreeDocs {
  readonly #records: Records;
  /** No free number is lower. Starting here spares the store from stepping over all that were taken. */
  #floor: DocNumber = 0;

  constructor(records: Records) {
    this.#records = records;
  }

  /** They stay free until a batch removes their keys. */
  lowest(count: number): DocNumber[] {
    const {keys, store, totals} = this.#records;
    const wanted = Math.min(count, totals.nextDoc - totals.objects - totals.tombstones);
    const docs: DocNumber[] = [];
    if (wanted === 0) return docs;
    for (const {key} of store.scan({start: keys.free(this.#floor), end: keys.free(totals.nextDoc)})) {
      if (docs.push(ReplicaKeys.docOf(key)) === wanted) break;
    }
    this.#floor = docs[0] ?? this.#floor;
    return docs;
  }

  noteFreed(doc: DocNumber): void {
    this.#floor = Math.min(this.#floor, doc);
  }
}
