import {derived} from '@weft/core';
import type {Store} from '@weft/storage';
import {LRUCache} from 'lru-cache';
import {Unpacker} from './packing.ts';
import type {Postings} from './postings.ts';

/** Terms in key order, each as its key and its packed postings, both behind their lengths. */
export class Block {
  readonly #input: Unpacker;
  readonly #starts: Uint32Array;
  /** By key, what searches have unpacked, or null for a key that is not here. It leaves the cache with the block. */
  readonly postings = new Map<string, Postings | null>();
  /** By term. */
  readonly bitmaps = new Map<number, Uint32Array>();
  heldBytes: number;

  constructor(bytes: Buffer) {
    const input = new Unpacker(bytes);
    const starts: number[] = [];
    while (input.at < bytes.length) {
      starts.push(input.at);
      input.skip();
      input.skip();
    }
    this.#input = input;
    this.#starts = new Uint32Array(starts);
    this.heldBytes = 1024 + bytes.length + this.#starts.byteLength;
  }

  get termCount(): number {
    return this.#starts.length;
  }

  /** Gives keys without their first `skipped` bytes. Slicing one string is much faster than decoding each key. */
  keyReader(skipped = 0): (term: number) => string {
    const text = this.#input.bytes.toString('latin1');
    return term => {
      const input = this.#at(term);
      const length = input.varint();
      return text.slice(input.at + skipped, input.at + length);
    };
  }

  /** A reader at a term's packed postings, valid until the next call on this block. */
  packedPostings(term: number): Unpacker {
    const input = this.#at(term);
    input.skip();
    input.varint();
    return input;
  }

  /** The first term whose key is at least `key`, or else `termCount`. */
  seek(key: string): number {
    let [low, high] = [0, this.termCount];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (this.#compare(middle, key) < 0) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  /** The term with this key, or -1. */
  find(key: string): number {
    const term = this.seek(key);
    return term < this.termCount && this.#compare(term, key) === 0 ? term : -1;
  }

  #compare(term: number, key: string): number {
    const input = this.#at(term);
    const length = input.varint();
    const {bytes, at} = input;
    for (let i = 0, shared = Math.min(length, key.length); i < shared; i++) {
      const difference = bytes[at + i]! - key.charCodeAt(i);
      if (difference) return difference;
    }
    return length - key.length;
  }

  #at(term: number): Unpacker {
    this.#input.at = this.#starts[term]!;
    return this.#input;
  }
}

const CACHE_BYTES = 128 * 1024 * 1024;

/**
 * The blocks in memory, for all the shards of a store. A block is known by a slot that is given out when its
 * segment is opened, not by its key, so a shard that is installed again never meets the blocks of the last.
 */
export class BlockCache {
  readonly #blocks: LRUCache<number, Block>;
  #slots = 0;

  constructor(maxBytes = CACHE_BYTES) {
    this.#blocks = new LRUCache({maxSize: maxBytes, sizeCalculation: block => block.heldBytes});
  }

  /** The first of `count` slots that were never used before. */
  reserve(count: number): number {
    return (this.#slots += count) - count;
  }

  get(slot: number): Block | undefined {
    return this.#blocks.get(slot);
  }

  /** Adds a block, or takes note that it has grown. */
  keep(slot: number, block: Block): void {
    this.#blocks.delete(slot);
    this.#blocks.set(slot, block);
  }

  drop(slot: number): void {
    this.#blocks.delete(slot);
  }
}

export const cacheOf: (store: Store) => BlockCache = derived(() => new BlockCache());
