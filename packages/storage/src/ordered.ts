/** Encodings whose byte order is the order of their values, so that a range of values is a range of keys. */
import type {DateTime} from '@weft/core';
import type {KeyRange} from './store.ts';

/** Four bytes. */
export function orderedUint32(value: number): Buffer {
  const bytes = Buffer.allocUnsafe(4);
  bytes.writeUInt32BE(value);
  return bytes;
}

/** Six bytes, for times in milliseconds and log positions. */
export function orderedUint48(value: number): Buffer {
  const bytes = Buffer.allocUnsafe(6);
  bytes.writeUIntBE(value, 0, 6);
  return bytes;
}

/** Eight bytes, for a signed 64-bit integer. */
export function orderedInt(value: bigint): Buffer {
  const bytes = Buffer.allocUnsafe(8);
  bytes.writeBigInt64BE(value);
  bytes[0]! ^= 0x80;
  return bytes;
}

export const intOfOrdered = (bytes: Buffer): bigint => bytes.readBigUInt64BE() - 2n ** 63n;

/** Eight bytes, for any double but NaN. The two zeros give the same bytes. */
export function orderedNumber(value: number): Buffer {
  const bytes = Buffer.allocUnsafe(8);
  bytes.writeDoubleBE(value + 0);
  if (value < 0) for (let i = 0; i < 8; i++) bytes[i]! ^= 0xff;
  else bytes[0]! ^= 0x80;
  return bytes;
}

export function numberOfOrdered(ordered: Buffer): number {
  const bytes = Buffer.from(ordered);
  if (bytes[0]! < 0x80) for (let i = 0; i < 8; i++) bytes[i]! ^= 0xff;
  else bytes[0]! ^= 0x80;
  return bytes.readDoubleBE();
}

/** Twelve bytes. They hold the instant alone, so one instant in two zones gives the same bytes. */
export function orderedDate({seconds, nanos}: DateTime): Buffer {
  return Buffer.concat([orderedInt(BigInt(seconds)), orderedUint32(nanos)]);
}

/** One byte. */
export function orderedBoolean(value: boolean): Buffer {
  return Buffer.from([value ? 1 : 0]);
}

/**
 * UTF-8 with each 00 written as 00 FF, and closed by 00 01. No encoding is a prefix of another, so whatever
 * follows it in a key leaves the order alone.
 */
export function orderedText(text: string): Buffer {
  if (!text.includes('\0')) return Buffer.from(`${text}\0\x01`);
  const bytes: number[] = [];
  for (const byte of Buffer.from(text)) {
    bytes.push(byte);
    if (byte === 0) bytes.push(0xff);
  }
  bytes.push(0, 1);
  return Buffer.from(bytes);
}

/** All the keys that start with `prefix`, which must hold a byte other than FF. */
export function prefixRange(prefix: Uint8Array): KeyRange {
  const last = prefix.findLastIndex(byte => byte !== 0xff);
  if (last < 0) throw new RangeError('no key lies above a prefix that is empty or all FF');
  const end = Buffer.from(prefix.subarray(0, last + 1));
  end[last]!++;
  return {start: prefix, end};
}

/** The least key above `key`, from which an interrupted scan goes on. */
export function keyAfter(key: Uint8Array): Buffer {
  const next = Buffer.allocUnsafe(key.length + 1);
  next.set(key);
  next[key.length] = 0;
  return next;
}
