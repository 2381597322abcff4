/** Questions about a histogram that may have millions of entries, answered in linear time and in slices. */
import {compareText, type Datum, type Random, type TimeSlice} from '@weft/core';
import {TopK} from '@weft/shard';

const ENTRIES_PER_STEP = 1024;

function compareData(a: Datum, b: Datum): number {
  if (typeof a === 'string' || typeof b === 'string') return compareText(String(a), String(b));
  return a < b ? -1 : a > b ? 1 : 0;
}

/** The first `limit` entries by falling count; of equal counts, the lower datum comes first. */
export async function mostFrequent<T>(
  entries: ReadonlyMap<Datum, T>,
  countOf: (value: T) => number,
  limit: number,
  slice: TimeSlice,
): Promise<[Datum, T][]> {
  const order = (a: [Datum, T], b: [Datum, T]): number =>
    countOf(b[1]) - countOf(a[1]) || compareData(a[0], b[0]);
  const best = new TopK(limit, order);
  let seen = 0;
  for (const entry of entries) {
    if (seen++ % ENTRIES_PER_STEP === 0 && slice.spent) await slice.pause();
    best.offer(entry);
  }
  return best.items.toSorted(order);
}

/** The datum at a place, counted from 0, among all occurrences in ascending order. This is quickselect. */
export async function datumAt(
  histogram: ReadonlyMap<Datum, number>,
  place: number,
  slice: TimeSlice,
  random: Random,
): Promise<Datum> {
  let entries: Iterable<[Datum, number]> = histogram;
  let pivot = histogram.keys().next().value!;
  for (let wanted = place; ;) {
    const [lower, higher]: [[Datum, number][], [Datum, number][]] = [[], []];
    let [below, seen] = [0, 0];
    for (const entry of entries) {
      if (seen++ % ENTRIES_PER_STEP === 0 && slice.spent) await slice.pause();
      if (entry[0] > pivot) higher.push(entry);
      else if (entry[0] < pivot) {
        lower.push(entry);
        below += entry[1];
      }
    }
    const through = below + histogram.get(pivot)!;
    if (wanted >= below && wanted < through) return pivot;
    const side = wanted < below ? lower : higher;
    if (side === higher) wanted -= through;
    entries = side;
    pivot = side[Math.floor(random.fraction() * side.length)]![0];
  }
}
