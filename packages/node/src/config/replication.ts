import {DEFAULT_REPLICATION_SETTINGS, type ReplicationSettings} from '@weft/replication-engine';
import type {VariableReader} from './reader.ts';

export function readReplication(read: VariableReader): ReplicationSettings {
  return {
    ...DEFAULT_REPLICATION_SETTINGS,
    maxWorkers: read.get('REPLICATION_ENGINE_MAX_WORKERS'),
    copyBytesPerSecond: read.get('WEFT_COPY_BYTES_PER_SECOND'),
    limitsIdleCopies: read.isSet('WEFT_COPY_BYTES_PER_SECOND'),
    attemptTimeoutMs: read.get('WEFT_COPY_TIMEOUT'),
    tombstoneGraceMs: read.get('WEFT_TOMBSTONE_GRACE_PERIOD'),
    repairDisabled: read.get('ASYNC_REPLICATION_DISABLED'),
    frequencyMs: read.get('ASYNC_REPLICATION_FREQUENCY'),
    frequencyWhilePropagatingMs: read.get('ASYNC_REPLICATION_FREQUENCY_WHILE_PROPAGATING'),
    hashtreeHeight: read.get('ASYNC_REPLICATION_HASHTREE_HEIGHT'),
    diffBatchSize: read.get('ASYNC_REPLICATION_DIFF_BATCH_SIZE'),
    propagationBatchSize: read.get('ASYNC_REPLICATION_PROPAGATION_BATCH_SIZE'),
    propagationConcurrency: read.get('ASYNC_REPLICATION_PROPAGATION_CONCURRENCY'),
    propagationLimit: read.get('ASYNC_REPLICATION_PROPAGATION_LIMIT'),
    propagationDelayMs: read.get('ASYNC_REPLICATION_PROPAGATION_DELAY'),
  };
}
