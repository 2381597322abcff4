import type {Digest} from '@weft/core';

export const DIGEST_BYTES = 8;

/** The digest of no records. */
export const EMPTY_DIGEST = '0'.repeat(2 * DIGEST_BYTES) as Digest;

/** Digests are combined by XOR, which is done on their bits. */
export const digestBits = (digest: Digest): bigint => BigInt(`0x${digest}`);
export const digestFromBits = (bits: bigint): Digest =>
  bits.toString(16).padStart(2 * DIGEST_BYTES, '0') as Digest;
