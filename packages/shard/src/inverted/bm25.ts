/**
 * The best documents for a keyword query, by block-max MaxScore (Turtle and Flood 1995; Ding and Suel 2011).
 *
 * A part is walked in windows of ordinals. In each, the weakest clauses whose bounds together cannot reach the
 * shortlist bring in no documents; they only add to those that the others found. The order of additions then depends on
 * how the index happens to be laid out, so those sums only choose a shortlist, and it is scored again exactly.
 */
import type {Clock, KeywordRanking} from '@weft/core';
import type {DocSet} from '../doc-set.ts';
import type {RankedDocs} from '../document-index.ts';
import type {Corpus} from './corpus.ts';
import {lookUpKeywords} from './keyword-lookup.ts';
import {
  exactScore,
  explain,
  share,
  weighQuery,
  type KeywordQuery,
  type SearchedProperty,
} from './keyword-query.ts';
import type {Layout} from './layout.ts';
import {RUN_BITS, STRIDE, type Postings} from './postings.ts';
import {Shortlist} from './shortlist.ts';
import {sorted, type Work} from './work.ts';

const WINDOW = 4096;
/** Four times the relative error of one rounding to 32 bits. */
const ROUNDING = 2 ** -22;
const HITS_PER_STEP = 64;
/** Looking a document up costs about as much as passing over this many postings. */
const PROBE_COST = 24;

/** By place in the window. They are all zeros between windows, and nothing pauses within one. */
const sums = new Float64Array(WINDOW);
const matchCounts = new Int32Array(WINDOW);
const touched = new Int32Array(WINDOW);

/** One clause's progress through one part. */
interface Walk {
  readonly postings: Postings;
  readonly property: SearchedProperty;
  readonly weight: number;
  /** Its postings in the current window. */
  from: number;
  to: number;
  /** The most that it and all weaker clauses can add in the current window. */
  reach: number;
}

export function* rankByKeywords(
  clock: Clock,
  corpus: Corpus,
  layout: Layout,
  ranking: KeywordRanking,
  limit: number,
  allowed: DocSet | undefined,
): Work<RankedDocs> {
  const startedAt = clock.monotonic();
  const lookup = yield* lookUpKeywords(corpus, layout, ranking);
  const query = yield* weighQuery(lookup, ranking, layout.definition.invertedIndexConfig);
  const measurements = {kwd_1_tok_time: clock.monotonic() - startedAt};
  let totalWeight = 0;
  for (const {clauses} of query.properties) for (const {weight} of clauses) totalWeight += Math.abs(weight);
  const shortlist = new Shortlist(limit, totalWeight * ROUNDING * (query.properties.length + 1));
  for (let part = 0; limit > 0 && part < query.parts.length; part++) {
    const search = new PartSearch(query, part, allowed, shortlist);
    while (search.nextWindow()) yield;
  }

  const {candidates} = shortlist;
  for (let i = 0; i < candidates.length;) {
    const candidate = candidates[i]!;
    candidate.score = exactScore(query, candidate.part, candidate.ordinal)!;
    if (++i % HITS_PER_STEP === 0) yield;
  }
  const hits = yield* sorted(candidates, (a, b) => b.score - a.score);
  const lowest = hits[limit - 1]?.score ?? -Infinity;

  const docs: number[] = [];
  const values: number[] = [];
  const explanations: string[] = [];
  for (const {part, ordinal, score} of hits) {
    if (score < lowest) break;
    values.push(score);
    if (ranking.explain) explanations.push(explain(query, part, ordinal));
    if (docs.push(query.parts[part]!.docs[ordinal]!) % HITS_PER_STEP === 0) yield;
  }
  return ranking.explain ? {docs, values, explanations, measurements} : {docs, values, measurements};
}

class PartSearch {
  readonly #query: KeywordQuery;
  readonly #part: number;
  readonly #allowed: DocSet | undefined;
  readonly #shortlist: Shortlist;
  /** Weakest first. */
  readonly #walks: Walk[] = [];
  /** No document with fewer matching clauses can count. */
  #fewestMatches = Infinity;
  /** True where a matching clause may add less than its walk does: under a minimum, or a negative boost. */
  #sumsAreBounds = false;

  constructor(query: KeywordQuery, part: number, allowed: DocSet | undefined, shortlist: Shortlist) {
    this.#query = query;
    this.#part = part;
    this.#allowed = allowed;
    this.#shortlist = shortlist;
    for (const property of query.properties) {
      const {clauses, minimumMatches} = property;
      const fewest = Math.max(minimumMatches, query.minimumAcross);
      this.#fewestMatches = Math.min(this.#fewestMatches, fewest);
      for (const {postings, weight} of clauses) {
        if (fewest > 1 || weight < 0) this.#sumsAreBounds = true;
        const list = postings[part];
        if (list)
          this.#walks.push({postings: list, property, weight: Math.max(weight, 0), from: 0, to: 0, reach: 0});
      }
    }
    this.#walks.sort((a, b) => a.weight - b.weight);
  }

  /** False once the part is done. */
  nextWindow(): boolean {
    const walks = this.#walks;
    let start = -1;
    for (const {postings, to} of walks) {
      if (to === postings.count) continue;
      const ordinal = postings.values[to * STRIDE]!;
      if (start < 0 || ordinal < start) start = ordinal;
    }
    if (start < 0) return false;

    const {threshold} = this.#shortlist;
    let [reach, weak, touchedCount] = [0, 0, 0];
    for (const walk of walks) {
      walk.from = walk.to;
      walk.to = walk.postings.advance(start + WINDOW, walk.from);
      walk.reach = reach += boundOf(walk);
      if (reach < threshold) weak++;
      else touchedCount = addAll(walk, start, touchedCount);
    }
    while (weak && touchedCount) {
      const walk = walks[--weak]!;
      touchedCount = keepReaching(threshold - walk.reach, touchedCount);
      if (touchedCount * PROBE_COST < walk.to - walk.from) addByProbing(walk, start, touchedCount);
      else addByScanning(walk, start);
    }
    this.#settle(start, touchedCount);
    return true;
  }

  /** Offers the documents that are left to the shortlist, and clears the window. */
  #settle(start: number, touchedCount: number): void {
    const {docs, isRetired} = this.#query.parts[this.#part]!;
    const shortlist = this.#shortlist;
    for (let i = 0; i < touchedCount; i++) {
      const place = touched[i]!;
      const ordinal = start + place;
      const sum = sums[place]!;
      const matches = matchCounts[place]!;
      sums[place] = matchCounts[place] = 0;
      if (sum < shortlist.threshold || matches < this.#fewestMatches) continue;
      if (isRetired[ordinal] || (this.#allowed && !this.#allowed.has(docs[ordinal]!))) continue;
      const score = this.#sumsAreBounds ? exactScore(this.#query, this.#part, ordinal) : sum;
      if (score !== undefined && score >= shortlist.threshold) shortlist.add(this.#part, ordinal, score);
    }
  }
}

function boundOf({postings: {peaks}, property, weight, from, to}: Walk): number {
  if (from === to) return 0;
  let best = 0;
  for (let run = from >>> RUN_BITS; run <= (to - 1) >>> RUN_BITS; run++) {
    best = Math.max(best, share(property, peaks[2 * run]!, peaks[2 * run + 1]!));
  }
  return weight * best;
}

function addAll(
  {postings: {values}, property, weight, from, to}: Walk,
  start: number,
  touchedCount: number,
): number {
  for (let at = from * STRIDE; at < to * STRIDE; at += STRIDE) {
    const place = values[at]! - start;
    if (matchCounts[place]!++ === 0) touched[touchedCount++] = place;
    sums[place]! += weight * share(property, values[at + 1]!, values[at + 2]!);
  }
  return touchedCount;
}

function addByScanning({postings: {values}, property, weight, from, to}: Walk, start: number): void {
  for (let at = from * STRIDE; at < to * STRIDE; at += STRIDE) {
    const place = values[at]! - start;
    if (!matchCounts[place]) continue;
    matchCounts[place]++;
    sums[place]! += weight * share(property, values[at + 1]!, values[at + 2]!);
  }
}

function addByProbing(
  {postings, property, weight, from, to}: Walk,
  start: number,
  touchedCount: number,
): void {
  for (let i = 0; i < touchedCount; i++) {
    const place = touched[i]!;
    const at = postings.locate(start + place, from, to);
    if (at < 0) continue;
    matchCounts[place]!++;
    sums[place]! += weight * share(property, postings.values[at + 1]!, postings.values[at + 2]!);
  }
}

/** Forgets the documents whose sums are below `least`, and returns how many are left. */
function keepReaching(least: number, touchedCount: number): number {
  let kept = 0;
  for (let i = 0; i < touchedCount; i++) {
    const place = touched[i]!;
    if (sums[place]! >= least) touched[kept++] = place;
    else sums[place] = matchCounts[place] = 0;
  }
  return kept;
}
