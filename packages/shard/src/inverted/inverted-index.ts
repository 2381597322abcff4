/**
 * Filters and BM25 for one replica, as a small log-structured index: changes collect in a tail in memory, tails
 * become immutable segments in the store, and segments are merged in the background. Exactly one of these parts
 * holds the current version of each live document, so a search is the sum of its answers from each of them.
 * docs/inverted-index.md gives the semantics and the stored format.
 */
import {unavailable, type Clock, type Filter, type KeywordRanking} from '@weft/core';
import type {DocSet} from '../doc-set.ts';
import type {DocumentChange, IndexContext, InvertedIndex, RankedDocs} from '../document-index.ts';
import type {ShardSpec} from '../shard-store.ts';
import {Archive} from './archive.ts';
import {rankByKeywords} from './bm25.ts';
import {DamageError} from './files.ts';
import {FilterEvaluator} from './filter-evaluator.ts';
import {indexRecord} from './index-record.ts';
import type {Tail} from './tail.ts';
import {DEFAULT_TUNING, type Tuning} from './tuning.ts';
import {runSliced, type Work} from './work.ts';

/** What replaying a change costs before it has any postings, in postings. */
const CHANGE_WEIGHT = 8;
/** With more tails than this waiting to be flushed, writers wait too. */
const MAX_WAITING_TAILS = 1;

export async function openInvertedIndex(
  context: IndexContext,
  spec: ShardSpec,
  tuning: Tuning = DEFAULT_TUNING,
): Promise<InvertedIndex> {
  return new SegmentedIndex(context, await Archive.open(context, spec.definition, tuning), tuning);
}

class SegmentedIndex implements InvertedIndex {
  readonly #clock: Clock;
  readonly #archive: Archive;
  readonly #filters: FilterEvaluator;
  readonly #tuning: Tuning;
  #tail: Tail;
  /** Of the changes since the last checkpoint began. */
  #unsavedWeight = 0;

  constructor(context: IndexContext, archive: Archive, tuning: Tuning) {
    this.#clock = context.env.clock;
    this.#archive = archive;
    this.#filters = new FilterEvaluator(archive.corpus, archive.layout, id => context.docOf(id));
    this.#tuning = tuning;
    this.#tail = archive.newTail();
  }

  get position(): number | undefined {
    return this.#archive.position;
  }

  get wantsCheckpoint(): boolean {
    return this.#unsavedWeight >= this.#tuning.checkpointWeight;
  }

  get damaged(): boolean {
    return this.#archive.damage !== undefined;
  }

  adopt({definition}: ShardSpec): boolean {
    const {layout} = this.#archive;
    return !this.damaged && (definition === layout.definition || layout.adopt(definition));
  }

  async apply(changes: readonly DocumentChange[]): Promise<void> {
    await this.#archive.gate.write(() => runSliced(this.#clock, this.#index(changes)));
    if (this.#archive.waitingTails > MAX_WAITING_TAILS) await this.#archive.flushed();
  }

  filter(filter: Filter): Promise<DocSet> {
    return this.#search(this.#filters.evaluate(filter));
  }

  rank(ranking: KeywordRanking, limit: number, allowed: DocSet | undefined): Promise<RankedDocs> {
    return this.#search(rankByKeywords(this.#archive.corpus, this.#archive.layout, ranking, limit, allowed));
  }

  async checkpoint(position: number, covered: () => Promise<void>): Promise<void> {
    const worthStoring = await this.#archive.gate.write(() => {
      if (this.position === undefined && this.#unsavedWeight < this.#tuning.minStoredWeight) return false;
      this.#unsavedWeight = 0;
      this.#flush();
      return true;
    });
    if (!worthStoring) return;
    await this.#archive.flushed();
    await covered();
    await this.#archive.advance(position);
  }

  close(): Promise<void> {
    return this.#archive.close();
  }

  *#index(changes: readonly DocumentChange[]): Work {
    const {corpus, layout} = this.#archive;
    for (const {doc, record} of changes) {
      const tail = this.#tail;
      const weightBefore = tail.weight;
      if (record) {
        corpus.place(doc, tail, tail.begin(doc));
        yield* indexRecord(record, layout, tail);
      } else {
        corpus.remove(doc);
      }
      tail.weight += CHANGE_WEIGHT;
      this.#unsavedWeight += tail.weight - weightBefore;
      if (tail.weight >= this.#tuning.maxTailWeight) this.#flush();
      yield;
    }
  }

  #flush(): void {
    this.#archive.flush(this.#tail);
    this.#tail = this.#archive.newTail();
  }

  async #search<T>(work: Work<T>): Promise<T> {
    try {
      if (this.#archive.damage) throw this.#archive.damage;
      return await this.#archive.gate.read(() => runSliced(this.#clock, work));
    } catch (error) {
      if (!(error instanceof DamageError)) throw error;
      this.#archive.condemn(error);
      throw unavailable(`${error.message}; the index must be rebuilt`);
    }
  }
}
