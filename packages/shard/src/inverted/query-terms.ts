import {invalid, type InvertedIndexConfig} from '@weft/core';
import type {Layout, PropertyField, PropertyPlan} from './layout.ts';
import {stopwordsOf} from './stopwords.ts';
import type {Work} from './work.ts';

/** The plan of a property, which must index the field that a query is about to read. */
export function requirePlan(layout: Layout, path: string, field: PropertyField): PropertyPlan {
  const plan = layout.plan(path);
  if (plan?.indexes[field]) return plan;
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
  {tokenizer, property}: PropertyPlan,
  config: InvertedIndexConfig,
): Work<Map<string, number>> {
  const stopwords = stopwordsOf(config, property);
  const counts = new Map<string, number>();
  for (const tokens of tokenizer.pieces(text)) {
    for (const token of tokens) if (!stopwords.has(token)) counts.set(token, (counts.get(token) ?? 0) + 1);
    yield;
  }
  return counts;
}
