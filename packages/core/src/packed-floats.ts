/**
 * Floats without the bits that all of them share, and without loss. The components of a vector lie within a few
 * powers of two, so their exponents need about half of their eight bits. Those that a model computed in half
 * precision, or rounded to integers, also end in many zeros.
 *
 * The form is the count, a byte each for `base`, `exponentBits` and `fractionBits`, and then a code for each float,
 * from the lowest bit of each byte up: its fraction's leading bits, its exponent above `base`, and its sign.
 * An exponent of zero, as in the number zero, stays zero.
 */
import type {ByteReader, ByteWriter} from './bytes.ts';

const FRACTION_BITS = 23;
const FRACTION = (1 << FRACTION_BITS) - 1;
const EXPONENT = 0xff;
const WORD_BITS = 32;
const HEADER_BYTES = 3;
/** Keeps a record's size in the store within a known factor of its size in memory and in a message. */
const LEAST_CODE_BITS = 8;

export interface Packing {
  readonly base: number;
  readonly exponentBits: number;
  readonly fractionBits: number;
}

const widthOf = ({exponentBits, fractionBits}: Packing): number => 1 + exponentBits + fractionBits;
const bytesOf = (count: number, packing: Packing): number => Math.ceil((count * widthOf(packing)) / 8);
const bitsOf = (floats: Float32Array): Int32Array =>
  new Int32Array(floats.buffer, floats.byteOffset, floats.length);

/** The codes pass through here, since their place in a buffer may be unaligned. */
const scratch = new Int32Array(4096);
const wordsFor = (bytes: number): Int32Array =>
  bytes + 4 <= scratch.byteLength ? scratch : new Int32Array((bytes >>> 2) + 2);

/** Undefined where packing would save nothing. */
export function packingOf(floats: Float32Array): Packing | undefined {
  const all = bitsOf(floats);
  let [seen, base, highest] = [0, EXPONENT, 0];
  for (let at = 0; at < all.length; at++) {
    const exponent = (all[at]! >>> FRACTION_BITS) & EXPONENT;
    seen |= all[at]!;
    // Zero wraps around to the highest value, and so has no say.
    base = Math.min(base, (exponent - 1) & EXPONENT);
    highest = Math.max(highest, exponent);
  }
  const exponentBits = highest && WORD_BITS - Math.clz32(highest - base);
  seen |= 1 << FRACTION_BITS;
  const trailingZeros = WORD_BITS - 1 - Math.clz32(seen & -seen);
  const fractionBits = Math.max(FRACTION_BITS - trailingZeros, LEAST_CODE_BITS - 1 - exponentBits);
  const packing = {base, exponentBits, fractionBits};
  return HEADER_BYTES + bytesOf(all.length, packing) < all.byteLength ? packing : undefined;
}

export function writePacked(out: ByteWriter, floats: Float32Array, packing: Packing): ByteWriter {
  const {base, exponentBits, fractionBits} = packing;
  const [all, width, bytes] = [bitsOf(floats), widthOf(packing), bytesOf(floats.length, packing)];
  const words = wordsFor(bytes);
  let word = 0;
  let used = 0;
  let count = 0;
  for (let at = 0; at < all.length; at++) {
    const bits = all[at]!;
    const exponent = (bits >>> FRACTION_BITS) & EXPONENT;
    const code =
      ((bits >>> 31) << (width - 1)) |
      ((exponent && exponent - base) << fractionBits) |
      ((bits & FRACTION) >>> (FRACTION_BITS - fractionBits));
    word |= code << used;
    used += width;
    if (used < WORD_BITS) continue;
    words[count++] = word;
    used -= WORD_BITS;
    word = code >>> (width - used);
  }
  words[count] = word;
  out.varint(all.length).byte(base).byte(exponentBits).byte(fractionBits);
  return out.raw(new Uint8Array(words.buffer, 0, bytes));
}

export function readPacked(input: ByteReader): Float32Array {
  const count = input.varint();
  const packing = {base: input.byte(), exponentBits: input.byte(), fractionBits: input.byte()};
  const {base, exponentBits, fractionBits} = packing;
  const width = widthOf(packing);
  const codes = input.raw(bytesOf(count, packing));
  const words = wordsFor(codes.length);
  new Uint8Array(words.buffer).set(codes);

  const all = new Int32Array(count);
  for (let at = 0, index = 0, used = 0; at < count; at++) {
    // A shift by 32 would be one by 0, so the next word moves in two steps.
    const code = (words[index]! >>> used) | ((words[index + 1]! << 1) << (WORD_BITS - 1 - used));
    const exponent = (code >>> fractionBits) & ((1 << exponentBits) - 1);
    all[at] =
      ((code >>> (width - 1)) << 31) |
      ((exponent && exponent + base) << FRACTION_BITS) |
      ((code << (FRACTION_BITS - fractionBits)) & FRACTION);
    used += width;
    index += used >>> 5;
    used &= WORD_BITS - 1;
  }
  return new Float32Array(all.buffer);
}
