/** Text into tokens. What it gives is stored, so a change here needs a new format version. */
import {derived, isDictionaryTokenization, type UserDictionary} from '@weft/core';
import type {DictionaryTokenization, TextAnalyzer, TextSettings, Tokenization} from '@weft/core';
import {accentFolder} from './fold-accents.ts';
import {LIBRARY_VERSIONS, stemmerOf} from './libraries.ts';
import {normalize} from './normalize.ts';
import {segmentWords} from './segment-words.ts';
import {UserWords} from './user-words.ts';

const NOT_ASCII = /[\u0080-\uffff]/;
export const isAscii = (text: string): boolean => !NOT_ASCII.test(text);

const WORD_BREAKS = /[^\p{L}\p{N}]+/u;
const PATTERN_BREAKS = /[^\p{L}\p{N}*?]+/u;
const WILDCARDS = /([*?]+)/;
const SPACE = /\p{White_Space}/u;

/** A long text is tokenized in pieces of about this many characters. */
const PIECE_LENGTH = 8192;

/** The characters before which a text can be cut without changing its tokens or parting an accent from its letter. */
const CUTS: Readonly<Record<Exclude<Tokenization, 'field' | DictionaryTokenization>, RegExp>> = {
  word: /[^\p{L}\p{N}\p{M}]/gu,
  lowercase: /\p{White_Space}/gu,
  whitespace: /\p{White_Space}/gu,
  trigram: /[^\p{M}\u1160-\u11ff]/gu,
};

const canonical = (text: string): string => lowerCase(normalize(text, 'NFKC'));
const userWordsOf = derived((dictionary: UserDictionary) => new UserWords(dictionary, canonical));

/** One property's way of tokenizing: fold accents, split, drop a query's stopwords, stem. Its libraries must be loaded. */
export class Tokenizer {
  /** Equal for tokenizers that give the same tokens. */
  readonly signature: string;
  readonly #tokenization: Tokenization;
  readonly #fold: ((text: string) => string) | undefined;
  readonly #stem: ((word: string) => string) | undefined;
  readonly #userWords: UserWords | undefined;

  constructor(
    {tokenization = 'word', textAnalyzer = {}}: TextSettings,
    dictionaries: readonly UserDictionary[] = [],
  ) {
    const dictionary = dictionaries.find(one => one.tokenizer === tokenization && one.replacements.length);
    const {asciiFold, asciiFoldIgnore = [], stemmer} = textAnalyzer;
    this.#tokenization = tokenization;
    this.#fold = asciiFold ? accentFolder(asciiFoldIgnore) : undefined;
    this.#stem = stemmer && stemmerOf(stemmer);
    this.#userWords = dictionary && userWordsOf(dictionary);
    this.signature = [
      tokenization,
      isDictionaryTokenization(tokenization) && `icu ${process.versions.icu}`,
      tokenization === 'kagome_kr' && `korean ${LIBRARY_VERSIONS['garu-ko']}`,
      this.#userWords && `words ${this.#userWords.signature}`,
      stemmer && `${stemmer} ${LIBRARY_VERSIONS['multilingual-stemmer']}`,
      asciiFold && `folded ${asciiFoldIgnore.toSorted().join('')}`,
    ]
      .filter(Boolean)
      .join(', ');
  }

  /** The tokens in order, a bounded number at a time, so that the caller can pause within a long text. */
  pieces(text: string, stopwords?: ReadonlySet<string>): Iterable<string[]> {
    const pieces = this.#split(text);
    return this.#stem || stopwords ? this.#refined(pieces, stopwords) : pieces;
  }

  /** The tokens of a Like pattern, in which `*` and `?` count as letters. Only a whole word can be stemmed. */
  patterns(pattern: string): string[] {
    const tokenization = this.#tokenization;
    const words = (): string[] => split(lowerCase(this.#folded(pattern)), PATTERN_BREAKS);
    if (tokenization === 'trigram') return trigrams(words().join(''));
    if (isDictionaryTokenization(tokenization)) return words().flatMap(word => this.#segmentedPattern(word));
    const tokens = tokenization === 'word' ? words() : this.#tokens(pattern, tokenization);
    return tokens.map(token => (this.#stem && !WILDCARDS.test(token) ? this.#stem(token) : token));
  }

  #split(text: string): Iterable<string[]> {
    const tokenization = this.#tokenization;
    if (isDictionaryTokenization(tokenization)) return this.#segmented(text, tokenization);
    if (text.length <= PIECE_LENGTH || tokenization === 'field') return [this.#tokens(text, tokenization)];
    return this.#longPieces(text, tokenization);
  }

  *#refined(pieces: Iterable<string[]>, stopwords: ReadonlySet<string> | undefined): Iterable<string[]> {
    for (const tokens of pieces) {
      const kept = stopwords ? tokens.filter(token => !stopwords.has(token)) : tokens;
      yield this.#stem ? kept.map(this.#stem) : kept;
    }
  }

  #tokens(text: string, tokenization: Exclude<Tokenization, DictionaryTokenization>): string[] {
    switch (tokenization) {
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

  *#longPieces(text: string, tokenization: keyof typeof CUTS): Iterable<string[]> {
    let overlap = '';
    for (const piece of cut(text, CUTS[tokenization])) {
      if (tokenization === 'trigram') {
        const letters = overlap + this.#words(piece).join('');
        overlap = Array.from(letters.slice(-4)).slice(-2).join('');
        yield trigrams(letters);
      } else {
        yield this.#tokens(piece, tokenization);
      }
    }
  }

  *#segmented(text: string, tokenization: DictionaryTokenization): Iterable<string[]> {
    for (const piece of cut(text, CUTS.word)) {
      for (const part of this.#userWords?.split(canonical(piece)) ?? [normalize(piece, 'NFKC')]) {
        if (typeof part === 'string') yield* segmentWords(lowerCase(this.#folded(part)), tokenization);
        else yield part.map(token => lowerCase(this.#folded(token)));
      }
    }
  }

  /** Segments what stands between the wildcards, which stay with the tokens beside them. */
  #segmentedPattern(word: string): string[] {
    const patterns = [''];
    for (const part of word.split(WILDCARDS)) {
      const [first = '', ...rest] = WILDCARDS.test(part) ? [part] : [...this.pieces(part)].flat();
      patterns[patterns.length - 1] += first;
      for (const token of rest) patterns.push(token);
    }
    return patterns;
  }

  #words(text: string): string[] {
    return isAscii(text) ? asciiWords(text.toLowerCase()) : split(lowerCase(this.#folded(text)), WORD_BREAKS);
  }

  #folded(text: string): string {
    return this.#fold && !isAscii(text) ? this.#fold(text) : text;
  }
}

/** The tokens under which a text is indexed. Stopwords are among them: only queries drop those. */
export function tokenize(text: string, tokenization: Tokenization, textAnalyzer?: TextAnalyzer): string[] {
  return [...new Tokenizer({tokenization, textAnalyzer}).pieces(text)].flat();
}

function* cut(text: string, cuts: RegExp): Iterable<string> {
  for (let start = 0; start < text.length;) {
    cuts.lastIndex = start + PIECE_LENGTH;
    const end = cuts.exec(text)?.index ?? text.length;
    yield text.slice(start, end);
    start = end;
  }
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
