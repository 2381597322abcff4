/** A record's number within one replica: small, dense, and the same for as long as the id is stored. */
export type DocNumber = number;

/** A set of document numbers as a flat bitmap, which the addon reads in place: bit `n & 31` of word `n >>> 5`. */
export class DocSet {
  /** Numbers past its end are not in the set. */
  words: Uint32Array;

  constructor(capacity = 0) {
    this.words = new Uint32Array((capacity + 31) >>> 5);
  }

  has(doc: DocNumber): boolean {
    return ((this.words[doc >>> 5] ?? 0) & (1 << (doc & 31))) !== 0;
  }

  add(doc: DocNumber): void {
    this.#grow((doc >>> 5) + 1);
    this.words[doc >>> 5]! |= 1 << (doc & 31);
  }

  delete(doc: DocNumber): void {
    if (doc >>> 5 < this.words.length) this.words[doc >>> 5]! &= ~(1 << (doc & 31));
  }

  clone(): DocSet {
    const copy = new DocSet();
    copy.words = this.words.slice();
    return copy;
  }

  /** Counts the members, in time proportional to the capacity. */
  count(): number {
    const {words} = this;
    let count = 0;
    for (let i = 0; i < words.length; i++) {
      let word = words[i]!;
      if (!word) continue;
      word -= (word >>> 1) & 0x55555555;
      word = (word & 0x33333333) + ((word >>> 2) & 0x33333333);
      count += Math.imul((word + (word >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
    }
    return count;
  }

  /** Like `unite` and `subtract`, changes this set and returns it. */
  intersect({words: other}: DocSet): this {
    const {words} = this;
    const shared = Math.min(words.length, other.length);
    for (let i = 0; i < shared; i++) words[i]! &= other[i]!;
    words.fill(0, shared);
    return this;
  }

  unite({words: other}: DocSet): this {
    this.#grow(other.length);
    const {words} = this;
    for (let i = 0; i < other.length; i++) words[i]! |= other[i]!;
    return this;
  }

  subtract({words: other}: DocSet): this {
    const {words} = this;
    const shared = Math.min(words.length, other.length);
    for (let i = 0; i < shared; i++) words[i]! &= ~other[i]!;
    return this;
  }

  /** The members in ascending order. */
  toArray(): Uint32Array {
    const {words} = this;
    const docs = new Uint32Array(this.count());
    for (let i = 0, at = 0; i < words.length; i++) {
      for (let word = words[i]!; word; word &= word - 1) docs[at++] = i * 32 + 31 - Math.clz32(word & -word);
    }
    return docs;
  }

  #grow(length: number): void {
    if (length <= this.words.length) return;
    const grown = new Uint32Array(Math.max(length, Math.ceil(this.words.length * 1.5)));
    grown.set(this.words);
    this.words = grown;
  }
}
