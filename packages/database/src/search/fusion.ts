/** Makes one ranking of several. */
import type {Hit, Uuid} from '@weft/core';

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

/** `ranked` weighs a hit by its place in each list; `relativeScore` by its value, scaled to the list's range. */
export function fuse(
  method: 'ranked' | 'relativeScore',
  lists: readonly WeightedHits[],
  explain: boolean,
): Hit[] {
  const fused = new Map<Uuid, {hit: Hit; score: number; reasons: string[]}>();
  for (const {name, weight, hits, valueOf} of lists) {
    const values = hits.map(valueOf);
    const [best = 0, worst = 0] = [values[0], values.at(-1)];
    hits.forEach((hit, rank) => {
      const value = values[rank]!;
      const scaled = best === worst ? 1 : (value - worst) / (best - worst);
      const share = method === 'ranked' ? weight / (rank + RANK_OFFSET) : weight * scaled;

      const {id} = hit.record;
      let entry = fused.get(id);
      if (!entry) fused.set(id, (entry = {hit, score: 0, reasons: []}));
      entry.score += share;
      if (!explain) return;
      const detail =
        method === 'ranked'
          ? `contributed ${share} to the score`
          : `original score ${value}, normalized score: ${share}`;
      entry.reasons.push(`Hybrid (Result Set ${name}) Document ${id}: ${detail}`);
    });
  }
  return Array.from(fused.values(), ({hit, score, reasons}) => ({
    ...hit,
    score: Math.fround(score),
    explanation: explain ? reasons.join(' - ') : undefined,
  })).sort((a, b) => b.score - a.score || (a.record.id < b.record.id ? -1 : 1));
}
