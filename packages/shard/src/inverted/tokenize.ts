/** Text into tokens. What it gives is stored, so a change here needs a new format version. */
import type {Property, Tokenization} from '@weft/core';
import {accentFolder} from './fold-accents.ts';

export type TextSettings = Pick<Property, 'tokenization' | 'textAnalyzer'>;

const NOT_ASCII = /[\u0080-\uffff]/;
export const isAscii = (text: string): boolean => !NOT_ASCII.test(text);

const WORD_BREAKS = /[^\p{L}\p{N}]+/u;
const PATTERN_BREAKS = /[^\p{L}\p{N}*?]+/u;
const SPACE = /\p{White_Space}/u;

/** A long text is tokenized in pieces of about this many characters. */
const PIECE_LENGTH = 8192;

/** The characters before which a text can be cut without changing its tokens or parting an accent from its letter. */
const CUTS: Readonly<Record<Exclude<Tokenization, 'field'>, RegExp>> = {
  word: /[^\p{L}\p{N}\p{M}]/gu,
  lowercase: /\p{White_Space}/gu,
  whitespace: /\p{White_Space}/gu,
  trigram: /[^\p{M}\u1160-\u11ff]/gu,
};

/** One property's way of tokenizing. */
export class Tokenizer {
  readonly #tokenization: Tokenization;
  readonly #fold: ((text: string) => string) | undefined;

  constructor({tokenization = 'word', textAnalyzer}: TextSettings) {
    this.#tokenization = tokenization;
    this.#fold = textAnalyzer?.asciiFold ? accentFolder(textAnalyzer.asciiFoldIgnore ?? []) : undefined;
  }

  /** The tokens in order, a bounded number at a time, so that the caller can pause within a long text. */
  pieces(text: string): Iterable<string[]> {
    if (text.length <= PIECE_LENGTH || this.#tokenization === 'field') return [this.#tokens(text)];
    return this.#longPieces(text, CUTS[this.#tokenization]);
  }

  /** The tokens of a Like pattern, in which `*` and `?` count as letters. */
  patterns(pattern: string): string[] {
    if (this.#tokenization !== 'word' && this.#tokenization !== 'trigram') return this.#tokens(pattern);
    const words = split(lowerCase(this.#folded(pattern)), PATTERN_BREAKS);
    return this.#tokenization === 'word' ? words : trigrams(words.join(''));
  }

  #tokens(text: string): string[] {
    switch (this.#tokenization) {
      case 'word':
        return this.#words(text);
      case 'lowercase':
        return split(lowerCase(this.#folded(text)), SPACE);
      case 'whitespace':
        return split(this.#folded(text), SPACE);
      case 'field':
        return [trim(this.#folded(text))];
      case 'trigram':
        return trigrams(this.#words(text).join(''));
    }
  }

  *#longPieces(text: string, cuts: RegExp): Iterable<string[]> {
    let overlap = '';
    for (let start = 0; start < text.length;) {
      cuts.lastIndex = start + PIECE_LENGTH;
      const end = cuts.exec(text)?.index ?? text.length;
      const piece = text.slice(start, end);
      start = end;
      if (this.#tokenization === 'trigram') {
        const letters = overlap + this.#words(piece).join('');
        overlap = Array.from(letters.slice(-4)).slice(-2).join('');
        yield trigrams(letters);
      } else {
        yield this.#tokens(piece);
      }
    }
  }

  #words(text: string): string[] {
    return isAscii(text) ? asciiWords(text.toLowerCase()) : split(lowerCase(this.#folded(text)), WORD_BREAKS);
  }

  #folded(text: string): string {
    return this.#fold && !isAscii(text) ? this.#fold(text) : text;
  }
}

/** The tokens under which a text is indexed. Stopwords are among them: only queries drop those. */
export function tokenize(
  text: string,
  tokenization: Tokenization,
  textAnalyzer?: Property['textAnalyzer'],
): string[] {
  return [...new Tokenizer({tokenization, textAnalyzer}).pieces(text)].flat();
}

function asciiWords(lower: string): string[] {
  const words: string[] = [];
  let start = 0;
  for (let at = 0; at < lower.length; at++) {
    const code = lower.charCodeAt(at);
    if ((code >= 0x61 && code <= 0x7a) || (code >= 0x30 && code <= 0x39)) continue;
    if (at > start) words.push(lower.slice(start, at));
    start = at + 1;
  }
  if (start < lower.length) words.push(lower.slice(start));
  return words;
}

/** Letter by letter. `toLowerCase` alone would make two characters of İ, and a final Σ unlike any other. */
const lowerCase = (text: string): string => text.replaceAll('İ', 'i').replaceAll('Σ', 'σ').toLowerCase();

const split = (text: string, breaks: RegExp): string[] => text.split(breaks).filter(token => token !== '');

/** By Unicode's white space, which is not quite that of `String.prototype.trim`. */
function trim(text: string): string {
  let [start, end] = [0, text.length];
  while (start < end && SPACE.test(text[start]!)) start++;
  while (start < end && SPACE.test(text[end - 1]!)) end--;
  return text.slice(start, end);
}

function trigrams(text: string): string[] {
  const letters = Array.from(text);
  return letters.slice(2).map((third, at) => letters[at]! + letters[at + 1]! + third);
}
