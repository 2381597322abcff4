import type {Clock, TextSettings, UserDictionary} from '@weft/core';
import {loadLibraries} from './libraries.ts';
import {Tokenizer} from './tokenize.ts';
import {runSliced, type Work} from './work.ts';

export interface AnalyzedText {
  /** The tokens under which the text is indexed. */
  readonly indexed: string[];
  /** Those that are left of it as a query. */
  readonly query: string[];
}

export async function analyzeText(
  clock: Clock,
  text: string,
  settings: TextSettings,
  stopwords: ReadonlySet<string>,
  dictionaries?: readonly UserDictionary[],
): Promise<AnalyzedText> {
  await loadLibraries(settings);
  const tokenizer = new Tokenizer(settings, dictionaries);
  return {
    indexed: await runSliced(clock, gather(tokenizer.pieces(text))),
    query: await runSliced(clock, gather(tokenizer.pieces(text, stopwords))),
  };
}

function* gather(pieces: Iterable<string[]>): Work<string[]> {
  const tokens: string[] = [];
  for (const piece of pieces) {
    for (const token of piece) tokens.push(token);
    yield;
  }
  return tokens;
}
