import {invalid, type InvertedIndexConfig} from '@weft/core';
import type {IndexedProperty, Layout} from './layout.ts';
import type {PropertyField} from './plan.ts';
import {stopwordsOf} from './stopwords.ts';
import type {Work} from './work.ts';

/** A query needs a property that some documents have not been indexed under yet. */
export class UnbuiltError extends Error {}

/** A property, which must index the field that a query is about to read. */
export function requireIndexed(layout: Layout, path: string, field: PropertyField): IndexedProperty {
  const indexed = layout.served(path);
  if (indexed?.indexes[field]) {
    if (!indexed.slot.built) throw new UnbuiltError(`the index of property '${path}' is still being built`);
    return indexed;
  }
  const purpose = {
    values: 'filters',
    length: 'its length',
    present: 'null state',
    tokens: 'keyword search',
  };
  throw invalid(`property '${path}' is not indexed for ${purpose[field]}`);
}

/** The tokens of a query's text but for stopwords, with how often each stands in it. */
export function* queryTokens(
  text: string,
  {tokenizer, property}: IndexedProperty,
  config: InvertedIndexConfig,
): Work<Map<string, number>> {
  const stopwords = stopwordsOf(config, property);
  const counts = new Map<string, number>();
  for (const tokens of tokenizer.pieces(text, stopwords)) {
    for (const token of tokens) counts.set(token, (counts.get(token) ?? 0) + 1);
    yield;
  }
  return counts;
}
