/**
 * Filters and BM25 for one replica, as a small log-structured index: changes collect in a tail in memory, tails
 * become immutable segments in the store, and segments are merged in the background. Exactly one of these parts
 * holds the current version of each live document, so a search is the sum of its answers from each of them.
 * docs/inverted-index.md gives the semantics and the stored format.
 */
import {unavailable, type Clock, type Filter, type KeywordRanking, type KeywordStatistics} from '@weft/core';
import type {DocSet} from '../doc-set.ts';
import type {
  DocumentChange,
  IndexContext,
  InvertedIndex,
  RankedDocs,
  ValueVisitor,
} from '../document-index.ts';
import type {ShardSpec} from '../shard-store.ts';
import {Archive} from './archive.ts';
import {rankByKeywords} from './bm25.ts';
import {DamageError} from './files.ts';
import {FilterEvaluator} from './filter-evaluator.ts';
import {indexRecord} from './index-record.ts';
import {lookUpKeywords} from './keyword-lookup.ts';
import {hasLibraries, loadLibraries} from './libraries.ts';
import {textSettingsOf} from './plan.ts';
import {UnbuiltError} from './query-terms.ts';
import {Rewriter} from './rewriter.ts';
import type {Tail} from './tail.ts';
import {tellsValues, visitValues} from './term-values.ts';
import {DEFAULT_TUNING, type Tuning} from './tuning.ts';
import {runSliced, type Work} from './work.ts';

/** What replaying a change costs before it has any postings, in postings. */
const CHANGE_WEIGHT = 8;
/** With more tails than this waiting to be flushed, writers wait too. */
const MAX_WAITING_TAILS = 1;
/** A query waits this long for a property that is being indexed, which leaves time to tell its client why it failed. */
const QUERY_PATIENCE_MS = 4000;
/** Writes wait for a search, and later searches for those writes, so none may outlast the call that asked for it. */
const SEARCH_LIMIT_MS = 8000;
const ADVANCE_MS = 1000;

export async function openInvertedIndex(
  context: IndexContext,
  spec: ShardSpec,
  tuning: Tuning = DEFAULT_TUNING,
): Promise<InvertedIndex> {
  await Promise.all(textSettingsOf(spec.definition).map(loadLibraries));
  return new SegmentedIndex(context, await Archive.open(context, spec.definition, tuning), spec, tuning);
}

class SegmentedIndex implements InvertedIndex {
  readonly #clock: Clock;
  readonly #archive: Archive;
  readonly #filters: FilterEvaluator;
  readonly #tuning: Tuning;
  readonly #rewriter: Rewriter;
  /** The ids of the tasks to rebuild it that it has seen. */
  #rebuilds: readonly string[] = [];
  #tail: Tail;
  /** Of the changes since the last checkpoint began. */
  #unsavedWeight = 0;
  /** How many passes of the rewriter had been made when it began. */
  #savedPasses = 0;

  constructor(context: IndexContext, archive: Archive, spec: ShardSpec, tuning: Tuning) {
    this.#clock = context.env.clock;
    this.#archive = archive;
    this.#filters = new FilterEvaluator(archive.corpus, archive.layout, id => context.docOf(id));
    this.#tuning = tuning;
    this.#tail = archive.newTail();
    this.#rewriter = new Rewriter(context, archive, changes => this.apply(changes));
    this.#follow(spec);
  }

  get position(): number | undefined {
    return this.#archive.position;
  }

  get wantsCheckpoint(): boolean {
    if (this.#rewriter.isRunning) return false;
    return (
      this.#rewriter.passes !== this.#savedPasses || this.#unsavedWeight >= this.#tuning.checkpointWeight
    );
  }

  get progress(): number {
    return this.#rewriter.progress;
  }

  get damaged(): boolean {
    return this.#archive.damage !== undefined;
  }

  adopt(spec: ShardSpec): boolean {
    const {layout} = this.#archive;
    const {definition} = spec;
    if (this.damaged) return false;
    if (definition === layout.definition) return true;
    // Only opening can wait for a library.
    if (!layout.canAdopt(definition) || !textSettingsOf(definition).every(hasLibraries)) return false;
    this.#follow(spec);
    return true;
  }

  async advance(): Promise<void> {
    await this.#rewriter.finished(ADVANCE_MS);
    if (this.#archive.damage) throw this.#archive.damage;
  }

  async apply(changes: readonly DocumentChange[]): Promise<void> {
    await this.#archive.gate.write(() => runSliced(this.#clock, this.#index(changes)));
    if (this.#archive.waitingTails > MAX_WAITING_TAILS) await this.#archive.flushed();
  }

  filter(filter: Filter): Promise<DocSet> {
    return this.#search(() => this.#filters.evaluate(filter));
  }

  tellsValues(property: string): boolean {
    return tellsValues(this.#archive.layout, property);
  }

  visitValues(property: string, visit: ValueVisitor): Promise<Uint32Array> {
    return this.#search(() => visitValues(this.#archive.corpus, this.#archive.layout, property, visit));
  }

  rank(ranking: KeywordRanking, limit: number, allowed: DocSet | undefined): Promise<RankedDocs> {
    return this.#search(() =>
      rankByKeywords(this.#clock, this.#archive.corpus, this.#archive.layout, ranking, limit, allowed),
    );
  }

  async keywordStatistics(ranking: KeywordRanking): Promise<KeywordStatistics> {
    const {corpus, layout} = this.#archive;
    return (await this.#search(() => lookUpKeywords(corpus, layout, ranking))).statistics;
  }

  async checkpoint(position: number, covered: () => Promise<void>): Promise<void> {
    const worthStoring = await this.#archive.gate.write(() => {
      if (this.#rewriter.isRunning) return false;
      this.#savedPasses = this.#rewriter.passes;
      if (this.position === undefined && this.#unsavedWeight < this.#tuning.minStoredWeight) return false;
      this.#unsavedWeight = 0;
      this.#flush();
      return true;
    });
    if (!worthStoring) return;
    await this.#archive.flushed();
    await covered();
    if (this.#rewriter.passes === this.#savedPasses) await this.#archive.advance(position);
  }

  async close(): Promise<void> {
    await Promise.all([this.#rewriter.stop(), this.#archive.close()]);
  }

  #follow({id, definition}: ShardSpec): void {
    const {layout, corpus} = this.#archive;
    const rebuilds = (definition.indexTasks ?? [])
      .filter(({change, shards}) => !change && (shards?.includes(id) ?? true))
      .map(task => task.id);
    const isRebuilt = rebuilds.some(task => !this.#rebuilds.includes(task)) && corpus.liveCount > 0;
    this.#rebuilds = rebuilds;
    if (layout.adopt(definition) || isRebuilt) this.#rewriter.start();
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

  #inTime<T>(work: Work<T>): Promise<T> {
    const endsAt = this.#clock.monotonic() + SEARCH_LIMIT_MS;
    const throwIfAborted = (): void => {
      if (this.#clock.monotonic() > endsAt)
        throw unavailable(
          `a filter or keyword search was stopped after ${SEARCH_LIMIT_MS / 1000} s on one shard`,
        );
    };
    return runSliced(this.#clock, work, {throwIfAborted});
  }

  async #search<T>(work: () => Work<T>, mayWait = true): Promise<T> {
    try {
      if (this.#archive.damage) throw this.#archive.damage;
      return await this.#archive.gate.read(() => this.#inTime(work()));
    } catch (error) {
      if (error instanceof UnbuiltError) {
        if (!mayWait) throw unavailable(error.message);
        await this.#rewriter.finished(QUERY_PATIENCE_MS);
        return this.#search(work, false);
      }
      if (!(error instanceof DamageError)) throw error;
      this.#archive.condemn(error);
      throw unavailable(`${error.message}; the index must be rebuilt`);
    }
  }
}
