import {derived, invalid, type CollectionDefinition, type KeywordRanking, type Property} from '@weft/core';
import type {KeywordSearch} from '../requests.ts';
import type {QueryScope} from './scope.ts';

type Boosted = KeywordRanking['properties'][number];

/** Scores have 32 bits, and must stay finite however long the query is. */
const MAX_BOOST = 1e18;

const allSearchable = derived(({properties}: CollectionDefinition): Boosted[] =>
  properties.filter(property => property.indexSearchable).map(({name}) => ({name, boost: 1})),
);

export function keywordRanking(
  scope: QueryScope,
  search: KeywordSearch,
  explain: boolean | undefined,
): KeywordRanking {
  const {query, properties: named, minimumMatches} = search;
  const properties = named?.length
    ? named.map(name => boosted(scope, name))
    : allSearchable(scope.definition);
  if (!properties.length)
    throw invalid(`collection ${scope.definition.class} has no searchable text property`);
  if (typeof minimumMatches === 'number' && minimumMatches < 0)
    throw invalid('minimumOrTokensMatch cannot be negative');
  if (minimumMatches === 'all-across') checkAlike(properties.map(({name}) => scope.property(name)));
  return {
    kind: 'keyword',
    query: query.toWellFormed(),
    properties,
    minimumMatches: minimumMatches || undefined,
    explain,
  };
}

/** Properties can share a query's tokens between them only if they agree on what those are. */
function checkAlike(properties: readonly Property[]): void {
  const analysisOf = ({tokenization, textAnalyzer = {}}: Property): string => {
    const {asciiFold, asciiFoldIgnore = [], stopwordPreset, stemmer} = textAnalyzer;
    return JSON.stringify([tokenization, asciiFold, asciiFoldIgnore.toSorted(), stopwordPreset, stemmer]);
  };
  const first = properties[0]!;
  const other = properties.find(property => analysisOf(property) !== analysisOf(first));
  if (!other) return;
  throw invalid(
    'the operator AndCross needs the same tokenization and textAnalyzer in all searched properties, ' +
      `but "${first.name}" and "${other.name}" differ`,
  );
}

function boosted(scope: QueryScope, text: string): Boosted {
  const [given = '', factor = '1', ...rest] = text.split('^');
  const boost = factor.trim() ? Number(factor) : NaN;
  if (rest.length || !Number.isFinite(boost) || boost < 0)
    throw invalid(`"${text}" must be a property, or one followed by ^ and a boost such as 2`);
  if (boost > MAX_BOOST) throw invalid(`the boost in "${text}" may be at most ${MAX_BOOST.toExponential()}`);
  const {name, indexSearchable} = scope.property(given);
  if (!indexSearchable)
    throw invalid(`a keyword search on property "${name}" needs a text with indexSearchable`);
  return {name, boost};
}
