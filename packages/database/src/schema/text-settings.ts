/** The rules for a tokenization and a `textAnalyzer`, in a property or in a request to tokenize. */
import {invalid, isDictionaryTokenization, STEMMER_LANGUAGES} from '@weft/core';
import type {TextAnalyzer, Tokenization} from '@weft/core';
import type {DatabaseSettings} from '../context.ts';
import type {TextAnalyzerJson} from './class-json.ts';

/** Only what is new is checked. Every node can serve a property that exists, whatever its own variables say. */
export function checkEnabled(tokenization: Tokenization | undefined, settings: DatabaseSettings): void {
  if (!isDictionaryTokenization(tokenization) || settings.dictionaryTokenizations.includes(tokenization))
    return;
  throw invalid(`the tokenization ${tokenization} needs ENABLE_TOKENIZER_${tokenization.toUpperCase()}=true`);
}

/** None decomposes into more than eight code units, and normalizing a long run of marks is slow. */
const isOneCharacter = (text: string): boolean => text.length <= 8 && [...text.normalize('NFC')].length === 1;

/** Undefined where nothing is set. */
export function textAnalyzerOf(
  {asciiFold, asciiFoldIgnore = [], stopwordPreset, stemmer: language}: TextAnalyzerJson = {},
  tokenization: Tokenization | undefined,
  refusal: (reason: string) => Error,
): TextAnalyzer | undefined {
  if (!asciiFold && !asciiFoldIgnore.length && !stopwordPreset && !language) return undefined;
  if (!tokenization) throw refusal('only text and text[] can have a textAnalyzer');
  if (asciiFoldIgnore.length && !asciiFold) throw refusal('asciiFoldIgnore needs asciiFold');
  const misfit = asciiFoldIgnore.find(entry => !isOneCharacter(entry));
  if (misfit !== undefined) throw refusal(`asciiFoldIgnore takes single characters, not "${misfit}"`);

  const stemmer = STEMMER_LANGUAGES.find(known => known === language);
  if (language && !stemmer)
    throw refusal(`the stemmer must be one of ${STEMMER_LANGUAGES.join(', ')}, not "${language}"`);
  if (stemmer && tokenization !== 'word' && tokenization !== 'lowercase')
    throw refusal('a stemmer needs the tokenization word or lowercase');
  return {
    ...(asciiFold && {asciiFold}),
    ...(asciiFoldIgnore.length > 0 && {asciiFoldIgnore}),
    ...(stopwordPreset && {stopwordPreset}),
    ...(stemmer && {stemmer}),
  };
}
