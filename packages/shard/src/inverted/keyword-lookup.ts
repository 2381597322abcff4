/** The postings of a keyword query's tokens, and the counts that its scores depend on. */
import type {KeywordRanking, KeywordStatistics, PropertyTokens} from '@weft/core';
import type {Corpus} from './corpus.ts';
import {fieldOf, type IndexedProperty, type Layout} from './layout.ts';
import type {Part} from './part.ts';
import type {Postings} from './postings.ts';
import {queryTokens, requireIndexed} from './query-terms.ts';
import {lookupOf, textTerm, type Lookup} from './terms.ts';
import type {Work} from './work.ts';

const POSTINGS_PER_STEP = 4096;

/** By the place of the part in `KeywordLookup.parts`. */
export type PostingsByPart = readonly (Postings | undefined)[];

export interface LookedUpProperty {
  readonly name: string;
  readonly boost: number;
  /** Properties of one group share the query's tokens and their idf. */
  readonly group: string;
  /** How often each token stands in the query. */
  readonly repeats: ReadonlyMap<string, number>;
  /** Of the tokens that a live document holds. */
  readonly postings: ReadonlyMap<string, PostingsByPart>;
}

export interface KeywordLookup {
  readonly parts: readonly Part[];
  readonly properties: readonly LookedUpProperty[];
  readonly statistics: KeywordStatistics;
}

export function* lookUpKeywords(
  corpus: Corpus,
  layout: Layout,
  ranking: KeywordRanking,
): Work<KeywordLookup> {
  const {parts} = corpus;
  const boosts = new Map(ranking.properties.map(({name, boost}) => [name, Math.fround(boost)]));
  const groups = new Map<string, ReadonlyMap<string, number>>();
  const properties: LookedUpProperty[] = [];
  const counts = new Map<string, PropertyTokens>();

  for (const [name, boost] of boosts) {
    const indexed = requireIndexed(layout, name, 'tokens');
    const group = groupOf(indexed);
    const repeats =
      groups.get(group) ??
      (yield* queryTokens(ranking.query, indexed, layout.definition.invertedIndexConfig));
    groups.set(group, repeats);

    const postings = new Map<string, PostingsByPart>();
    const holders = new Map<string, number>();
    for (const token of repeats.keys()) {
      const found = yield* find(parts, lookupOf(fieldOf(indexed, 'values'), textTerm(token)));
      if (!found.documents) continue;
      postings.set(token, found.postings);
      holders.set(token, found.documents);
    }
    const {documents, frequency} = yield* find(parts, lookupOf(fieldOf(indexed, 'tokens'), ''));
    counts.set(name, {documents, tokens: frequency, holders});
    properties.push({name, boost, group, repeats, postings});
  }
  return {parts, properties, statistics: {documents: corpus.liveCount, properties: counts}};
}

function groupOf({path, tokenizer, property: {textAnalyzer}}: IndexedProperty): string {
  const isAlone = textAnalyzer?.stopwordPreset || textAnalyzer?.asciiFoldIgnore?.length;
  return isAlone ? `only ${path}` : tokenizer.signature;
}

/** The sums are over the live documents. */
function* find(
  parts: readonly Part[],
  lookup: Lookup,
): Work<{postings: PostingsByPart; documents: number; frequency: number}> {
  const postings: (Postings | undefined)[] = [];
  let [documents, frequency] = [0, 0];
  for (const part of parts) {
    const found = part.postings(lookup)?.recount(part);
    postings.push(found);
    documents += found?.liveCount ?? 0;
    frequency += found?.liveFrequency ?? 0;
    if (found && found.count > POSTINGS_PER_STEP) yield;
  }
  yield;
  return {postings, documents, frequency};
}
