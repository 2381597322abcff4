import type {Clock, Uuid} from '@weft/core';
import type {Assembly} from '../assemble.ts';
import type {Instruments, Refresh} from './instruments.ts';

const MILLISECONDS = [1000, 10_000, 60_000, 600_000, 3_600_000, 21_600_000];

/** Backups, restores and exports, from their records. A job is counted by the node that directed it. */
export function jobMetrics(instruments: Instruments, {control}: Assembly, clock: Clock): Refresh {
  const measures = {
    backup: {
      durations: instruments.histogram('backup_store_to_backend_ms', 'Complete backups', [], MILLISECONDS),
      bytes: instruments.counter('backup_store_data_transferred', 'The bytes that they stored'),
    },
    restore: {
      durations: instruments.histogram('backup_restore_ms', 'Complete restores', [], MILLISECONDS),
      bytes: instruments.counter('backup_restore_data_transferred', 'The bytes that they installed'),
    },
    export: undefined,
  };
  const lastEnds = instruments.gauge(
    'weft_job_last_end_timestamp_seconds',
    "When the cluster's last job of a kind ended in that way",
    ['kind', 'status'],
  );
  const sinceMs = clock.now();
  let counted = new Set<Uuid>();

  return () => {
    for (const kind of Object.keys(measures))
      for (const status of ['SUCCESS', 'FAILED']) lastEnds.set({kind, status}, 0);
    const own = new Set<Uuid>();
    for (const {id, kind, status, node, startedAtMs, endedAtMs, progress} of control.state.jobs.values()) {
      if (endedAtMs === undefined || status === 'CANCELED') continue;
      lastEnds.set({kind, status}, endedAtMs / 1000);
      if (status !== 'SUCCESS' || node !== control.self || startedAtMs < sinceMs) continue;
      own.add(id);
      if (counted.has(id)) continue;
      measures[kind]?.durations.observe(endedAtMs - startedAtMs);
      measures[kind]?.bytes.inc(progress.bytes);
    }
    counted = own;
  };
}
