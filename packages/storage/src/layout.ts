/**
 * Every key of the data store. Numbers in keys are big-endian.
 *
 *     c shard        the catalog: which replica holds the shard, and its totals
 *     g replica      a replica that was dropped or is not yet installed; start-up removes it
 *     n              the next replica number
 *     p              a mark that the store has a Raft store; see `pairStores`
 *     r replica …    what the replica holds; see `ReplicaKeys`
 *
 * A replica's number is local to the node and never used again. So a shard that is dropped and held again starts
 * under a clean prefix while the old one is still being removed, and one write to the catalog installs or drops.
 */
import {uuidFromBytes, writeUuid, type Brand, type ShardId, type Uuid} from '@weft/core';
import {orderedText, orderedUint32, orderedUint48, prefixRange} from './ordered.ts';
import type {KeyRange} from './store.ts';

export type ReplicaNumber = Brand<number, 'ReplicaNumber'>;

const tagged = (tag: string, number: number): Buffer =>
  Buffer.concat([Buffer.from(tag), orderedUint32(number)]);

export const nodeKeys = {
  catalog: (shard: ShardId): Buffer => tagged('c', shard),
  catalogRange: prefixRange(Buffer.from('c')),
  shardOf: (catalogKey: Buffer): ShardId => catalogKey.readUInt32BE(1) as ShardId,
  garbage: (replica: ReplicaNumber): Buffer => tagged('g', replica),
  garbageRange: prefixRange(Buffer.from('g')),
  replicaOf: (garbageKey: Buffer): ReplicaNumber => garbageKey.readUInt32BE(1) as ReplicaNumber,
  nextReplica: Buffer.from('n'),
  paired: Buffer.from('p'),
} as const;

const SECTIONS = {
  body: 'b',
  free: 'f',
  id: 'i',
  log: 'l',
  tombstone: 't',
  unusable: 'u',
  vectors: 'v',
  index: 'x',
} as const;
type Section = keyof typeof SECTIONS;

const PREFIX_BYTES = 5;
/** Where the part of a key that follows its section starts. */
const TAIL = PREFIX_BYTES + 1;

/**
 * The keys below one replica's prefix. No value repeats the prefix, so a copy may be stored under another.
 *
 *     b doc          a record without its vectors
 *     f doc          a document number that is free again
 *     i id           an id's document number and version
 *     l position     the documents that one batch changed
 *     t time id      a tombstone, by the time of its latest stamp
 *     u index        a mark that what is stored of an index must not be opened
 *     v doc          a record's vectors
 *     x index …      an index's own keys
 */
export class ReplicaKeys {
  readonly #replica: ReplicaNumber;

  constructor(replica: ReplicaNumber) {
    this.#replica = replica;
  }

  get prefix(): Buffer {
    return tagged('r', this.#replica);
  }

  /** All of the replica's keys, or those of one section. */
  range(section?: Section): KeyRange {
    return prefixRange(section ? this.#key(section, 0) : this.prefix);
  }

  body(doc: number): Buffer {
    return this.#docKey('body', doc);
  }

  vectors(doc: number): Buffer {
    return this.#docKey('vectors', doc);
  }

  id(id: Uuid): Buffer {
    const key = this.#key('id', 16);
    writeUuid(id, key, TAIL);
    return key;
  }

  log(position: number): Buffer {
    return Buffer.concat([this.#key('log', 0), orderedUint48(position)]);
  }

  free(doc: number): Buffer {
    return this.#docKey('free', doc);
  }

  /** Without an id, the key just below the tombstones of that time. */
  tombstone(timeMs: number, id?: Uuid): Buffer {
    const key = this.#key('tombstone', id ? 22 : 6);
    key.writeUIntBE(timeMs, TAIL, 6);
    if (id) writeUuid(id, key, TAIL + 6);
    return key;
  }

  indexPrefix(index: string): Buffer {
    return Buffer.concat([this.#key('index', 0), orderedText(index)]);
  }

  unusable(index: string): Buffer {
    return Buffer.concat([this.#key('unusable', 0), orderedText(index)]);
  }

  static docOf(docKey: Buffer): number {
    return docKey.readUInt32BE(TAIL);
  }

  static idOf(idOrTombstoneKey: Buffer): Uuid {
    return uuidFromBytes(idOrTombstoneKey, idOrTombstoneKey.length - 16);
  }

  static positionOf(logKey: Buffer): number {
    return logKey.readUIntBE(TAIL, 6);
  }

  static timeOf(tombstoneKey: Buffer): number {
    return tombstoneKey.readUIntBE(TAIL, 6);
  }

  #docKey(section: Section, doc: number): Buffer {
    const key = this.#key(section, 4);
    key.writeUInt32BE(doc, TAIL);
    return key;
  }

  #key(section: Section, tailBytes: number): Buffer {
    const key = Buffer.allocUnsafe(TAIL + tailBytes);
    key[0] = 'r'.charCodeAt(0);
    key.writeUInt32BE(this.#replica, 1);
    key[PREFIX_BYTES] = SECTIONS[section].charCodeAt(0);
    return key;
  }
}
