/** What both stores do alike with batches. */
import type {Clock} from '@weft/core';
import {scanPages} from './scan-pages.ts';
import {MAX_KEY_BYTES, type KeyRange, type Store, type Write} from './store.ts';

export function checkKeys(batch: readonly Write[]): void {
  for (const {key} of batch) {
    if (key.length === 0 || key.length > MAX_KEY_BYTES)
      throw new RangeError(`a key must have 1 to ${MAX_KEY_BYTES} bytes, not ${key.length}`);
  }
}

export function removeInBatches(store: Store, range: KeyRange, clock: Clock): Promise<void> {
  return scanPages(store, {...range, keysOnly: true}, clock, page =>
    store.write(page.map(({key}) => ({key, value: undefined}))),
  );
}
