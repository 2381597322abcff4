import type {DocSet} from '../doc-set.ts';
import type {Part} from './part.ts';
import {outerPosition, type Position} from './positions.ts';
import {STRIDE, type PostingBuffer} from './postings.ts';
import type {Work} from './work.ts';

/** Those words of a DocSet that are not zero, by their place. */
type Words = Map<number, number>;

const WORDS_PER_STEP = 4096;

/**
 * A set of elements of one property: for each position, the documents. One object may have a million elements, so
 * its size must follow its members, and not the number of documents. The operations change it and return it.
 */
export class ElementSet {
  readonly #byPosition = new Map<Position, Words>();

  addLive(position: Position, {docs, isRetired}: Part, {values, count}: PostingBuffer): void {
    let words: Words | undefined;
    for (let at = 0; at < count * STRIDE; at += STRIDE) {
      if (isRetired[values[at]!]) continue;
      const doc = docs[values[at]!]!;
      addBits((words ??= this.#wordsAt(position)), doc >>> 5, 1 << (doc & 31));
    }
  }

  *unite(other: ElementSet): Work<this> {
    yield* other.#each((position, word, bits) => addBits(this.#wordsAt(position), word, bits));
    return this;
  }

  intersect(other: ElementSet): Work<this> {
    return this.#keep((position, word) => other.#byPosition.get(position)?.get(word) ?? 0);
  }

  subtract(other: ElementSet): Work<this> {
    return this.#keep((position, word) => ~(other.#byPosition.get(position)?.get(word) ?? 0));
  }

  /** Keeps the elements whose positions end so. */
  keepAt(place: Position): Work<this> {
    return this.#keep(position => (position.endsWith(place) ? ~0 : 0));
  }

  /** A new set, of the elements `depth` lists deep that hold these. */
  *outer(depth: number): Work<ElementSet> {
    const outer = new ElementSet();
    yield* this.#each((position, word, bits) =>
      addBits(outer.#wordsAt(outerPosition(position, depth)), word, bits),
    );
    return outer;
  }

  /** Adds the documents that hold these elements to a set that has room for them. */
  *addTo(into: DocSet): Work<DocSet> {
    yield* this.#each((_, word, bits) => (into.words[word]! |= bits));
    return into;
  }

  *#keep(maskOf: (position: Position, word: number) => number): Work<this> {
    yield* this.#each((position, word, bits, words) => {
      const kept = bits & maskOf(position, word);
      if (kept) words.set(word, kept);
      else words.delete(word);
    });
    return this;
  }

  *#each(visit: (position: Position, word: number, bits: number, words: Words) => void): Work {
    let seen = 0;
    for (const [position, words] of this.#byPosition) {
      for (const [word, bits] of words) {
        visit(position, word, bits, words);
        if (++seen % WORDS_PER_STEP === 0) yield;
      }
      if (++seen % WORDS_PER_STEP === 0) yield;
    }
  }

  #wordsAt(position: Position): Words {
    let words = this.#byPosition.get(position);
    if (!words) this.#byPosition.set(position, (words = new Map<number, number>()));
    return words;
  }
}

function addBits(words: Words, word: number, bits: number): void {
  words.set(word, (words.get(word) ?? 0) | bits);
}
