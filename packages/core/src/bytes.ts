import {uuidFromBytes, type Uuid} from './ids.ts';

/** Below this length a loop is faster than a call into the runtime. */
const SHORT_TEXT = 32;

const valueOfDigit = (code: number): number => (code & 0xf) + 9 * (code >> 6);

/** Appends to a buffer that grows. Fixed-width numbers are little-endian; varints are unsigned LEB128. */
export class ByteWriter {
  #buffer: Buffer;
  #length = 0;

  constructor(capacity = 256) {
    this.#buffer = Buffer.allocUnsafe(capacity);
  }

  get length(): number {
    return this.#length;
  }

  byte(value: number): this {
    const at = this.#claim(1);
    this.#buffer[at] = value;
    return this;
  }

  /** Any safe integer from zero up. */
  varint(value: number): this {
    for (; value > 0x7f; value = Math.floor(value / 0x80)) this.byte((value % 0x80) | 0x80);
    return this.byte(value);
  }

  signedVarint(value: number): this {
    return this.varint(value < 0 ? -2 * value - 1 : 2 * value);
  }

  int64(value: bigint): this {
    const at = this.#claim(8);
    this.#buffer.writeBigInt64LE(value, at);
    return this;
  }

  float64(value: number): this {
    const at = this.#claim(8);
    this.#buffer.writeDoubleLE(value, at);
    return this;
  }

  /** The bytes alone; the reader must know how many. */
  raw(bytes: Uint8Array): this {
    const at = this.#claim(bytes.length);
    this.#buffer.set(bytes, at);
    return this;
  }

  /** The bytes that the digits spell; the reader must know how many. */
  hex(digits: string): this {
    let at = this.#claim(digits.length / 2);
    const buffer = this.#buffer;
    for (let from = 0; from < digits.length; from += 2)
      buffer[at++] = (valueOfDigit(digits.charCodeAt(from)) << 4) | valueOfDigit(digits.charCodeAt(from + 1));
    return this;
  }

  bytes(bytes: Uint8Array): this {
    return this.varint(bytes.length).raw(bytes);
  }

  text(text: string): this {
    if (text.length < SHORT_TEXT && this.#ascii(text)) return this;
    const length = Buffer.byteLength(text);
    const at = this.varint(length).#claim(length);
    this.#buffer.write(text, at);
    return this;
  }

  finish(): Buffer {
    return this.#buffer.subarray(0, this.#length);
  }

  /** Writes a short text with its length, or nothing if it is not all ASCII. */
  #ascii(text: string): boolean {
    const start = this.#claim(1 + text.length);
    const buffer = this.#buffer;
    let seen = 0;
    buffer[start] = text.length;
    for (let at = 0; at < text.length; at++) seen |= buffer[start + 1 + at] = text.charCodeAt(at);
    if (seen > 0x7f) this.#length = start;
    return seen <= 0x7f;
  }

  #claim(count: number): number {
    const at = this.#length;
    this.#length += count;
    if (this.#length > this.#buffer.length) {
      const grown = Buffer.allocUnsafe(Math.max(this.#length, this.#buffer.length * 2));
      this.#buffer.copy(grown, 0, 0, at);
      this.#buffer = grown;
    }
    return at;
  }
}

const KNOWN_NAMES = 1024;
const MAX_KNOWN_NAME_BYTES = 32;
/** The last ASCII name that was read with each hash. */
const knownNames = Array.from({length: KNOWN_NAMES}, () => '');

/** Reads what `ByteWriter` wrote. Reading past the end throws a RangeError. */
export class ByteReader {
  readonly #buffer: Buffer;
  #at: number;

  constructor(bytes: Uint8Array, start = 0) {
    this.#at = start;
    this.#buffer = Buffer.isBuffer(bytes) ? bytes : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  get remaining(): number {
    return this.#buffer.length - this.#at;
  }

  byte(): number {
    return this.#buffer[this.#take(1)]!;
  }

  varint(): number {
    let value = this.byte();
    if (value < 0x80) return value;
    value &= 0x7f;
    for (let scale = 0x80; scale <= 2 ** 49; scale *= 0x80) {
      const byte = this.byte();
      value += (byte & 0x7f) * scale;
      if (byte < 0x80) return value;
    }
    throw new RangeError('varint is too long');
  }

  signedVarint(): number {
    const value = this.varint();
    return value % 2 ? -(value + 1) / 2 : value / 2;
  }

  int64(): bigint {
    return this.#buffer.readBigInt64LE(this.#take(8));
  }

  float64(): number {
    return this.#buffer.readDoubleLE(this.#take(8));
  }

  /** A view, not a copy. */
  raw(length: number): Buffer {
    return this.#buffer.subarray(this.#take(length), this.#at);
  }

  hex(length: number): string {
    return this.#buffer.toString('hex', this.#take(length), this.#at);
  }

  /** A view, not a copy. */
  bytes(): Buffer {
    return this.raw(this.varint());
  }

  text(): string {
    return this.#buffer.toString('utf8', this.#take(this.varint()), this.#at);
  }

  /** A text that comes again and again, as a property's name does. Knowing it is much faster than making a string. */
  name(): string {
    const buffer = this.#buffer;
    const length = this.varint();
    const start = this.#take(length);
    if (length > MAX_KNOWN_NAME_BYTES) return buffer.toString('utf8', start, this.#at);
    let [hash, bits] = [0, 0];
    for (let at = start; at < this.#at; at++) {
      hash = (hash * 31 + buffer[at]!) & (KNOWN_NAMES - 1);
      bits |= buffer[at]!;
    }
    if (bits >= 0x80) return buffer.toString('utf8', start, this.#at);
    const known = knownNames[hash]!;
    let same = 0;
    while (same < length && known.charCodeAt(same) === buffer[start + same]) same++;
    if (same === length && known.length === length) return known;
    return (knownNames[hash] = buffer.toString('latin1', start, this.#at));
  }

  uuid(): Uuid {
    return uuidFromBytes(this.#buffer, this.#take(16));
  }

  #take(count: number): number {
    if (count > this.remaining) throw new RangeError('data ends early');
    return (this.#at += count) - count;
  }
}

/** The floats' own memory as bytes. Every supported processor is little-endian. */
export function floatsToBytes(floats: Float32Array): Buffer {
  return Buffer.from(floats.buffer, floats.byteOffset, floats.byteLength);
}

/** A copy, since the bytes may be unaligned. Their length must be a multiple of four. */
export function floatsFromBytes(bytes: Uint8Array): Float32Array {
  return new Float32Array(new Uint8Array(bytes).buffer);
}
