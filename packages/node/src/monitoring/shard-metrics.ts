import {BACKGROUND_SLICE_MS, TimeSlice, type Clock} from '@weft/core';
import {isOffloaded, type ShardState} from '@weft/schema-fsm';
import type {Assembly} from '../assemble.ts';
import {GROUPED, type CollectionLabels} from './collection-labels.ts';
import type {Instruments, Refresh} from './instruments.ts';

/** A collection with more shards than this is summed, as tenants always are. */
const MAX_NAMED_SHARDS = 32;

type Node = Pick<Assembly, 'control' | 'peers' | 'shards'>;

/** Walks all shards, in slices, since there may be a hundred thousand. */
export function shardMetrics(
  instruments: Instruments,
  {control, peers, shards}: Node,
  clock: Clock,
  labels: CollectionLabels,
): Refresh {
  const byShard = ['class_name', 'shard_name'];
  const objects = instruments.gauge('object_count', "Objects in this node's replicas", byShard);
  const bytes = instruments.gauge(
    'weft_replica_bytes',
    'Their size with their vectors, before compression',
    byShard,
  );
  const queued = instruments.gauge('queue_size', 'Vectors that are not yet linked into their graph', byShard);
  const loaded = instruments.gauge('shards_loaded', 'Replicas here whose indexes are in memory');
  const unloaded = instruments.gauge('shards_unloaded', 'The other replicas here');
  const byStatus = instruments.gauge('weaviate_schema_shards', "The cluster's shards", ['status']);
  const degraded = instruments.gauge(
    'weft_shards_degraded',
    'Shards with a replica that is down or recovering, as seen from here',
  );
  const stranded = instruments.gauge('weft_shards_without_quorum', 'Those of them that cannot meet QUORUM');

  const servingReplicas = ({replicas, recovering}: ShardState): number =>
    replicas.filter(node => peers.isAlive(node) && !recovering.includes(node)).length;

  return async () => {
    const slice = new TimeSlice(clock, BACKGROUND_SLICE_MS);
    const statuses = {HOT: 0, COLD: 0, FREEZING: 0, FROZEN: 0, UNFREEZING: 0};
    const counts = {loaded: 0, unloaded: 0, degraded: 0, stranded: 0};
    for (const gauge of [objects, bytes, queued]) gauge.reset();

    for (const {id, definition} of [...control.state.collections.values()]) {
      const all = control.state.shardsOf(id);
      const class_name = labels.of(definition.class);
      const isSummed =
        class_name === GROUPED || definition.multiTenancyConfig.enabled || all.size > MAX_NAMED_SHARDS;
      const sums = new Map<string, {objects: number; bytes: number; queued: number}>();
      for (const shard of all.values()) {
        if (slice.spent) await slice.pause();
        const serving = servingReplicas(shard);
        statuses[shard.activity]++;
        if (isOffloaded(shard)) continue;
        if (serving < shard.replicas.length) counts.degraded++;
        if (2 * serving <= shard.replicas.length) counts.stranded++;
        if (!shard.replicas.includes(control.self)) continue;

        const summary = shards.summary(shard.id);
        const name = isSummed ? GROUPED : shard.name;
        const sum = sums.get(name) ?? {objects: 0, bytes: 0, queued: 0};
        sum.objects += summary.objects;
        sum.bytes += summary.bytes;
        sum.queued += summary.vectorQueueLength;
        sums.set(name, sum);
        counts[summary.loaded ? 'loaded' : 'unloaded']++;
      }
      for (const [shard_name, sum] of sums) {
        objects.inc({class_name, shard_name}, sum.objects);
        bytes.inc({class_name, shard_name}, sum.bytes);
        queued.inc({class_name, shard_name}, sum.queued);
      }
    }

    for (const [status, count] of Object.entries(statuses)) byStatus.set({status}, count);
    loaded.set(counts.loaded);
    unloaded.set(counts.unloaded);
    degraded.set(counts.degraded);
    stranded.set(counts.stranded);
  };
}
