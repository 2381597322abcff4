import type {DocNumber, DocSet} from '../doc-set.ts';
import {Part, withRoom, type TermCursor, type TermVisitor} from './part.ts';
import {PostingBuffer, Postings, scratchPostings, STRIDE} from './postings.ts';
import {termKey, type FieldNumber, type Lookup, type Term, type TermRange} from './terms.ts';
import {sortedStrings, type Work} from './work.ts';

/** A term's cells in the pool: its newest posting, how many it has, and the tail's size when the newest came. */
const [NEWEST, COUNT, SIZE_THEN] = [0, 1, 2];
/** A posting's cells: the one before it in its term, its ordinal and its frequency. */
const [PREVIOUS, ORDINAL, FREQUENCY] = [0, 1, 2];
const CELLS = 3;

/** Weights are in postings. A new term costs about this many, and one more for each eight of its bytes. */
const TERM_WEIGHT = 2;
const TERMS_PER_STEP = 256;
/** A filter follows the links of a term with fewer postings, and keeps nothing. */
const MIN_UNPACKED_POSTINGS = 64;

interface TailField {
  /** Where each term's cells start. */
  readonly terms: Map<Term, number>;
  /** By ordinal; only a scored field has them. */
  lengths: number[] | undefined;
}

/** The newest documents, in memory. Postings are linked lists in one array, so adding one makes no garbage. */
export class Tail extends Part {
  /** A measure of its memory, and of the work of building it again. */
  weight = 0;
  readonly #fields: (TailField | undefined)[] = [];
  /** By term, the lists that searches have read, since following links is slow. */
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

  add(field: FieldNumber, term: Term, frequency = 1): void {
    if (this.#used + 2 * CELLS > this.#pool.length) this.#pool = withRoom(this.#pool, this.#used + 2 * CELLS);
    const pool = this.#pool;
    const {terms} = this.#field(field);
    let cells = terms.get(term);
    if (cells === undefined) {
      terms.set(term, (cells = this.#used));
      this.#used += CELLS;
      this.weight += TERM_WEIGHT + (term.length >>> 3);
    }
    const newest = pool[cells + NEWEST]!;
    if (pool[cells + SIZE_THEN] === this.size) {
      pool[newest + FREQUENCY]! += frequency;
      return;
    }
    const posting = this.#used;
    this.#used += CELLS;
    this.weight++;
    pool[posting + PREVIOUS] = newest;
    pool[posting + ORDINAL] = this.size - 1;
    pool[posting + FREQUENCY] = frequency;
    pool[cells + NEWEST] = posting;
    pool[cells + COUNT]!++;
    pool[cells + SIZE_THEN] = this.size;
  }

  /** Sets the document's number of tokens, which makes the field a scored one. */
  setLength(field: FieldNumber, length: number): void {
    (this.#field(field).lengths ??= [])[this.size - 1] = length;
  }

  postings({field, term}: Lookup): Postings | undefined {
    const held = this.#fields[field];
    const cells = held?.terms.get(term);
    return held && cells ? this.#unpack(held, cells) : undefined;
  }

  collect({field, term}: Lookup, into: DocSet): void {
    const held = this.#fields[field];
    const cells = held?.terms.get(term);
    if (held && cells) this.#collect(held, cells, into);
  }

  collectRange(field: FieldNumber, range: TermRange, into: DocSet): Work {
    return this.#walk(field, range, (held, cells) => this.#collect(held, cells, into));
  }

  visitRange(field: FieldNumber, range: TermRange, visit: TermVisitor): Work {
    return this.#walk(field, range, (held, cells, term) =>
      visit(term, this.#read(held, cells, scratchPostings())),
    );
  }

  /** The tail must take no more documents. */
  *cursor(): Work<TermCursor> {
    const fields: {number: FieldNumber; held: TailField; terms: Term[]}[] = [];
    for (const [number, held] of [...this.#fields.entries()].reverse()) {
      if (!held) continue;
      const terms: Term[] = [];
      for (const term of held.terms.keys()) if (terms.push(term) % TERMS_PER_STEP === 0) yield;
      fields.push({number, held, terms: yield* sortedStrings(terms)});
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

  *#walk(
    field: FieldNumber,
    {start, end, accepts}: TermRange,
    visit: (held: TailField, cells: number, term: Term) => void,
  ): Work {
    const held = this.#fields[field];
    if (!held) return;
    let seen = 0;
    for (const term of held.terms.keys()) {
      const inRange = (!start || term >= start) && (end === undefined || term < end);
      if (inRange && (!accepts || accepts(term))) visit(held, held.terms.get(term)!, term);
      if (++seen % TERMS_PER_STEP === 0) yield;
    }
  }

  #field(number: FieldNumber): TailField {
    return (this.#fields[number] ??= {terms: new Map(), lengths: undefined});
  }

  #unpack(field: TailField, cells: number): Postings {
    const known = this.#unpacked.get(cells);
    const count = this.#pool[cells + COUNT]!;
    if (known?.count === count) return known;
    const buffer = new PostingBuffer(count);
    if (known) buffer.values.set(known.values, buffer.extend(known.count));
    const postings = new Postings(this.#read(field, cells, buffer, count - buffer.count));
    this.#unpacked.set(cells, postings);
    return postings;
  }

  /** Appends the newest `count` postings of a term. */
  #read(
    {lengths}: TailField,
    cells: number,
    into: PostingBuffer,
    count = this.#pool[cells + COUNT]!,
  ): PostingBuffer {
    const pool = this.#pool;
    into.scored = lengths !== undefined;
    const start = into.extend(count);
    const {values} = into;
    let at = into.count * STRIDE;
    for (let posting = pool[cells + NEWEST]!; at > start; posting = pool[posting + PREVIOUS]!) {
      const ordinal = pool[posting + ORDINAL]!;
      values[--at] = lengths ? lengths[ordinal]! : 0;
      values[--at] = pool[posting + FREQUENCY]!;
      values[--at] = ordinal;
    }
    return into;
  }

  #collect(field: TailField, cells: number, into: DocSet): void {
    const isShort = this.#pool[cells + COUNT]! < MIN_UNPACKED_POSTINGS;
    this.addLive(isShort ? this.#read(field, cells, scratchPostings()) : this.#unpack(field, cells), into);
  }
}
