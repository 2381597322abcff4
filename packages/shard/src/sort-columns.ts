import {beaconsOf, formatDateTime, isDateTime, isList, TimeSlice} from '@weft/core';
import type {DataSource, ObjectRecord, SortKey, Value} from '@weft/core';
import {LRUCache} from 'lru-cache';
import {DocSet, type DocNumber} from './doc-set.ts';
import type {InvertedIndex} from './document-index.ts';
import {reduce, sortValueOf, type SortValue} from './hit-order.ts';
import type {IndexRunner} from './index-runner.ts';
import type {Document, Records} from './records.ts';

/** `live` is 1 for each live object. */
export type ColumnField = SortKey['field'] | DataSource | {readonly kind: 'live'};

/** By document number. */
export type ColumnValues = readonly SortValue[];

/** Columns are not built for fewer candidates than this, nor for a smaller share of the objects. */
const MIN_COLUMN_DOCS = 256;
const MIN_COLUMN_SHARE = 1 / 8;

/** Sorts and aggregates share a column, but for texts: an order ignores their case. */
export function columnValueOf(record: ObjectRecord, field: ColumnField): SortValue {
  const {kind} = field;
  if (kind === 'live') return 1;
  if (kind === 'text') return asText(record.properties.get(field.name));
  if (kind !== 'reference') return sortValueOf(record, field as SortKey['field']);
  return record.references.has(field.name) ? beaconsOf(record, field.name) : undefined;
}

function asText(value: Value | undefined): SortValue {
  if (value === undefined || typeof value === 'string') return value;
  return isList(value) ? value.map(asText) : isDateTime(value) ? formatDateTime(value) : undefined;
}

/** One field's value for every document. */
interface Column {
  readonly name: string;
  readonly field: ColumnField;
  readonly values: SortValue[];
  /** The columns of its replica, from which eviction takes it. */
  readonly siblings: Map<string, Column>;
  bytes: number;
  built: Promise<void>;
  /** While it is built from the index: the documents written meanwhile, whose values here are the newer. */
  written?: DocSet | undefined;
}

/** The columns of all replicas with their sizes, within one bound. */
export type ColumnCache = LRUCache<Column, number>;

export function createColumnCache(maxBytes: number): ColumnCache {
  return new LRUCache<Column, number>({
    maxSize: maxBytes,
    sizeCalculation: bytes => bytes,
    noDisposeOnSet: true,
    dispose: (_, column) => column.siblings.delete(column.name),
  });
}

const OVERSIZED_MS = 600_000;
const DOCS_PER_STEP = 16_384;

const nameOf = (field: ColumnField): string => ('name' in field ? `${field.kind}.${field.name}` : field.kind);

function bytesOf(value: SortValue): number {
  if (value === undefined) return 0;
  if (typeof value === 'object') return value.reduce<number>((sum, item) => sum + 8 + bytesOf(item), 32);
  return typeof value === 'string' ? 24 + 2 * value.length : 24;
}

function setValue(column: Column, doc: DocNumber, value: SortValue): void {
  const {values} = column;
  // Filling the gap keeps the array dense.
  for (; values.length <= doc; column.bytes += 8) values.push(undefined);
  column.bytes += bytesOf(value) - bytesOf(values[doc]);
  values[doc] = value;
}

/**
 * A replica's columns. Each is built from the inverted index where its terms tell the values, or else by one pass
 * over the records, and then follows the writes until evicted.
 */
export class SortColumns {
  readonly #records: Records;
  readonly #inverted: IndexRunner<InvertedIndex>;
  readonly #cache: ColumnCache;
  readonly #columns = new Map<string, Column>();
  /** Sets of columns that did not fit together. Trying again before the given time would only empty the cache. */
  readonly #oversized = new Map<string, number>();

  constructor(records: Records, inverted: IndexRunner<InvertedIndex>, cache: ColumnCache) {
    this.#inverted = inverted;
    this.#records = records;
    this.#cache = cache;
  }

  /** Whether to read that many documents from columns, which may have to be built first, or from their records. */
  pays(fields: readonly ColumnField[], candidates: number): boolean {
    const worthBuilding = Math.max(MIN_COLUMN_DOCS, this.#records.totals.objects * MIN_COLUMN_SHARE);
    return candidates >= worthBuilding || fields.every(field => this.#columns.has(nameOf(field)));
  }

  /** The values of each field by document number, or undefined where they do not fit the cache. */
  async get(fields: readonly ColumnField[]): Promise<ColumnValues[] | undefined> {
    const set = fields.map(nameOf).join();
    const {clock} = this.#records;
    if (clock.monotonic() < (this.#oversized.get(set) ?? 0)) return undefined;

    const added: Column[] = [];
    const columns = fields.map(field => {
      const name = nameOf(field);
      let column = this.#columns.get(name);
      if (column) this.#cache.get(column);
      else {
        column = {name, field, values: [], siblings: this.#columns, bytes: 1, built: Promise.resolve()};
        this.#columns.set(name, column);
        added.push(column);
      }
      return column;
    });
    if (added.length) {
      const built = this.#build(added);
      for (const column of added) column.built = built;
    }
    await Promise.all(columns.map(column => column.built));
    if (columns.every(column => this.#isKept(column))) return columns.map(column => column.values);
    this.#oversized.set(set, clock.monotonic() + OVERSIZED_MS);
    return undefined;
  }

  apply(changes: readonly Document[]): void {
    for (const column of this.#columns.values()) this.#update(column, changes);
  }

  clear(): void {
    for (const column of this.#columns.values()) this.#evict(column);
    this.#oversized.clear();
  }

  async #build(columns: readonly Column[]): Promise<void> {
    const areKept = (): boolean => columns.every(column => this.#isKept(column));
    const isIndexed = ({field}: Column): boolean | undefined =>
      field.kind === 'live'
        ? this.#inverted.ready !== undefined
        : (field.kind === 'property' || field.kind === 'text') &&
          this.#inverted.ready?.tellsValues(field.name);
    let complete = false;
    try {
      if (columns.every(isIndexed)) for (const column of columns) await this.#buildFromIndex(column);
      else {
        await this.#records.visitLive(false, page => {
          for (const column of columns) this.#update(column, page);
          return areKept();
        });
      }
      complete = areKept();
    } finally {
      if (!complete) for (const column of columns) this.#evict(column);
    }
  }

  /** The index shows a reader every write that came before it. */
  async #buildFromIndex(column: Column): Promise<void> {
    const {field} = column;
    const written = (column.written = new DocSet());
    const take = (value: SortValue, docs: Iterable<DocNumber>): void => {
      if (!this.#isKept(column)) return;
      for (const doc of docs) if (!written.has(doc)) setValue(column, doc, value);
      this.#weigh(column);
    };
    if ('name' in field) {
      const convert = field.kind === 'text' ? asText : reduce;
      const untold = await this.#inverted.use(index =>
        index.visitValues(field.name, (value, docs) => take(convert(value), docs)),
      );
      await this.#records.visit(untold, false, page => {
        this.#update(column, page);
        return this.#isKept(column);
      });
    } else {
      const live = (await this.#inverted.use(index => index.filter({kind: 'and', operands: []}))).toArray();
      const slice = new TimeSlice(this.#records.clock);
      for (let from = 0; from < live.length; from += DOCS_PER_STEP) {
        if (slice.spent) await slice.pause();
        take(1, live.subarray(from, from + DOCS_PER_STEP));
      }
    }
    column.written = undefined;
  }

  #update(column: Column, changes: readonly Document[]): void {
    if (!this.#isKept(column)) return;
    for (const {doc, record} of changes) {
      setValue(column, doc, record && columnValueOf(record, column.field));
      column.written?.add(doc);
    }
    this.#weigh(column);
  }

  #weigh(column: Column): void {
    this.#cache.set(column, column.bytes);
    if (!this.#cache.has(column)) this.#evict(column);
  }

  #isKept(column: Column): boolean {
    return this.#columns.get(column.name) === column;
  }

  #evict(column: Column): void {
    if (this.#isKept(column)) this.#columns.delete(column.name);
    this.#cache.delete(column);
  }
}
