/**
 * The dictionary tokenizations. ICU, which is part of Node, finds the words in Chinese and Japanese; `kagome_kr` also
 * parts Korean words from their particles and endings. Other scripts are split as under `word`.
 */
import type {DictionaryTokenization} from '@weft/core';
import {koreanMorphemes, MAX_WORD_LENGTH} from './libraries.ts';

/** A longer run without punctuation is cut, so that no single call takes long. */
const MAX_RUN_LENGTH = 512;

const UNSPACED = String.raw`\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}ー`;
const HANGUL = '가-힣';
const RUNS = new RegExp(
  `([${UNSPACED}]{1,${MAX_RUN_LENGTH}})|([${HANGUL}]{1,${MAX_WORD_LENGTH}})|` +
    String.raw`[[\p{L}\p{N}]--[${UNSPACED}${HANGUL}]][[\p{L}\p{N}\p{M}]--[${UNSPACED}${HANGUL}]]*`,
  'gv',
);

const SPACED_LETTER = String.raw`[[\p{L}\p{N}\p{M}]--[${UNSPACED}${HANGUL}]]`;
const BETWEEN_SPACED_LETTERS = new RegExp(`(?<=${SPACED_LETTER})${SPACED_LETTER}`, 'vy');

/** Whether a cut here would part a word of a script that puts spaces between its words. */
export function isWithinSpacedWord(text: string, at: number): boolean {
  BETWEEN_SPACED_LETTERS.lastIndex = at;
  return BETWEEN_SPACED_LETTERS.test(text);
}

let segmenter: Intl.Segmenter | undefined;

/** The words of each run of one script, in a text that is in lower case and in the form NFKC. */
export function* segmentWords(text: string, tokenization: DictionaryTokenization): Iterable<string[]> {
  for (const [run, unspaced, hangul] of text.matchAll(RUNS)) {
    if (unspaced) {
      // One dictionary serves both languages, whatever the locale.
      segmenter ??= new Intl.Segmenter('ja', {granularity: 'word'});
      yield Array.from(segmenter.segment(run), ({segment}) => segment);
    } else {
      yield hangul && tokenization === 'kagome_kr' ? [...koreanMorphemes(run)] : [run];
    }
  }
}
