/** A collection's own words for a dictionary tokenization. What it gives is stored, as the tokenizer's tokens are. */
import {createHash} from 'node:crypto';
import type {UserDictionary} from '@weft/core';
import {isWithinSpacedWord} from './segment-words.ts';

export class UserWords {
  /** Equal for dictionaries that give the same tokens. */
  readonly signature: string;
  readonly #tokens = new Map<string, readonly string[]>();
  /** Of the sources that start with each code unit, longest first. */
  readonly #lengths = new Map<string, number[]>();

  /** `canonical` gives the form in which texts will come. */
  constructor({replacements}: UserDictionary, canonical: (text: string) => string) {
    for (const {source, target} of replacements)
      this.#tokens.set(canonical(source).trim(), canonical(target).split(/\s+/).filter(Boolean));
    for (const [first, sources] of Map.groupBy(this.#tokens.keys(), source => source[0]!))
      this.#lengths.set(
        first,
        [...new Set(sources.map(({length}) => length))].sort((a, b) => b - a),
      );
    this.signature = createHash('sha256')
      .update(JSON.stringify([...this.#tokens].sort()))
      .digest('base64url');
  }

  /** In order: the tokens for each source that the text holds, and the texts between those. The longest source wins. */
  *split(text: string): Iterable<string | readonly string[]> {
    let from = 0;
    for (let at = 0; at < text.length; at++) {
      const lengths = this.#lengths.get(text[at]!);
      if (!lengths || isWithinSpacedWord(text, at)) continue;
      const source = lengths
        .values()
        .map(length => text.slice(at, at + length))
        .find(part => this.#tokens.has(part) && !isWithinSpacedWord(text, at + part.length));
      if (!source) continue;
      yield text.slice(from, at);
      yield this.#tokens.get(source)!;
      from = at + source.length;
      at = from - 1;
    }
    yield text.slice(from);
  }
}
