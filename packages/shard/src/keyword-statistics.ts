import type {KeywordStatistics, PropertyTokens} from '@weft/core';

/** Those of all the shards together. */
export function addKeywordStatistics(shards: readonly KeywordStatistics[]): KeywordStatistics {
  const properties = new Map<string, PropertyTokens>();
  for (const [name, more] of shards.flatMap(shard => [...shard.properties])) {
    const {documents = 0, tokens = 0, holders: known} = properties.get(name) ?? {};
    const holders = new Map(known);
    for (const [token, count] of more.holders) holders.set(token, (holders.get(token) ?? 0) + count);
    properties.set(name, {documents: documents + more.documents, tokens: tokens + more.tokens, holders});
  }
  return {documents: shards.reduce((sum, shard) => sum + shard.documents, 0), properties};
}
