import type {Write} from '@weft/storage';
import type {DocSet} from '../doc-set.ts';
import {Block, type BlockCache} from './block.ts';
import {DamageError, segmentFile, type IndexFiles} from './files.ts';
import type {ListedSegment} from './manifest.ts';
import {Packer, Unpacker} from './packing.ts';
import {Part, type TermCursor, type TermVisitor} from './part.ts';
import {PostingBuffer, Postings, scratchPostings, STRIDE} from './postings.ts';
import {FIELD_BYTES, termKey, type FieldNumber, type Lookup, type TermRange} from './terms.ts';
import type {Work} from './work.ts';

const RETIRED_PER_PAGE = 1024;
/** A term with fewer postings is read faster than a bitmap is kept. */
const MIN_BITMAP_POSTINGS = 64;
/** What an unpacked list or bitmap costs beyond its numbers. */
const OBJECT_BYTES = 400;

export interface SegmentHeader {
  readonly docs: Uint32Array;
  /** For each block, a string above every key before the block and not above its first. */
  readonly bounds: readonly string[];
}

export function encodeHeader({docs, bounds}: SegmentHeader): Buffer {
  const out = new Packer();
  out.varint(docs.length);
  for (let i = 0, previous = 0; i < docs.length; previous = docs[i++]!) {
    const step = docs[i]! - previous;
    out.varint(((step << 1) ^ (step >> 31)) >>> 0);
  }
  out.varint(bounds.length);
  for (const bound of bounds) out.term(bound);
  return out.bytes;
}

function decodeHeader(bytes: Buffer): SegmentHeader {
  const input = new Unpacker(bytes);
  const docs = new Uint32Array(input.varint());
  for (let i = 0, doc = 0; i < docs.length; i++) {
    const step = input.varint();
    docs[i] = doc += (step >>> 1) ^ -(step & 1);
  }
  return {docs, bounds: Array.from({length: input.varint()}, () => input.term())};
}

/** A part in the store. Only its list of retired ordinals ever changes, and no document is in it twice. */
export class Segment extends Part {
  readonly #files: IndexFiles;
  readonly #cache: BlockCache;
  readonly #bounds: readonly string[];
  readonly #firstSlot: number;
  /** The words of a DocSet in which its documents lie; its bitmaps cover only those. */
  readonly #firstWord: number;
  readonly #wordCount: number;
  #retiredBitmap: Uint32Array | undefined;
  #retiredStored = 0;

  constructor(files: IndexFiles, cache: BlockCache, {id, retiredCount}: ListedSegment) {
    const {docs, bounds} = decodeHeader(files.read(segmentFile(id, 'header')));
    super(id, docs);
    this.#files = files;
    this.#cache = cache;
    this.#bounds = bounds;
    this.#firstSlot = cache.reserve(bounds.length);
    let [lowest, highest] = [docs[0] ?? 0, 0];
    for (const doc of docs) {
      lowest = Math.min(lowest, doc);
      highest = Math.max(highest, doc);
    }
    this.#firstWord = lowest >>> 5;
    this.#wordCount = (highest >>> 5) - this.#firstWord + 1;

    for (let page = 0; page * RETIRED_PER_PAGE < retiredCount; page++) {
      const input = new Unpacker(files.read(segmentFile(id, 'retired', page)));
      while (input.at < input.bytes.length) this.retire(input.varint());
    }
    if (this.retired.length !== retiredCount) {
      throw new DamageError(`segment ${id} of the inverted index disagrees with the manifest`);
    }
    this.#retiredStored = retiredCount;
  }

  override retire(ordinal: number): void {
    super.retire(ordinal);
    if (this.#retiredBitmap) this.#mark(this.#retiredBitmap, ordinal);
  }

  /** The writes that store the ordinals retired since the last call. They must go in one batch with a manifest. */
  takeRetirements(): Write[] {
    const writes: Write[] = [];
    while (this.#retiredStored < this.retired.length) {
      const page = Math.floor(this.#retiredStored / RETIRED_PER_PAGE);
      const out = new Packer();
      this.#retiredStored = Math.min(this.retired.length, (page + 1) * RETIRED_PER_PAGE);
      for (let i = page * RETIRED_PER_PAGE; i < this.#retiredStored; i++) out.varint(this.retired[i]!);
      writes.push(this.#files.put(segmentFile(this.id, 'retired', page), out.bytes));
    }
    return writes;
  }

  postings({key}: Lookup): Postings | undefined {
    const number = this.#blockFor(key);
    const block = this.#block(number);
    let postings = block.postings.get(key);
    if (postings === undefined) {
      const found = block.find(key);
      postings = found < 0 ? null : new Postings(new PostingBuffer().unpack(block.packedPostings(found)));
      block.postings.set(key, postings);
      this.#grow(number, block, key.length + (postings?.values.byteLength ?? 0));
    }
    return postings ?? undefined;
  }

  collect({key}: Lookup, into: DocSet): void {
    const number = this.#blockFor(key);
    const block = this.#block(number);
    const found = block.find(key);
    if (found >= 0) this.#collect(number, block, found, into);
  }

  *collectRange(field: FieldNumber, range: TermRange, into: DocSet): Work {
    const {accepts} = range;
    for (const {number, block, first, stop} of this.#blocksIn(field, range)) {
      const termAt = accepts && block.keyReader(FIELD_BYTES);
      for (let term = first; term < stop; term++) {
        if (!termAt || accepts(termAt(term))) this.#collect(number, block, term, into);
      }
      yield;
    }
  }

  *visitRange(field: FieldNumber, range: TermRange, visit: TermVisitor): Work {
    for (const {block, first, stop} of this.#blocksIn(field, range)) {
      const termAt = block.keyReader(FIELD_BYTES);
      for (let at = first; at < stop; at++) {
        const term = termAt(at);
        if (range.accepts?.(term) !== false) visit(term, scratchPostings().unpack(block.packedPostings(at)));
      }
      yield;
    }
  }

  /** Reads past the cache, so that a merge does not push out what searches use. */
  *cursor(): Work<TermCursor> {
    let [number, term] = [0, -1];
    let block = this.#load(number);
    let keyAt = block.keyReader();
    yield;
    return {
      next: () => {
        if (++term === block.termCount) {
          if (++number === this.#bounds.length) return undefined;
          block = this.#load(number);
          keyAt = block.keyReader();
          term = 0;
        }
        return keyAt(term);
      },
      read: into => void into.unpack(block.packedPostings(term)),
    };
  }

  /** Frees its share of the cache. */
  release(): void {
    for (let number = 0; number < this.#bounds.length; number++) this.#cache.drop(this.#firstSlot + number);
  }

  /** A term with more postings than its bitmap would have words is turned into one, and stays one while cached. */
  #collect(number: number, block: Block, term: number, into: DocSet): void {
    let bitmap = block.bitmaps.size ? block.bitmaps.get(term) : undefined;
    if (!bitmap) {
      const postings = scratchPostings().unpack(block.packedPostings(term));
      const {values, count} = postings;
      if (count < MIN_BITMAP_POSTINGS || count < this.#wordCount) return this.addLive(postings, into);
      bitmap = new Uint32Array(this.#wordCount);
      for (let at = 0; at < count * STRIDE; at += STRIDE) this.#mark(bitmap, values[at]!);
      block.bitmaps.set(term, bitmap);
      this.#grow(number, block, bitmap.byteLength);
    }
    if (!this.#retiredBitmap) {
      this.#retiredBitmap = new Uint32Array(this.#wordCount);
      for (const ordinal of this.retired) this.#mark(this.#retiredBitmap, ordinal);
    }
    const [{words}, retired, first] = [into, this.#retiredBitmap, this.#firstWord];
    for (let i = 0; i < bitmap.length; i++) words[first + i]! |= bitmap[i]! & ~retired[i]!;
  }

  #mark(bitmap: Uint32Array, ordinal: number): void {
    const doc = this.docs[ordinal]!;
    bitmap[(doc >>> 5) - this.#firstWord]! |= 1 << (doc & 31);
  }

  /** Each block with the places of its terms that lie in the range. */
  *#blocksIn(
    field: FieldNumber,
    {start, end}: TermRange,
  ): Iterable<{number: number; block: Block; first: number; stop: number}> {
    const startKey = termKey(field, start);
    const endKey = end === undefined ? termKey(field + 1, '') : termKey(field, end);
    const last = this.#blockFor(endKey);
    for (let number = this.#blockFor(startKey); number <= last; number++) {
      const block = this.#block(number);
      yield {number, block, first: block.seek(startKey), stop: block.seek(endKey)};
    }
  }

  /** The only block that could hold the key. */
  #blockFor(key: string): number {
    let [low, high] = [0, this.#bounds.length - 1];
    while (low < high) {
      const middle = (low + high + 1) >>> 1;
      if (this.#bounds[middle]! <= key) low = middle;
      else high = middle - 1;
    }
    return low;
  }

  #block(number: number): Block {
    let block = this.#cache.get(this.#firstSlot + number);
    if (!block) this.#cache.keep(this.#firstSlot + number, (block = this.#load(number)));
    return block;
  }

  #load(number: number): Block {
    return new Block(this.#files.read(segmentFile(this.id, 'block', number)));
  }

  #grow(number: number, block: Block, bytes: number): void {
    block.heldBytes += bytes + OBJECT_BYTES;
    this.#cache.keep(this.#firstSlot + number, block);
  }
}
