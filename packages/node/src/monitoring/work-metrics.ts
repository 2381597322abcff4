import type {Clock} from '@weft/core';
import {GROUPED, type CollectionLabels} from './collection-labels.ts';
import type {Instruments} from './instruments.ts';
import {QUERY_TYPES, type WorkObserver} from './work.ts';

const MS = [1, 2.5, 5, 10, 25, 50, 100, 250, 500, 1000, 2500, 5000, 10_000];
const BATCH = {operation: 'total_uc_level', class_name: GROUPED, shard_name: GROUPED};

export function workMetrics(instruments: Instruments, clock: Clock, labels: CollectionLabels): WorkObserver {
  const byQuery = ['class_name', 'query_type'];
  const queries = instruments.histogram(
    'queries_durations_ms',
    'Queries, whichever protocol brought them',
    byQuery,
    MS,
  );
  const running = instruments.gauge('concurrent_queries_count', 'Queries that are running', byQuery);
  const batches = instruments.histogram('batch_durations_ms', 'Batches of objects', Object.keys(BATCH), MS);
  const batched = instruments.counter('weft_batch_objects_total', 'Objects that arrived in batches');

  const forget = (class_name: string): void => {
    for (const query_type of QUERY_TYPES) {
      queries.remove({class_name, query_type});
      running.remove({class_name, query_type});
    }
  };
  labels.onForgotten(forget);

  return {
    query(type, {collection}) {
      const series = {class_name: labels.of(collection), query_type: type};
      const startedAt = clock.monotonic();
      running.inc(series);
      return () => {
        // Its collection may have been dropped meanwhile.
        if (!labels.isInUse(series.class_name)) return;
        running.dec(series);
        queries.observe(series, clock.monotonic() - startedAt);
      };
    },
    batch(objects) {
      const startedAt = clock.monotonic();
      batched.inc(objects);
      return () => batches.observe(BATCH, clock.monotonic() - startedAt);
    },
  };
}
