/** A keyword query weighed against the live documents, by Weaviate's variant of BM25F. */
import type {InvertedIndexConfig, KeywordRanking} from '@weft/core';
import type {KeywordLookup, PostingsByPart} from './keyword-lookup.ts';
import type {Part} from './part.ts';
import type {Work} from './work.ts';

/** One token of the query in one property. */
export interface Clause {
  readonly token: string;
  readonly postings: PostingsByPart;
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

export function* weighQuery(
  {parts, properties: searched, statistics: own}: KeywordLookup,
  {statistics = own, minimumMatches: wanted = 1}: KeywordRanking,
  {bm25}: InvertedIndexConfig,
): Work<KeywordQuery> {
  const [k1, b] = [Math.fround(bm25.k1), Math.fround(bm25.b)];
  const spreads = new Map<string, Spread>();
  const properties: SearchedProperty[] = [];

  for (const {name, boost, group, repeats, postings} of searched) {
    // The given counts lack whatever has been written since they were taken.
    const [given, local] = [statistics.properties.get(name), own.properties.get(name)!];
    const clauses: Clause[] = [];
    for (const [token, count] of repeats) {
      const holders = given?.holders.get(token) || local.holders.get(token);
      if (!holders) continue;
      const key = `${group}\n${token}`;
      const spread = spreads.get(key) ?? {documents: 0, properties: 0, clauses: []};
      spreads.set(key, spread);
      spread.documents += holders;
      spread.properties++;
      if (!postings.has(token)) continue;
      const clause = {token, postings: postings.get(token)!, weight: count * boost};
      clauses.push(clause);
      spread.clauses.push(clause);
    }
    yield;
    const minimumMatches =
      wanted === 'all-across' ? 1 : Math.max(1, wanted === 'all' ? repeats.size : wanted);
    if (clauses.length < minimumMatches) continue;
    const {tokens, documents} = given?.documents ? given : local;
    properties.push({clauses, minimumMatches, base: k1 * (1 - b), perToken: (k1 * b) / (tokens / documents)});
  }

  for (const spread of spreads.values()) {
    const holders = Math.floor(spread.documents / spread.properties);
    const idf = Math.log(1 + (Math.max(0, statistics.documents - holders) + 0.5) / (holders + 0.5));
    for (const clause of spread.clauses) clause.weight *= idf;
  }
  // Under `all-across` the properties tokenize alike.
  return {parts, properties, minimumAcross: wanted === 'all-across' ? searched[0]!.repeats.size : 1};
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
