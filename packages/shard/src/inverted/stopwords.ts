import {derived, type InvertedIndexConfig, type Property} from '@weft/core';

const NONE: ReadonlySet<string> = new Set();

export const ENGLISH_STOPWORDS: ReadonlySet<string> = new Set(
  `a an and are as at be but by for if in into is it no not of on or such that the their then there these they
   this to was will with`.split(/\s+/),
);

interface StopwordLists {
  readonly presets: ReadonlyMap<string, ReadonlySet<string>>;
  /** For a property that names no preset of its own. */
  readonly standard: ReadonlySet<string>;
}

const listsOf = derived(({stopwords, stopwordPresets}: InvertedIndexConfig): StopwordLists => {
  const presets = new Map([['en', ENGLISH_STOPWORDS]]);
  for (const [name, words] of Object.entries(stopwordPresets ?? {})) presets.set(name, new Set(words));
  const standard = new Set([...(presets.get(stopwords.preset) ?? NONE), ...(stopwords.additions ?? [])]);
  for (const word of stopwords.removals ?? []) standard.delete(word);
  return {presets, standard};
});

/** The words of a preset, or the collection's own list where none is named. */
export function stopwordList(config: InvertedIndexConfig, preset: string | undefined): ReadonlySet<string> {
  const {presets, standard} = listsOf(config);
  return preset ? (presets.get(preset) ?? NONE) : standard;
}

/** The tokens that a query on the property drops. They are indexed all the same, so the list can change. */
export function stopwordsOf(config: InvertedIndexConfig, property: Property): ReadonlySet<string> {
  const {tokenization = 'word', textAnalyzer} = property;
  return tokenization === 'word' ? stopwordList(config, textAnalyzer?.stopwordPreset) : NONE;
}
