import type {DocNumber, DocSet} from '../doc-set.ts';
import {Part, withRoom, type TermCursor} from './part.ts';
import {PostingBuffer, Postings, STRIDE} from './postings.ts';
import {termKey, type FieldNumber, type Term, type TermRange} from './terms.ts';
import {sorted, type Work} from './work.ts';

/** A term's cells in the pool: its newest posting, and how many it has. */
const [NEWEST, COUNT] = [0, 1];
/** A posting's cells: the one before it in its term, its ordinal and its frequency. */
const [PREVIOUS, ORDINAL, FREQUENCY] = [0, 1, 2];

/** Weights are in postings. A new term costs about this many, and one more for each eight of its bytes. */
const TERM_WEIGHT = 2;
const TERMS_PER_STEP = 256;

interface TailField {
  /** Where each term's cells start. */
  readonly terms: Map<Term, number>;
  /** By ordinal; only a scored field has them. */
  lengths: number[] | undefined;
}

const byBytes = (a: Term, b: Term): number => (a < b ? -1 : 1);

/** The newest documents, in memory. Postings are linked lists in one array, so adding one makes no garbage. */
export class Tail extends Part {
  /** A measure of its memory, and of the work of building it again. */
  weight = 0;
  readonly #fields = new Map<FieldNumber, TailField>();
  readonly #unpacked = new Map<number, Postings>();
  #pool = new Int32Array(0);
  /** Cell 0 is left unused, to end the lists. */
  #used = 1;

  constructor(id: number) {
    super(id, new Uint32Array(0));
  }

  /** Starts a document, to which `add` and `setLength` then apply. Returns its ordinal. */
  begin(doc: DocNumber): number {
    this.docs = withRoom(this.docs, this.size + 1);
    this.isRetired = withRoom(this.isRetired, this.size + 1);
    this.docs[this.size] = doc;
    return this.size++;
  }

  /** True if the document did not hold the term yet. */
  add(field: FieldNumber, term: Term, frequency = 1): boolean {
    if (this.#used + 5 > this.#pool.length) this.#pool = withRoom(this.#pool, this.#used + 5);
    const pool = this.#pool;
    const ordinal = this.size - 1;
    const {terms} = this.#field(field);
    let cells = terms.get(term);
    if (cells === undefined) {
      terms.set(term, (cells = this.#used));
      this.#used += 2;
      this.weight += TERM_WEIGHT + (term.length >>> 3);
    }
    const newest = pool[cells + NEWEST]!;
    if (newest && pool[newest + ORDINAL] === ordinal) {
      pool[newest + FREQUENCY]! += frequency;
      return false;
    }
    const posting = this.#used;
    this.#used += 3;
    this.weight++;
    pool[posting + PREVIOUS] = newest;
    pool[posting + ORDINAL] = ordinal;
    pool[posting + FREQUENCY] = frequency;
    pool[cells + NEWEST] = posting;
    pool[cells + COUNT]!++;
    return true;
  }

  /** Sets the document's number of tokens, which makes the field a scored one. */
  setLength(field: FieldNumber, length: number): void {
    (this.#field(field).lengths ??= [])[this.size - 1] = length;
  }

  postings(field: FieldNumber, term: Term): Postings | undefined {
    const held = this.#fields.get(field);
    const cells = held?.terms.get(term);
    if (!held || cells === undefined) return undefined;
    let postings = this.#unpacked.get(cells);
    if (postings?.count !== this.#pool[cells + COUNT]) {
      postings = new Postings(this.#read(held, cells, new PostingBuffer()));
      this.#unpacked.set(cells, postings);
    }
    return postings;
  }

  collect(field: FieldNumber, term: Term, into: DocSet): void {
    const cells = this.#fields.get(field)?.terms.get(term);
    if (cells !== undefined) this.#collect(cells, into);
  }

  *collectRange(field: FieldNumber, {start, end, accepts}: TermRange, into: DocSet): Work {
    let seen = 0;
    for (const [term, cells] of this.#fields.get(field)?.terms ?? []) {
      const inRange = term >= start && (end === undefined || term < end);
      if (inRange && (!accepts || accepts(term))) this.#collect(cells, into);
      if (++seen % TERMS_PER_STEP === 0) yield;
    }
  }

  /** The tail must take no more documents. */
  *cursor(): Work<TermCursor> {
    const fields: {number: FieldNumber; held: TailField; terms: Term[]}[] = [];
    for (const [number, held] of [...this.#fields].sort(([a], [b]) => b - a)) {
      const terms: Term[] = [];
      for (const term of held.terms.keys()) if (terms.push(term) % TERMS_PER_STEP === 0) yield;
      fields.push({number, held, terms: yield* sorted(terms, byBytes)});
      yield;
    }
    let field = fields.pop();
    let at = -1;
    return {
      next: () => {
        for (at++; field && at >= field.terms.length; at = 0) field = fields.pop();
        return field && termKey(field.number, field.terms[at]!);
      },
      read: into => void this.#read(field!.held, field!.held.terms.get(field!.terms[at]!)!, into),
    };
  }

  #field(number: FieldNumber): TailField {
    let field = this.#fields.get(number);
    if (!field) this.#fields.set(number, (field = {terms: new Map(), lengths: undefined}));
    return field;
  }

  #read({lengths}: TailField, cells: number, into: PostingBuffer): PostingBuffer {
    const pool = this.#pool;
    into.scored = lengths !== undefined;
    into.extend(pool[cells + COUNT]!);
    const {values} = into;
    let at = into.count * STRIDE;
    for (let posting = pool[cells + NEWEST]!; posting; posting = pool[posting + PREVIOUS]!) {
      const ordinal = pool[posting + ORDINAL]!;
      values[--at] = lengths ? lengths[ordinal]! : 0;
      values[--at] = pool[posting + FREQUENCY]!;
      values[--at] = ordinal;
    }
    return into;
  }

  #collect(cells: number, {words}: DocSet): void {
    const {docs, isRetired} = this;
    const pool = this.#pool;
    for (let posting = pool[cells + NEWEST]!; posting; posting = pool[posting + PREVIOUS]!) {
      const ordinal = pool[posting + ORDINAL]!;
      const doc = docs[ordinal]!;
      if (!isRetired[ordinal]) words[doc >>> 5]! |= 1 << (doc & 31);
    }
  }
}
