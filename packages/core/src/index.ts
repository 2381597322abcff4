/**
 * The words that every other package speaks: ids, values, collections, queries, errors, and the record
 * with its one merge rule. Nothing here touches a disk, a socket or the real time; `Environment` is how
 * those reach the packages above, so that a whole cluster can run in a seeded simulation.
 *
 * The domain types are plain data that survives a structured clone, so they can cross a thread or the network.
 */
export * from './aggregation.ts';
export * from './backup-backend.ts';
export * from './bytes.ts';
export * from './collection.ts';
export * from './current-call.ts';
export * from './date-time.ts';
export * from './environment.ts';
export * from './errors.ts';
export * from './exact-sum.ts';
export * from './filter.ts';
export * from './float32.ts';
export * from './ids.ts';
export * from './manual-clock.ts';
export * from './merge.ts';
export * from './mutation.ts';
export * from './principal.ts';
export * from './query.ts';
export * from './record-codec.ts';
export * from './record.ts';
export * from './stamp.ts';
export * from './value.ts';
export * from './value-json.ts';
export * from './write-slice.ts';
