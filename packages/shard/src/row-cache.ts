import type {ReplicaNumber} from '@weft/storage';
import type {DocNumber} from './doc-set.ts';

const CACHE_BYTES = 32 * 1024 * 1024;
/** Of the ring, for each slot of the table. */
const BYTES_PER_SLOT = 128;
/** A larger row would push out many, and takes longer to decode than to fetch. */
const MAX_ROW_BYTES = 16 * 1024;
/** An entry opens with its replica, its document and its row's length, in 32 bits each. */
const HEAD_BYTES = 12;

/**
 * The body rows that were last read for clients, of all replicas. A read from the store goes through a filter and an
 * index for each of several files, and costs several times what decoding the row does.
 *
 * Rows are appended to a ring that overwrites the oldest, and found through a table that keeps one for each slot.
 * So the collector has nothing to trace, and memory is taken only as it is filled.
 */
export class RowCache {
  readonly #capacity: number;
  #ring = Buffer.alloc(0);
  /** Where entries start, counted in all the bytes ever appended. Zero lies before them all. */
  #slots = new Float64Array(0);
  #end: number;

  /** `capacity` is a power of two. */
  constructor(capacity = CACHE_BYTES) {
    this.#capacity = capacity;
    this.#end = 2 * capacity;
  }

  /** A view that the next `keep` may overwrite. */
  get(replica: ReplicaNumber, doc: DocNumber): Buffer | undefined {
    const position = this.#slots[this.#slotOf(replica, doc)] ?? 0;
    if (position < this.#end - this.#capacity) return undefined;
    const ring = this.#ring;
    const at = position % this.#capacity;
    if (ring.readUInt32LE(at) !== replica || ring.readUInt32LE(at + 4) !== doc) return undefined;
    return ring.subarray(at + HEAD_BYTES, at + HEAD_BYTES + ring.readUInt32LE(at + 8));
  }

  keep(replica: ReplicaNumber, doc: DocNumber, row: Buffer): void {
    const capacity = this.#capacity;
    if (row.length > Math.min(MAX_ROW_BYTES, capacity - HEAD_BYTES)) return;
    if (!this.#ring.length) {
      this.#ring = Buffer.alloc(capacity);
      this.#slots = new Float64Array(capacity / BYTES_PER_SLOT);
    }
    const room = capacity - (this.#end % capacity);
    if (HEAD_BYTES + row.length > room) this.#end += room;
    const ring = this.#ring;
    const at = this.#end % capacity;
    ring.writeUInt32LE(replica, at);
    ring.writeUInt32LE(doc, at + 4);
    ring.writeUInt32LE(row.length, at + 8);
    ring.set(row, at + HEAD_BYTES);
    this.#slots[this.#slotOf(replica, doc)] = this.#end;
    this.#end += HEAD_BYTES + row.length;
  }

  /** A replica's number is never used again, so only its writes need to come here. */
  forget(replica: ReplicaNumber, changes: readonly {readonly doc: DocNumber}[]): void {
    if (this.#slots.length) for (const {doc} of changes) this.#slots[this.#slotOf(replica, doc)] = 0;
  }

  /** A replica's documents take slots in a row, from a place that its number scatters. */
  #slotOf(replica: ReplicaNumber, doc: DocNumber): number {
    return (doc + Math.imul(replica, 0x9e3779b1)) & (this.#capacity / BYTES_PER_SLOT - 1);
  }
}
