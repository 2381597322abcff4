import {TimeSlice, type Clock} from '@weft/core';
import {keyAfter} from './ordered.ts';
import type {Entry, KeyRange, StoreReader} from './store.ts';

const PAGE_ENTRIES = 128;
const PAGE_BYTES = 256 * 1024;

/**
 * A long scan in small pages, which pauses whenever it and its consumer have spent a time slice. Each page is
 * read in the same turn of the event loop in which it is handed over; writes between pages may or may not show.
 */
export async function* scanPages(
  reader: StoreReader,
  range: KeyRange,
  clock: Clock,
): AsyncGenerator<Entry[]> {
  const slice = new TimeSlice(clock);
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
    if (page.length) yield page;
  }
}
