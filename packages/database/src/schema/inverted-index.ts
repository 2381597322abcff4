import {everyProperty, invalid} from '@weft/core';
import type {CollectionDefinition, InvertedIndexConfig} from '@weft/core';
import {ENGLISH_STOPWORDS} from '@weft/shard';
import type {InvertedIndexJson} from './class-json.ts';
import {userDictionariesOf} from './user-dictionaries.ts';

const BUILT_IN_PRESETS = ['en', 'none'];

const refusal = (reason: string): Error => invalid(`invertedIndexConfig.${reason}`);
const isBlank = (word: string): boolean => word.trim() === '';

export function invertedIndexOf(json: InvertedIndexJson = {}): InvertedIndexConfig {
  const {bm25 = {k1: 1.2, b: 0.75}, cleanupIntervalSeconds = 0, stopwordPresets = {}} = json;
  const {indexTimestamps, indexNullState, indexPropertyLength} = json;
  if (bm25.k1 < 0) throw refusal('bm25.k1 cannot be negative');
  if (bm25.b < 0 || bm25.b > 1) throw refusal('bm25.b must be between 0 and 1');
  if (cleanupIntervalSeconds < 0) throw refusal('cleanupIntervalSeconds cannot be negative');
  for (const [name, words] of Object.entries(stopwordPresets)) {
    if (isBlank(name) || !words.length || words.some(isBlank)) {
      throw refusal(`stopwordPresets: "${name}" needs a name and at least one word, none of them blank`);
    }
  }
  return {
    bm25,
    cleanupIntervalSeconds: cleanupIntervalSeconds || 60,
    stopwords: stopwordsOf(json.stopwords),
    ...(Object.keys(stopwordPresets).length > 0 && {stopwordPresets}),
    ...(json.tokenizerUserDict?.length && {tokenizerUserDict: userDictionariesOf(json.tokenizerUserDict)}),
    ...(indexTimestamps && {indexTimestamps}),
    ...(indexNullState && {indexNullState}),
    ...(indexPropertyLength && {indexPropertyLength}),
    usingBlockMaxWAND: true,
  };
}

function stopwordsOf(json: InvertedIndexJson['stopwords'] = {}): InvertedIndexConfig['stopwords'] {
  const {additions = null, removals = null} = json;
  const preset = json.preset || 'en';
  if (!BUILT_IN_PRESETS.includes(preset)) {
    throw refusal(`stopwords.preset must be ${BUILT_IN_PRESETS.join(' or ')}, not "${preset}"`);
  }
  if (additions?.some(isBlank) || removals?.some(isBlank))
    throw refusal('stopwords cannot hold a blank word');
  const added = new Set(additions);
  const both = removals?.find(word => added.has(word));
  if (both) throw refusal(`stopwords has "${both}" in both additions and removals`);
  // Clients expect back only the additions that the preset lacks.
  const novel = additions?.filter(word => preset !== 'en' || !ENGLISH_STOPWORDS.has(word));
  return {preset, additions: additions?.length && !novel?.length ? null : (novel ?? null), removals};
}

export const isKnownPreset = ({stopwordPresets = {}}: InvertedIndexConfig, preset: string): boolean =>
  BUILT_IN_PRESETS.includes(preset) || Object.hasOwn(stopwordPresets, preset);

/** Every preset that a property names must be built in or defined by its collection. */
export function checkStopwordPresets({properties, invertedIndexConfig}: CollectionDefinition): void {
  for (const {name, textAnalyzer} of everyProperty(properties)) {
    const preset = textAnalyzer?.stopwordPreset;
    if (preset && !isKnownPreset(invertedIndexConfig, preset)) {
      throw refusal(`stopwordPresets lacks "${preset}", which the property "${name}" uses`);
    }
  }
}
