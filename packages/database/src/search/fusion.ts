/** Makes one ranking of several. */
import {shortestFloat32, type Hit, type Uuid} from '@weft/core';

export interface WeightedHits {
  /** What explanations call this ranking. */
  readonly name: string;
  readonly weight: number;
  /** Best first. */
  readonly hits: readonly Hit[];
  /** Higher is better. */
  readonly valueOf: (hit: Hit) => number;
}

/** The constant of reciprocal rank fusion (Cormack, Clarke and Büttcher, 2009). */
const RANK_OFFSET = 60;

interface Fused {
  readonly hit: Hit;
  score: number;
  /** Its value in the last list that has it. */
  tieBreaker: number;
  explanation: string;
}

/**
 * `ranked` weighs a hit by its place in each list; `relativeScore` by its value, scaled to the list's range. Ties
 * are common, and both the 32-bit arithmetic and the way of breaking them are Weaviate's.
 */
export function fuse(
  method: 'ranked' | 'relativeScore',
  lists: readonly WeightedHits[],
  explain: boolean,
  limit: number,
): Hit[] {
  const {fround} = Math;
  const fused = new Map<Uuid, Fused>();
  for (const {name, weight, hits, valueOf} of lists) {
    const values = hits.map(hit => fround(valueOf(hit)));
    const [best = 0, worst = 0] = [values[0], values.at(-1)];
    hits.forEach((hit, rank) => {
      const value = values[rank]!;
      const scaled = best === worst ? 1 : fround(fround(value - worst) / fround(best - worst));
      const share = fround(method === 'ranked' ? weight / (rank + RANK_OFFSET) : fround(weight) * scaled);

      const {id} = hit.record;
      let entry = fused.get(id);
      if (!entry) fused.set(id, (entry = {hit, score: 0, tieBreaker: 0, explanation: ''}));
      entry.score = fround(entry.score + share);
      entry.tieBreaker = value;
      if (!explain) return;
      const [subject, before] = [`\nHybrid (Result Set ${name}) Document ${id}`, entry.explanation];
      entry.explanation =
        method === 'ranked'
          ? `${before}${subject} contributed ${shortestFloat32(share)} to the score`
          : `${subject}: original score ${shortestFloat32(value)}, normalized score: ${shortestFloat32(share)}${before && ` - ${before}`}`;
    });
  }
  return [...fused.values()]
    .sort(
      (a, b) =>
        b.score - a.score || b.tieBreaker - a.tieBreaker || (a.hit.record.id < b.hit.record.id ? -1 : 1),
    )
    .slice(0, limit)
    .map(({hit, score, explanation}) => ({...hit, score, explanation: explain ? explanation : undefined}));
}
