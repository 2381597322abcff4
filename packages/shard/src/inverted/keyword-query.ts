/** A keyword query weighed against the live documents, by Weaviate's variant of BM25F. */
import type {KeywordRanking} from '@weft/core';
import type {Corpus} from './corpus.ts';
import {fieldOf, type IndexedProperty, type Layout} from './layout.ts';
import type {Part} from './part.ts';
import type {Postings} from './postings.ts';
import {queryTokens, requireIndexed} from './query-terms.ts';
import {lookupOf, textTerm} from './terms.ts';
import type {Work} from './work.ts';

const POSTINGS_PER_STEP = 4096;

/** One token of the query in one property. */
export interface Clause {
  readonly token: string;
  /** By the place of the part in `KeywordQuery.parts`. */
  readonly postings: readonly (Postings | undefined)[];
  /** The most that it can add to a score: idf, times the token's repeats, times the property's boost. */
  weight: number;
}

export interface SearchedProperty {
  readonly clauses: readonly Clause[];
  /** It adds nothing to a document in which fewer of its clauses match. */
  readonly minimumMatches: number;
  /** A clause earns the share `frequency / (frequency + base + perToken * length)` of its weight. */
  readonly base: number;
  readonly perToken: number;
}

export interface KeywordQuery {
  readonly parts: readonly Part[];
  readonly properties: readonly SearchedProperty[];
  /** How many distinct tokens the properties of a document must hold between them. */
  readonly minimumAcross: number;
}

/** How many documents hold a token, over the properties that tokenize alike. */
interface Spread {
  documents: number;
  properties: number;
  readonly clauses: Clause[];
}

export function* weighQuery(corpus: Corpus, layout: Layout, ranking: KeywordRanking): Work<KeywordQuery> {
  const {parts} = corpus;
  const config = layout.definition.invertedIndexConfig;
  const boosts = new Map(ranking.properties.map(({name, boost}) => [name, Math.fround(boost)]));
  const groups = new Map<string, {tokens: Map<string, number>; spreads: Map<string, Spread>}>();
  const properties: SearchedProperty[] = [];
  const [k1, b] = [Math.fround(config.bm25.k1), Math.fround(config.bm25.b)];
  const {minimumMatches: wanted = 1} = ranking;
  let minimumAcross = 1;

  for (const [name, boost] of boosts) {
    const plan = requireIndexed(layout, name, 'tokens');
    const key = groupOf(plan);
    if (!groups.has(key))
      groups.set(key, {tokens: yield* queryTokens(ranking.query, plan, config), spreads: new Map()});
    const {tokens, spreads} = groups.get(key)!;

    const field = fieldOf(plan, 'values');
    const clauses: Clause[] = [];
    for (const [token, repeats] of tokens) {
      const lookup = lookupOf(field, textTerm(token));
      const postings: (Postings | undefined)[] = [];
      let documents = 0;
      for (const part of parts) {
        const found = part.postings(lookup)?.recount(part);
        postings.push(found);
        documents += found?.liveCount ?? 0;
        if (found && found.count > POSTINGS_PER_STEP) yield;
      }
      yield;
      if (!documents) continue;
      const clause = {token, postings, weight: repeats * boost};
      clauses.push(clause);
      const spread = spreads.get(token) ?? {documents: 0, properties: 0, clauses: []};
      spread.documents += documents;
      spread.properties++;
      spread.clauses.push(clause);
      spreads.set(token, spread);
    }
    if (wanted === 'all-across') minimumAcross = tokens.size;
    const minimumMatches = wanted === 'all-across' ? 1 : Math.max(1, wanted === 'all' ? tokens.size : wanted);
    if (clauses.length < minimumMatches) continue;
    const perToken = (k1 * b) / (yield* meanLength(parts, plan));
    properties.push({clauses, minimumMatches, base: k1 * (1 - b), perToken});
  }

  for (const {spreads} of groups.values()) {
    for (const spread of spreads.values()) {
      const holders = Math.floor(spread.documents / spread.properties);
      const idf = Math.log(1 + (corpus.liveCount - holders + 0.5) / (holders + 0.5));
      for (const clause of spread.clauses) clause.weight *= idf;
    }
  }
  return {parts, properties, minimumAcross};
}

/** Properties of one group share the query's tokens and their idf. */
function groupOf({path, tokenizer, property: {textAnalyzer}}: IndexedProperty): string {
  const isAlone = textAnalyzer?.stopwordPreset || textAnalyzer?.asciiFoldIgnore?.length;
  return isAlone ? `only ${path}` : tokenizer.signature;
}

/** In tokens, over the live documents that have any in the property. */
function* meanLength(parts: readonly Part[], plan: IndexedProperty): Work<number> {
  const lookup = lookupOf(fieldOf(plan, 'tokens'), '');
  let [tokens, documents] = [0, 0];
  for (const part of parts) {
    const postings = part.postings(lookup)?.recount(part);
    tokens += postings?.liveFrequency ?? 0;
    documents += postings?.liveCount ?? 0;
    yield;
  }
  return tokens / documents;
}

/** Undefined if the document does not match. Each property's sum is rounded to 32 bits, and so is theirs. */
export function exactScore(query: KeywordQuery, part: number, ordinal: number): number | undefined {
  let score: number | undefined;
  const held = query.minimumAcross > 1 ? new Set<string>() : undefined;
  for (const property of query.properties) {
    let [sum, matches] = [0, 0];
    for (const {token, postings, weight} of property.clauses) {
      const list = postings[part];
      const at = list ? list.locate(ordinal) : -1;
      if (!list || at < 0) continue;
      sum += weight * share(property, list.values[at + 1]!, list.values[at + 2]!);
      matches++;
      held?.add(token);
    }
    if (matches >= property.minimumMatches) score = Math.fround((score ?? 0) + Math.fround(sum));
  }
  return held && held.size < query.minimumAcross ? undefined : score;
}

export function share({base, perToken}: SearchedProperty, frequency: number, length: number): number {
  return frequency / (frequency + base + perToken * length);
}

/** In Weaviate's form, which has one entry for a token: that of the last property in which it counts. */
export function explain(query: KeywordQuery, part: number, ordinal: number): string {
  const entries = new Map<string, string>();
  for (const {clauses, minimumMatches} of query.properties) {
    const matching = clauses.filter(({postings}) => (postings[part]?.locate(ordinal) ?? -1) >= 0);
    if (matching.length < minimumMatches) continue;
    for (const {token, postings} of matching) {
      const list = postings[part]!;
      const at = list.locate(ordinal);
      const [frequency, length] = [list.values[at + 1]!, list.values[at + 2]!];
      entries.set(token, `, BM25F_${token}_frequency:${frequency}, BM25F_${token}_propLength:${length}`);
    }
  }
  return [...entries.values()].join('');
}
