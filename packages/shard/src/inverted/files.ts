/**
 * The index's keys, and the checksum on every value. Below the prefix, with numbers in four big-endian bytes:
 *
 *     m                   the manifest; a segment that it does not list counts for nothing
 *     s segment b n       a block of terms with their postings
 *     s segment h 0       the segment's documents, and where each block starts
 *     s segment r n       a page of its retired ordinals
 */
import {crc32} from 'node:zlib';
import {orderedUint32, prefixRange, type Store, type Write} from '@weft/storage';

/** What is stored is missing, fails its checksum, or is of another version. */
export class DamageError extends Error {
  override readonly name = 'DamageError';
}

/** A key without the index's prefix. The checksum covers it, and a copy may be stored under another prefix. */
export type FileName = Buffer;

export const MANIFEST: FileName = Buffer.from('m');

const KINDS = {block: 'b', header: 'h', retired: 'r'} as const;
const segmentStart = (id: number): Buffer => Buffer.concat([Buffer.from('s'), orderedUint32(id)]);

export function segmentFile(id: number, kind: keyof typeof KINDS, number = 0): FileName {
  return Buffer.concat([segmentStart(id), Buffer.from(KINDS[kind]), orderedUint32(number)]);
}

const CHECKSUM_BYTES = 4;

export class IndexFiles {
  readonly store: Store;
  readonly #prefix: Buffer;

  constructor(store: Store, prefix: Buffer) {
    this.store = store;
    this.#prefix = prefix;
  }

  has(name: FileName): boolean {
    return this.store.get(this.#key(name)) !== undefined;
  }

  read(name: FileName): Buffer {
    const value = this.store.get(this.#key(name));
    if (value && value.length >= CHECKSUM_BYTES) {
      const content = value.subarray(CHECKSUM_BYTES);
      if (value.readUInt32LE(0) === crc32(content, crc32(name))) return content;
    }
    const fault = value ? 'fails its checksum' : 'is missing';
    throw new DamageError(`entry ${name.toString('hex')} of the inverted index ${fault}`);
  }

  /** The write that stores a copy of `content`. */
  put(name: FileName, content: Buffer): Write {
    const value = Buffer.allocUnsafe(CHECKSUM_BYTES + content.length);
    value.writeUInt32LE(crc32(content, crc32(name)), 0);
    value.set(content, CHECKSUM_BYTES);
    return {key: this.#key(name), value};
  }

  remove(name: FileName): void {
    this.store.write([{key: this.#key(name), value: undefined}]);
  }

  removeSegment(id: number): Promise<void> {
    return this.store.removeRange(prefixRange(this.#key(segmentStart(id))));
  }

  async removeSegmentsExcept(kept: readonly number[]): Promise<void> {
    const all = prefixRange(this.#key(Buffer.from('s')));
    let {start} = all;
    for (const id of kept.toSorted((a, b) => a - b)) {
      await this.store.removeRange({start, end: this.#key(segmentStart(id))});
      start = this.#key(segmentStart(id + 1));
    }
    await this.store.removeRange({start, end: all.end});
  }

  /** The manifest goes first, so that an interrupted removal leaves only leftovers. */
  async removeAll(): Promise<void> {
    if (this.has(MANIFEST)) this.remove(MANIFEST);
    await this.store.removeRange(prefixRange(this.#prefix));
  }

  #key(name: FileName): Buffer {
    return Buffer.concat([this.#prefix, name]);
  }
}
