/** Sizes that change the cost of the index but neither its answers nor its format. Weights are in postings. */
export interface Tuning {
  /** Below this an index stores nothing, since rebuilding it is cheaper than reading it. */
  readonly minStoredWeight: number;
  /** Of the changes that make a checkpoint worth its cost. */
  readonly checkpointWeight: number;
  /** A tail of this weight is flushed, checkpoint or not. */
  readonly maxTailWeight: number;
  readonly blockBytes: number;
  /** How many segments of a size are merged at once. */
  readonly mergeWidth: number;
  /** Segments with fewer documents count as being of one size. */
  readonly smallSegmentDocs: number;
  /** Bounds the postings of a term in a segment, and so the longest step of a search or a merge. */
  readonly maxSegmentDocs: number;
}

export const DEFAULT_TUNING: Tuning = {
  minStoredWeight: 2000,
  checkpointWeight: 400_000,
  maxTailWeight: 600_000,
  blockBytes: 8192,
  mergeWidth: 6,
  smallSegmentDocs: 512,
  maxSegmentDocs: 262_144,
};
