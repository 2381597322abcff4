/** Choosing the first documents of an order that no index keeps. */
import {TimeSlice, type SortKey, type Uuid} from '@weft/core';
import type {DocNumber, DocSet} from './doc-set.ts';
import {BY_ID, rowOrder, sortRowOf, type SortValue} from './hit-order.ts';
import type {Document, Records} from './records.ts';
import type {SortColumns} from './sort-columns.ts';
import {TopK} from './top-k.ts';

const DOCS_PER_STEP = 1024;

export interface Selection {
  readonly keys: readonly SortKey[];
  readonly limit: number;
  /** All live documents, unless given. */
  readonly allowed: DocSet | undefined;
  /** Leaves out the ids up to this one. */
  readonly after?: Uuid | undefined;
}

interface Candidate {
  doc: DocNumber;
  readonly row: SortValue[];
}

/** The documents that come first by the keys and then by id. They are returned in no order. */
export async function firstBySort(
  records: Records,
  columns: SortColumns,
  selection: Selection,
): Promise<DocNumber[]> {
  const {keys, limit, allowed, after = ''} = selection;
  const order = rowOrder(keys);
  const best = new TopK<Candidate>(limit, (a, b) => order(a.row, b.row));
  const fields = [...keys, BY_ID].map(key => key.field);
  const candidates = allowed?.count() ?? records.totals.objects;
  const table = columns.pays(fields, candidates) ? await columns.get(fields) : undefined;

  if (table) {
    const ids = table.at(-1) as readonly (Uuid | undefined)[];
    const docs = allowed?.toArray();
    const count = docs?.length ?? ids.length;
    const slice = new TimeSlice(records.clock);
    let next: Candidate = {doc: 0, row: []};
    for (let at = 0; at < count; at++) {
      if (at % DOCS_PER_STEP === 0 && slice.spent) await slice.pause();
      const doc = docs ? docs[at]! : at;
      const id = ids[doc];
      if (id === undefined || (after && id <= after)) continue;
      next.doc = doc;
      for (let i = 0; i < table.length; i++) next.row[i] = table[i]![doc];
      if (best.offer(next)) next = {doc: 0, row: []};
    }
  } else {
    const offer = (page: Document[]): void => {
      for (const {doc, record} of page) {
        if (record && record.id > after) best.offer({doc, row: sortRowOf(record, keys)});
      }
    };
    await (allowed ? records.visit(allowed.toArray(), false, offer) : records.visitLive(false, offer));
  }
  return best.items.map(({doc}) => doc);
}

/** The documents with the lowest ids, in no order. */
export async function firstById(
  records: Records,
  columns: SortColumns,
  selection: Omit<Selection, 'keys'>,
): Promise<DocNumber[]> {
  const {limit, allowed, after} = selection;
  if (allowed) {
    // Walking the ids meets a match about every objects / matches rows; where that is slow, look at each match.
    const matches = allowed.count();
    if (matches <= limit && !after) return Array.from(allowed.toArray());
    if (matches * matches <= limit * records.totals.objects)
      return firstBySort(records, columns, {...selection, keys: []});
  }
  const docs: DocNumber[] = [];
  await records.visitIds(after, ({doc, version}) => {
    if (!version.deleted && (!allowed || allowed.has(doc))) docs.push(doc);
    return docs.length < limit;
  });
  return docs;
}
