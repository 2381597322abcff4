import type {DocNumber, DocSet} from './doc-set.ts';
import type {ObjectChange} from './record-batch.ts';

/** The changes that one attempt at a search may have seen only in part. */
export class Overlap {
  readonly batches: (readonly ObjectChange[])[];

  constructor(unapplied: Iterable<readonly ObjectChange[]>) {
    this.batches = [...unapplied];
  }

  /** Takes the objects created meanwhile out of a filter's result, so that an import disturbs no search. */
  omitCreated(docs: DocSet): DocSet {
    for (const batch of this.batches) for (const {doc, wasLive} of batch) if (!wasLive) docs.delete(doc);
    return docs;
  }

  /** Whether any of the documents may have been chosen for a content that it no longer has. */
  changedAny(docs: readonly DocNumber[]): boolean {
    if (this.batches.length === 0) return false;
    const chosen = new Set(docs);
    return this.batches.some(batch => batch.some(({doc, wasLive}) => wasLive && chosen.has(doc)));
  }
}

/** Tells searches which writes overlapped them, so that neither has to lock the other out. */
export class WriteWatch {
  readonly #unapplied = new Map<readonly ObjectChange[], Promise<unknown>>();
  readonly #overlaps = new Set<Overlap>();

  /** `applying` is given where some index does not show the batch yet. It must not reject. */
  note(batch: readonly ObjectChange[], applying: Promise<unknown> | undefined): void {
    for (const overlap of this.#overlaps) overlap.batches.push(batch);
    if (applying)
      this.#unapplied.set(
        batch,
        applying.then(() => this.#unapplied.delete(batch)),
      );
  }

  /** Resolves when the indexes show every batch noted so far. */
  async applied(): Promise<void> {
    await Promise.all(this.#unapplied.values());
  }

  async during<T>(attempt: (overlap: Overlap) => Promise<T>): Promise<T> {
    const overlap = new Overlap(this.#unapplied.keys());
    this.#overlaps.add(overlap);
    try {
      return await attempt(overlap);
    } finally {
      this.#overlaps.delete(overlap);
    }
  }
}
