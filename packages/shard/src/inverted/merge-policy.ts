import type {Tuning} from './tuning.ts';

interface Sized {
  readonly size: number;
  readonly liveCount: number;
}

/**
 * The segments to merge next, if any. Segments of a like size go together, so a posting is rewritten only a few
 * times in its life; a segment of which a third is retired is rewritten alone.
 */
export function chooseMerge<Segment extends Sized>(
  segments: readonly Segment[],
  {mergeWidth, smallSegmentDocs, maxSegmentDocs}: Tuning,
): Segment[] | undefined {
  const growable = segments
    .filter(({liveCount}) => liveCount * 2 <= maxSegmentDocs)
    .sort((a, b) => a.liveCount - b.liveCount);
  const tiers = Map.groupBy(growable, ({liveCount}) =>
    Math.floor(Math.log(Math.max(1, liveCount / smallSegmentDocs)) / Math.log(mergeWidth)),
  );
  for (const tier of tiers.values()) {
    if (tier.length < mergeWidth) continue;
    let docs = 0;
    return tier.slice(0, 2 * mergeWidth).filter(({liveCount}) => (docs += liveCount) <= maxSegmentDocs);
  }
  const stale = segments.find(({size, liveCount}) => liveCount * 3 <= size * 2);
  return stale && [stale];
}
