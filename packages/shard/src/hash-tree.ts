import {crc32} from 'node:zlib';
import {invalid, TimeSlice, type Digest, type Uuid} from '@weft/core';
import {ReplicaKeys} from '@weft/storage';
import {digestBits, digestFromBits} from './digest.ts';
import type {DocNumber} from './doc-set.ts';
import type {DigestChange} from './record-batch.ts';
import type {Records} from './records.ts';
import {MAX_TREE_HEIGHT, type TreeNodes} from './shard-store.ts';

const NO_LEAF = -1;
const DOCS_PER_STEP = 16_384;

/**
 * An id's position at the deepest level; its leading bits give the positions above. Peers must agree on it. The
 * id is hashed because clients may choose ids that differ only in their last digits.
 */
export const leafOf = (id: Uuid): number => crc32(id) >>> (32 - MAX_TREE_HEIGHT);

export function checkTreeNodes({level, positions}: TreeNodes): void {
  const isBelow = (value: number, bound: number): boolean =>
    Number.isInteger(value) && value >= 0 && value < bound;
  if (!isBelow(level, MAX_TREE_HEIGHT + 1)) throw invalid(`the hash tree has no level ${level}`);
  const wrong = positions.find(position => !isBelow(position, 2 ** level));
  if (wrong !== undefined) throw invalid(`level ${level} of the hash tree has no position ${wrong}`);
}

/**
 * The leaf and digest of every document, twelve bytes each. Any set of nodes at any level is one pass over
 * these arrays, which takes nanoseconds a document and reads nothing from the store.
 */
export class HashTree {
  readonly #records: Records;
  readonly #built: Promise<void>;
  #leaves = new Int32Array(0);
  #digests = new BigUint64Array(0);

  /** The caller passes every later change to `apply`, also while the tree is being built. */
  constructor(records: Records) {
    this.#records = records;
    this.#reserve(records.totals.nextDoc);
    this.#built = records.visitIds(undefined, ({doc, version}, key) => {
      this.#set({doc, id: ReplicaKeys.idOf(key), digest: version.digest});
      return !records.dropped;
    });
  }

  apply(changes: readonly DigestChange[]): void {
    for (const change of changes) this.#set(change);
  }

  async digests(nodes: TreeNodes): Promise<Digest[]> {
    const sums = new BigUint64Array(nodes.positions.length);
    const slots = await this.#visit(nodes, (doc, slot) => (sums[slot]! ^= this.#digests[doc]!));
    return nodes.positions.map(position => digestFromBits(sums[slots[position]! - 1]!));
  }

  async docsBelow(nodes: TreeNodes): Promise<DocNumber[]> {
    const docs: DocNumber[] = [];
    await this.#visit(nodes, doc => docs.push(doc));
    return docs;
  }

  /** Visits the documents below the nodes, each with its node's index. Returns that index plus one, by position. */
  async #visit(
    {level, positions}: TreeNodes,
    visit: (doc: DocNumber, slot: number) => void,
  ): Promise<Uint32Array> {
    await this.#built;
    const slots = new Uint32Array(2 ** level);
    positions.forEach((position, at) => (slots[position] = at + 1));
    const slice = new TimeSlice(this.#records.clock);
    for (let from = 0; from < this.#leaves.length; from += DOCS_PER_STEP) {
      if (slice.spent) await slice.pause();
      const leaves = this.#leaves.subarray(from, from + DOCS_PER_STEP);
      for (let at = 0; at < leaves.length; at++) {
        const leaf = leaves[at]!;
        const slot = leaf === NO_LEAF ? 0 : slots[leaf >>> (MAX_TREE_HEIGHT - level)]!;
        if (slot) visit(from + at, slot - 1);
      }
    }
    return slots;
  }

  #set({doc, id, digest}: DigestChange): void {
    if (doc >= this.#leaves.length) this.#reserve(Math.ceil((doc + 1) * 1.25));
    this.#leaves[doc] = digest ? leafOf(id) : NO_LEAF;
    this.#digests[doc] = digest ? digestBits(digest) : 0n;
  }

  #reserve(capacity: number): void {
    const [leaves, digests] = [new Int32Array(capacity).fill(NO_LEAF), new BigUint64Array(capacity)];
    leaves.set(this.#leaves);
    digests.set(this.#digests);
    [this.#leaves, this.#digests] = [leaves, digests];
  }
}
