/**
 * One page of an aggregate: the documents from a number on, until the page is large or has taken long. So no
 * replica is too large for a call's deadline or for a message.
 */
import {sleep, TimeSlice, type AggregatePage, type Aggregation} from '@weft/core';
import {DocSet, type DocNumber} from './doc-set.ts';
import type {Searchable} from './search.ts';
import type {ColumnField, ColumnValues} from './sort-columns.ts';
import {Tallying, type Cell} from './tallying.ts';
import type {Overlap} from './write-watch.ts';

const PAGE_MS = 1000;
/** Encoding or merging this much takes about a time slice. */
const PAGE_BYTES = 1024 * 1024;
const DOCS_PER_STEP = 128;

const LIVENESS: ColumnField = {kind: 'live'};

/** One page in the making, over as many attempts as writes make it take. */
export class PageTally {
  readonly #replica: Searchable;
  readonly #aggregation: Aggregation;
  readonly #tallying: Tallying;
  readonly #from: DocNumber;
  readonly #counted = new DocSet();
  /** Set by the first attempt, unless it reaches the last document. */
  #next: DocNumber | undefined;
  /** The documents that changed under the last attempt before it had counted them. */
  #owed: DocSet | undefined;

  constructor(replica: Searchable, aggregation: Aggregation, from: DocNumber) {
    this.#replica = replica;
    this.#aggregation = aggregation;
    this.#tallying = new Tallying(aggregation);
    this.#from = from;
  }

  /**
   * A document counts only with the content that the filter saw. Undefined where some changed between the two;
   * the next attempt then takes up those alone.
   */
  async attempt(overlap: Overlap): Promise<AggregatePage | undefined> {
    const {records, indexes, columns} = this.#replica;
    const {filter, groupBy} = this.#aggregation;
    const matching = filter && overlap.omitCreated(await indexes.inverted.use(index => index.filter(filter)));
    if (this.#owed) matching!.intersect(this.#owed);

    // A filter matches only live objects, and no other has a value to be grouped by.
    const fields = [...this.#tallying.sources, ...(filter || groupBy ? [] : [LIVENESS])];
    const wantsColumns = !this.#owed && columns.pays(fields, matching?.count() ?? records.totals.objects);
    const table = wantsColumns ? await this.#whileInTime(columns.get(fields)) : undefined;
    if (table === 'late') return {groups: this.#tallying.groups, next: this.#from};

    const changed = new Changed(overlap);
    const end = records.totals.nextDoc;
    // From here, so that a slow filter, which each page runs anew, does not shorten the pages.
    const endsAt = records.clock.monotonic() + PAGE_MS;
    const isFull = (): boolean => this.#tallying.bytes >= PAGE_BYTES || records.clock.monotonic() >= endsAt;
    const slice = new TimeSlice(records.clock);
    for (let doc = this.#from; doc < Math.min(this.#next ?? end, end);) {
      if (slice.spent) await slice.pause();
      if (matching) changed.update();
      const docs: DocNumber[] = [];
      for (; doc < end && docs.length < DOCS_PER_STEP; doc++)
        if (!matching || (matching.has(doc) && !changed.docs.has(doc))) docs.push(doc);
      if (table) this.#addRows(table, docs);
      else this.#addRecords(docs);
      if (matching) for (const counted of docs) this.#counted.add(counted);
      if (!this.#owed && doc < end && isFull()) this.#next = doc;
    }

    if (matching) changed.update();
    const owed = changed.docs.subtract(this.#counted);
    for (const doc of owed.toArray()) if (!this.#isDue(doc)) owed.delete(doc);
    if (owed.count() === 0) return {groups: this.#tallying.groups, next: this.#next};
    this.#owed = owed;
    return undefined;
  }

  #isDue(doc: DocNumber): boolean {
    return this.#owed?.has(doc) ?? (doc >= this.#from && doc < (this.#next ?? Infinity));
  }

  /** A build of columns that outlasts the page goes on, and the next page finds it. */
  async #whileInTime<T>(work: Promise<T>): Promise<T | 'late'> {
    const done = new AbortController();
    const late = sleep(this.#replica.records.clock, PAGE_MS, done.signal).then(() => 'late' as const);
    return Promise.race([work, late]).finally(() => done.abort());
  }

  #addRecords(docs: readonly DocNumber[]): void {
    for (const stored of this.#replica.records.read(docs, false))
      if (stored && !stored.record.deleted) this.#tallying.addRecord(stored.record);
  }

  #addRows(table: readonly ColumnValues[], docs: readonly DocNumber[]): void {
    const width = this.#tallying.sources.length;
    const live = table[width];
    const row: Cell[] = [];
    for (const doc of docs) {
      if (live && live[doc] === undefined) continue;
      for (let at = 0; at < width; at++) row[at] = table[at]![doc] as Cell;
      this.#tallying.addRow(row);
    }
  }
}

/** The objects that were replaced or deleted during an attempt. */
class Changed {
  readonly docs = new DocSet();
  readonly #overlap: Overlap;
  #seenBatches = 0;

  constructor(overlap: Overlap) {
    this.#overlap = overlap;
  }

  update(): void {
    for (const {batches} = this.#overlap; this.#seenBatches < batches.length; this.#seenBatches++)
      for (const {doc, wasLive} of batches[this.#seenBatches]!) if (wasLive) this.docs.add(doc);
  }
}
