import {TimeSlice, type Clock} from '@weft/core';
import {keyAfter} from './ordered.ts';
import type {Entry, KeyRange, StoreReader} from './store.ts';

const PAGE_ENTRIES = 128;
const PAGE_BYTES = 256 * 1024;

/** Returns false to end the scan. */
type PageVisitor = (page: Entry[]) => boolean | void | Promise<boolean | void>;

/**
 * A long scan in small pages, which pauses whenever it and `visit` have spent a time slice. Nothing runs between
 * reading a page and visiting it, so the page is current when `visit` starts.
 */
export async function scanPages(
  reader: StoreReader,
  range: KeyRange,
  clock: Clock,
  visit: PageVisitor,
  sliceMs?: number,
): Promise<void> {
  const slice = new TimeSlice(clock, sliceMs);
  for (let rest: KeyRange | undefined = range; rest;) {
    if (slice.spent) await slice.pause();
    const page: Entry[] = [];
    const current: KeyRange = rest;
    let bytes = 0;
    rest = undefined;
    for (const entry of reader.scan(current)) {
      page.push(entry);
      bytes += entry.value.length;
      if (page.length < PAGE_ENTRIES && bytes < PAGE_BYTES) continue;
      rest = range.reverse ? {...range, end: entry.key} : {...range, start: keyAfter(entry.key)};
      break;
    }
    if (page.length && (await visit(page)) === false) return;
  }
}
