import type {DocSet} from '../doc-set.ts';
import {STRIDE, type PostingBuffer, type Postings, type Retirements} from './postings.ts';
import type {FieldNumber, Lookup, Term, TermRange} from './terms.ts';
import type {Work} from './work.ts';

/** Walks all the terms of a part, in the order of their keys. */
export interface TermCursor {
  /** Moves to the next term and gives its key. */
  next(): string | undefined;
  /** Appends that term's postings. */
  read(into: PostingBuffer): void;
}

export type TermVisitor = (term: Term, postings: PostingBuffer) => void;

/**
 * A tail or a segment. It numbers the versions of documents that it holds from zero, in the order in which they
 * came, so its postings are only ever appended to. A change to a document retires its ordinal, and leaves its
 * postings for a merge to drop.
 */
export abstract class Part implements Retirements {
  readonly id: number;
  readonly retired: number[] = [];
  /** The document at each ordinal below `size`. */
  docs: Uint32Array;
  isRetired: Uint8Array;
  size: number;

  constructor(id: number, docs: Uint32Array) {
    this.id = id;
    this.docs = docs;
    this.size = docs.length;
    this.isRetired = new Uint8Array(docs.length);
  }

  get liveCount(): number {
    return this.size - this.retired.length;
  }

  retire(ordinal: number): void {
    this.isRetired[ordinal] = 1;
    this.retired.push(ordinal);
  }

  /** Retired ordinals are included. */
  abstract postings(lookup: Lookup): Postings | undefined;

  /** Adds the live documents that hold the term to a set that has room for them. */
  abstract collect(lookup: Lookup, into: DocSet): void;

  abstract collectRange(field: FieldNumber, range: TermRange, into: DocSet): Work;

  /** Visits each term in a range. The postings include retired ordinals, and last only for the call. */
  abstract visitRange(field: FieldNumber, range: TermRange, visit: TermVisitor): Work;

  abstract cursor(): Work<TermCursor>;

  protected addLive({values, count}: PostingBuffer | Postings, {words}: DocSet): void {
    const {docs, isRetired} = this;
    for (let at = 0; at < count * STRIDE; at += STRIDE) {
      const ordinal = values[at]!;
      const doc = docs[ordinal]!;
      if (!isRetired[ordinal]) words[doc >>> 5]! |= 1 << (doc & 31);
    }
  }
}

/** A copy with room for `length` items and some to spare, or the array itself if it has the room. */
export function withRoom<T extends Uint8Array | Uint32Array | Int32Array>(array: T, length: number): T {
  if (length <= array.length) return array;
  const grown = new (array.constructor as new (length: number) => T)(Math.ceil(length * 1.5) + 8);
  grown.set(array);
  return grown;
}
