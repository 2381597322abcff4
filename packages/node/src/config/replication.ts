import {DEFAULT_REPLICATION_SETTINGS, type ReplicationSettings} from '@weft/replication-engine';
import {MAX_TREE_HEIGHT} from '@weft/shard';
import {duration, flag, integer} from './formats.ts';
import {withoutUnset, type VariableReader} from './reader.ts';

/** A write in flight must not outlive the tombstone that cancels it, and a request lasts under 10 s. */
const SHORTEST_GRACE_MS = 10_000;

export function readReplication(read: VariableReader): ReplicationSettings {
  return {
    ...DEFAULT_REPLICATION_SETTINGS,
    ...withoutUnset({
      maxWorkers: read.get('REPLICATION_ENGINE_MAX_WORKERS', integer(1)),
      copyBytesPerSecond: read.get('WEFT_COPY_BYTES_PER_SECOND', integer(0)),
      attemptTimeoutMs: read.get('WEFT_COPY_TIMEOUT', duration(1000)),
      tombstoneGraceMs: read.get('WEFT_TOMBSTONE_GRACE_PERIOD', duration(SHORTEST_GRACE_MS)),
      repairDisabled: read.get('ASYNC_REPLICATION_DISABLED', flag),
      frequencyMs: read.get('ASYNC_REPLICATION_FREQUENCY', duration(1)),
      frequencyWhilePropagatingMs: read.get('ASYNC_REPLICATION_FREQUENCY_WHILE_PROPAGATING', duration(1)),
      hashtreeHeight: read.get('ASYNC_REPLICATION_HASHTREE_HEIGHT', integer(0, MAX_TREE_HEIGHT)),
      diffBatchSize: read.get('ASYNC_REPLICATION_DIFF_BATCH_SIZE', integer(1, 10_000)),
      propagationBatchSize: read.get('ASYNC_REPLICATION_PROPAGATION_BATCH_SIZE', integer(1, 10_000)),
      propagationConcurrency: read.get('ASYNC_REPLICATION_PROPAGATION_CONCURRENCY', integer(1)),
      propagationLimit: read.get('ASYNC_REPLICATION_PROPAGATION_LIMIT', integer(1)),
      propagationDelayMs: read.get('ASYNC_REPLICATION_PROPAGATION_DELAY', duration(0)),
    }),
  };
}
