/**
 * The replicas that one node holds. A replica's records are the truth, and change only through core's `merge`.
 * Each batch stores its records, an entry in the change log and the replica's totals at once. All else is
 * derived and can be thrown away: indexes checkpoint with a position in the log and replay the rest, and the
 * hash tree and the columns for sorts and aggregates are built in memory when first needed.
 *
 * A replica knows nothing of other nodes, quorums or epochs. docs/storage.md describes what it stores.
 */
export {EMPTY_DIGEST} from './digest.ts';
export {leafOf} from './hash-tree.ts';
export {hitOrder, mergeHits} from './hit-order.ts';
export * from './inverted/index.ts';
export {addKeywordStatistics} from './keyword-statistics.ts';
export {openShardStore, type ShardStoreOptions} from './local-shard-store.ts';
export * from './shard-store.ts';
export {chunkOfFrames, FRAMES_VERSION, framesOfChunk} from './snapshot-chunk.ts';
export {emptyTally, Tallying} from './tallying.ts';
export {TopK} from './top-k.ts';
