/**
 * API keys. A made key is 256 random bits, so no guess can be tested against its digest with any hope, and a slow
 * password hash would only slow down every call.
 */
import {hash, timingSafeEqual} from 'node:crypto';
import type {Random} from '@weft/core';
import type {StoredKey} from '@weft/schema-fsm';
import type {StaticKey} from './settings.ts';

const KEY_BYTES = 32;
const FIRST_LETTERS = 3;

export const newKey = (random: Random): string => Buffer.from(random.bytes(KEY_BYTES)).toString('hex');

export const digestOf = (key: string): string => hash('sha256', key);

export const isSameDigest = (first: string, second: string): boolean =>
  timingSafeEqual(Buffer.from(first, 'latin1'), Buffer.from(second, 'latin1'));

/** An imported key may be so short that three letters would give it away. */
export const storedKey = (key: string): StoredKey => ({
  digest: digestOf(key),
  firstLetters: key.slice(0, Math.min(FIRST_LETTERS, key.length >> 1)),
});

/** The keys of the node's configuration. */
export class StaticKeys {
  readonly #holders: readonly {readonly user: string; readonly digest: Buffer}[];

  constructor(keys: readonly StaticKey[]) {
    this.#holders = keys.map(({user, key}) => ({user, digest: Buffer.from(digestOf(key), 'latin1')}));
  }

  holderOf(digest: string): string | undefined {
    const offered = Buffer.from(digest, 'latin1');
    let holder;
    for (const {user, digest} of this.#holders) if (timingSafeEqual(digest, offered)) holder = user;
    return holder;
  }
}
