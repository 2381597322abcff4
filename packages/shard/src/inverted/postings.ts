/**
 * A posting says that the document at an ordinal holds a term. In a field that BM25 reads it also says how often,
 * and how many tokens the document has there, so that scoring needs nothing else.
 */
import type {Packer, Unpacker} from './packing.ts';

/** In memory a posting is three integers in a row: ordinal, frequency, length. */
export const STRIDE = 3;

/** Collects the postings of one term, in the order of their ordinals. */
export class PostingBuffer {
  values: Int32Array;
  count = 0;
  /** Whether the frequencies and lengths mean anything. */
  scored = false;

  constructor(capacity = 0) {
    this.values = new Int32Array(capacity * STRIDE);
  }

  /** Adds `count` postings for the caller to fill in, and returns where in `values` they start. */
  extend(count: number): number {
    const start = this.count * STRIDE;
    this.count += count;
    if (this.count * STRIDE > this.values.length) {
      const grown = new Int32Array(Math.max(this.count * STRIDE, 2 * this.values.length));
      if (start) grown.set(this.values.subarray(0, start));
      this.values = grown;
    }
    return start;
  }

  /** Gives the postings from the `first` on their new ordinals, and drops those whose new ordinal is -1. */
  renumber(first: number, ordinals: Int32Array): void {
    const {values} = this;
    let to = first * STRIDE;
    for (let from = to, end = this.count * STRIDE; from < end; from += STRIDE) {
      const ordinal = ordinals[values[from]!]!;
      if (ordinal < 0) continue;
      values[to++] = ordinal;
      values[to++] = values[from + 1]!;
      values[to++] = values[from + 2]!;
    }
    this.count = to / STRIDE;
  }

  pack(out: Packer): void {
    const {values, count, scored} = this;
    out.varint(count * 2 + (scored ? 1 : 0));
    for (let at = 0, previous = 0; at < count * STRIDE; at += STRIDE) {
      const gap = values[at]! - previous;
      previous += gap;
      if (!scored) {
        out.varint(gap);
        continue;
      }
      const frequency = values[at + 1]!;
      out.varint(gap * 2 + (frequency === 1 ? 0 : 1));
      if (frequency !== 1) out.varint(frequency);
      out.varint(values[at + 2]!);
    }
  }

  /** Appends what `pack` wrote. */
  unpack(input: Unpacker): this {
    const head = input.varint();
    const scored = (this.scored = (head & 1) === 1);
    const start = this.extend(head >>> 1);
    const {values, count} = this;
    for (let at = start, ordinal = 0; at < count * STRIDE; at += STRIDE) {
      const gap = input.varint();
      values[at] = ordinal += scored ? gap >>> 1 : gap;
      if (!scored) continue;
      values[at + 1] = gap & 1 ? input.varint() : 1;
      values[at + 2] = input.varint();
    }
    return this;
  }
}

const scratch = new PostingBuffer();

/** An empty buffer, to be used before the next call and without pausing. */
export function scratchPostings(): PostingBuffer {
  scratch.count = 0;
  return scratch;
}

/** Scores are bounded for runs of 2 ** RUN_BITS postings. */
export const RUN_BITS = 6;

/** Which of a part's ordinals no longer hold the current version of their document. */
export interface Retirements {
  /** One byte for each ordinal. */
  readonly isRetired: Uint8Array;
  /** In the order in which they were retired. */
  readonly retired: readonly number[];
}

/** The postings of one term in one part, ready for scoring. */
export class Postings {
  readonly values: Int32Array;
  readonly count: number;
  /** For each run, its highest frequency and its lowest length. They bound its scores under any k1, b and mean. */
  readonly peaks: number[] = [];
  /** As of the last `recount`: the postings that are current, and the sum of their frequencies. */
  liveCount = 0;
  liveFrequency = 0;
  #retirementsSeen = -1;

  constructor({values, count}: PostingBuffer) {
    this.values = values;
    this.count = count;
    for (let first = 0; first < count; first += 1 << RUN_BITS) {
      let [frequency, length] = [0, values[first * STRIDE + 2]!];
      for (let i = first, end = Math.min(count, first + (1 << RUN_BITS)); i < end; i++) {
        frequency = Math.max(frequency, values[i * STRIDE + 1]!);
        length = Math.min(length, values[i * STRIDE + 2]!);
      }
      this.peaks.push(frequency, length);
    }
  }

  /** The first posting from `from` up to `to` whose ordinal is at least `ordinal`, or else `to`. */
  #seek(ordinal: number, from: number, to: number): number {
    const {values} = this;
    while (from < to) {
      const middle = (from + to) >>> 1;
      if (values[middle * STRIDE]! < ordinal) from = middle + 1;
      else to = middle;
    }
    return from;
  }

  /** As `#seek` to the end, but in growing steps, since the posting is likely to be near. */
  advance(ordinal: number, from: number): number {
    const {values, count} = this;
    let step = 1;
    for (; from + step <= count && values[(from + step - 1) * STRIDE]! < ordinal; step *= 2) from += step;
    return this.#seek(ordinal, from, Math.min(count, from + step - 1));
  }

  /** Where in `values` the posting of an ordinal starts, or -1. */
  locate(ordinal: number, from = 0, to = this.count): number {
    const found = this.#seek(ordinal, from, to);
    return found < to && this.values[found * STRIDE] === ordinal ? found * STRIDE : -1;
  }

  /** Brings the live totals up to date, from the newest retirements alone where those are few. */
  recount({isRetired, retired}: Retirements): this {
    const {values, count} = this;
    if (this.#retirementsSeen >= 0 && (retired.length - this.#retirementsSeen) * 16 < count) {
      for (let i = this.#retirementsSeen; i < retired.length; i++) {
        const at = this.locate(retired[i]!);
        if (at < 0) continue;
        this.liveCount--;
        this.liveFrequency -= values[at + 1]!;
      }
    } else {
      this.liveCount = this.liveFrequency = 0;
      for (let at = 0; at < count * STRIDE; at += STRIDE) {
        if (isRetired[values[at]!]) continue;
        this.liveCount++;
        this.liveFrequency += values[at + 1]!;
      }
    }
    this.#retirementsSeen = retired.length;
    return this;
  }
}
