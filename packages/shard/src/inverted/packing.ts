/** Varints below 2 ** 31, without the bounds checks and floating-point steps of core's general codec. */

const MAX_VARINT_BYTES = 5;
/** A shorter string is copied faster by a loop than by a call into the runtime. */
const SHORT_STRING = 48;

export class Packer {
  #bytes = Buffer.allocUnsafe(1024);
  length = 0;

  /** A view, valid until the next change. */
  get bytes(): Buffer {
    return this.#bytes.subarray(0, this.length);
  }

  varint(value: number): void {
    const bytes = this.#reserve(MAX_VARINT_BYTES);
    for (; value > 0x7f; value >>>= 7) bytes[this.length++] = (value & 0x7f) | 0x80;
    bytes[this.length++] = value;
  }

  /** A string of one byte to a character, behind its length. */
  term(term: string): void {
    this.varint(term.length);
    const bytes = this.#reserve(term.length);
    if (term.length > SHORT_STRING) bytes.write(term, this.length, 'latin1');
    else for (let i = 0; i < term.length; i++) bytes[this.length + i] = term.charCodeAt(i);
    this.length += term.length;
  }

  /** All that another holds, behind its length. */
  packed(other: Packer): void {
    this.varint(other.length);
    const bytes = this.#reserve(other.length);
    if (other.length > SHORT_STRING) bytes.set(other.bytes, this.length);
    else for (let i = 0; i < other.length; i++) bytes[this.length + i] = other.#bytes[i]!;
    this.length += other.length;
  }

  #reserve(count: number): Buffer {
    if (this.length + count > this.#bytes.length) {
      const grown = Buffer.allocUnsafe(2 * (this.length + count));
      grown.set(this.bytes);
      this.#bytes = grown;
    }
    return this.#bytes;
  }
}

/** Reads bytes that have passed their checksum. */
export class Unpacker {
  readonly bytes: Buffer;
  at = 0;

  constructor(bytes: Buffer) {
    this.bytes = bytes;
  }

  varint(): number {
    let byte = this.bytes[this.at++]!;
    let value = byte & 0x7f;
    for (let shift = 7; byte > 0x7f; shift += 7) {
      byte = this.bytes[this.at++]!;
      value |= (byte & 0x7f) << shift;
    }
    return value;
  }

  term(): string {
    const length = this.varint();
    this.at += length;
    return this.bytes.toString('latin1', this.at - length, this.at);
  }

  /** Steps over something that is written behind its length. */
  skip(): void {
    const length = this.varint();
    this.at += length;
  }
}
