import {uuidFromBytes, type Digest, type Uuid} from '@weft/core';
import {DIGEST_BYTES} from './digest.ts';
import type {DocNumber} from './doc-set.ts';
import type {Records} from './records.ts';
import {IDENTITY_BYTES} from './rows.ts';

export interface Identity {
  readonly id: Uuid;
  readonly digest: Digest;
}

const PAGE_DOCS = 256;
/** A byte that says whether the entry is known, and the start of its document's row. */
const ENTRY_BYTES = 1 + IDENTITY_BYTES;

const offsetOf = (doc: DocNumber): number => (doc % PAGE_DOCS) * ENTRY_BYTES;

/**
 * The id and digest of each document that a search has had to tell from another without returning it: a tie, or a
 * candidate of a fusion. Reading a row for those 24 bytes costs more than ranking its document does.
 */
export class Identities {
  readonly #records: Records;
  #pages: (Buffer | undefined)[] = [];

  constructor(records: Records) {
    this.#records = records;
  }

  /** Of records and tombstones, as they are now. */
  of(docs: readonly DocNumber[]): (Identity | undefined)[] {
    const unknown = docs.filter(doc => !this.#pageOf(doc)[offsetOf(doc)]);
    if (unknown.length) this.#learn(unknown);
    return docs.map(doc => {
      const page = this.#pageOf(doc);
      const at = offsetOf(doc) + 1;
      if (!page[at - 1]) return undefined;
      return {
        id: uuidFromBytes(page, at + DIGEST_BYTES),
        digest: page.toString('hex', at, at + DIGEST_BYTES) as Digest,
      };
    });
  }

  forget(changes: readonly {readonly doc: DocNumber}[]): void {
    if (!this.#pages.length) return;
    for (const {doc} of changes) {
      const page = this.#pages[Math.floor(doc / PAGE_DOCS)];
      if (page) page[offsetOf(doc)] = 0;
    }
  }

  clear(): void {
    this.#pages = [];
  }

  #learn(docs: readonly DocNumber[]): void {
    const {store, keys} = this.#records;
    store.getMany(docs.map(doc => keys.body(doc))).forEach((row, at) => {
      if (!row) return;
      const [page, offset] = [this.#pageOf(docs[at]!), offsetOf(docs[at]!)];
      page[offset] = 1;
      row.copy(page, offset + 1, 0, IDENTITY_BYTES);
    });
  }

  #pageOf(doc: DocNumber): Buffer {
    const number = Math.floor(doc / PAGE_DOCS);
    // Filling the gap keeps the array dense.
    while (this.#pages.length < number) this.#pages.push(undefined);
    return (this.#pages[number] ??= Buffer.alloc(PAGE_DOCS * ENTRY_BYTES));
  }
}
