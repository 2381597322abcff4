export interface ReplicationSettings {
  /** REPLICATION_ENGINE_MAX_WORKERS: how many shards this node copies at once. */
  readonly maxWorkers: number;
  /** WEFT_COPY_BYTES_PER_SECOND: for all bulk copies to this node together; 0 lifts the limit. */
  readonly copyBytesPerSecond: number;
  /** Whether that limit holds for a snapshot even while neither of its ends serves clients. */
  readonly limitsIdleCopies: boolean;
  /** WEFT_COPY_TIMEOUT: the longest that one attempt at a stage of a move or a recovery may take. */
  readonly attemptTimeoutMs: number;
  /** WEFT_TOMBSTONE_GRACE_PERIOD: how long a delete is remembered, at least. */
  readonly tombstoneGraceMs: number;
  /** ASYNC_REPLICATION_DISABLED: stops hash-tree repair. Moves and recovery go on. */
  readonly repairDisabled: boolean;
  /** ASYNC_REPLICATION_FREQUENCY: the pause between rounds of repair with a peer. */
  readonly frequencyMs: number;
  /** ASYNC_REPLICATION_FREQUENCY_WHILE_PROPAGATING: the pause after a round that repaired something. */
  readonly frequencyWhilePropagatingMs: number;
  /** ASYNC_REPLICATION_HASHTREE_HEIGHT, 0 to 20: the deepest level at which digests are compared. */
  readonly hashtreeHeight: number;
  /** ASYNC_REPLICATION_DIFF_BATCH_SIZE: about how many ids are compared by one message. */
  readonly diffBatchSize: number;
  /** ASYNC_REPLICATION_PROPAGATION_BATCH_SIZE: the most records in one message. */
  readonly propagationBatchSize: number;
  /** ASYNC_REPLICATION_PROPAGATION_CONCURRENCY: how many shards are repaired from one peer at once. */
  readonly propagationConcurrency: number;
  /** ASYNC_REPLICATION_PROPAGATION_LIMIT: the most records that one round repairs in one shard. */
  readonly propagationLimit: number;
  /** ASYNC_REPLICATION_PROPAGATION_DELAY: repair leaves younger records alone. Moves and recovery do not. */
  readonly propagationDelayMs: number;
}

const HOUR_MS = 3_600_000;

export const DEFAULT_REPLICATION_SETTINGS: ReplicationSettings = {
  maxWorkers: 10,
  copyBytesPerSecond: 24 * 1024 * 1024,
  limitsIdleCopies: false,
  attemptTimeoutMs: 24 * HOUR_MS,
  tombstoneGraceMs: HOUR_MS,
  repairDisabled: false,
  frequencyMs: 3000,
  frequencyWhilePropagatingMs: 250,
  hashtreeHeight: 20,
  diffBatchSize: 1000,
  propagationBatchSize: 200,
  propagationConcurrency: 5,
  propagationLimit: 10_000,
  propagationDelayMs: 0,
};
