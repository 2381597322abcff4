/** What each node tells the others about itself. */
import type {RaftStatus} from '@weft/consensus';
import {TimeSlice, vectorSpaces, derived, type CollectionDefinition, type CollectionId} from '@weft/core';
import {method} from '@weft/transport';
import type {DatabaseContext} from '../context.ts';
import {settingAt} from '../shape.ts';
import type {BatchMeter, BatchStats} from './batch-meter.ts';

export type {RaftStatus};

export interface ReplicaSelection {
  /** Every collection, unless given. */
  readonly collection?: CollectionId;
  readonly shard?: string;
}

export interface ReplicaReport {
  readonly collection: string;
  readonly shard: string;
  readonly objects: number;
  readonly bytes: number;
  readonly readOnly: boolean;
  readonly loaded: boolean;
  readonly compressed: boolean;
  readonly vectorQueueLength: number;
  readonly replicaCount: number;
  readonly factor: number;
}

export interface NodeReport {
  readonly version: string;
  readonly batchStats: BatchStats;
  /** Where they were asked for. Those of inactive tenants are left out. */
  readonly replicas?: readonly ReplicaReport[];
}

export const NODE_REPORT = method<{readonly replicas?: ReplicaSelection}, NodeReport>('cluster.node-report');
export const RAFT_REPORT = method<Record<string, never>, RaftStatus>('cluster.raft-report');

export function serveReports(context: DatabaseContext, batches: BatchMeter): void {
  const {peers, consensus, version} = context;
  peers.handle(RAFT_REPORT, () => consensus.status());
  peers.handle(NODE_REPORT, async ({replicas}) => ({
    version,
    batchStats: batches.stats(),
    replicas: replicas && (await replicaReports(context, replicas)),
  }));
}

/** A dynamic index has them for each of its two forms. */
const QUANTIZERS = ['', 'hnsw.', 'flat.'].flatMap(form => ['pq', 'bq', 'sq', 'rq'].map(name => form + name));

const isQuantized = derived((definition: CollectionDefinition): boolean =>
  [...vectorSpaces(definition).values()].some(({vectorIndexConfig}) =>
    QUANTIZERS.some(quantizer => settingAt(vectorIndexConfig, `${quantizer}.enabled`)),
  ),
);

async function replicaReports(
  {control, shards, env}: DatabaseContext,
  selection: ReplicaSelection,
): Promise<ReplicaReport[]> {
  const reports: ReplicaReport[] = [];
  const slice = new TimeSlice(env.clock);
  for (const {id, definition} of [...control.state.collections.values()]) {
    if ((selection.collection ?? id) !== id) continue;
    for (const shard of [...control.state.shardsOf(id).values()]) {
      if (slice.spent) await slice.pause();
      if ((selection.shard ?? shard.name) !== shard.name) continue;
      if (shard.activity !== 'HOT' || !shard.replicas.includes(control.self)) continue;
      const {objects, bytes, loaded, vectorQueueLength} = shards.summary(shard.id);
      reports.push({
        collection: definition.class,
        shard: shard.name,
        objects,
        bytes,
        readOnly: shard.readOnly,
        // An empty replica has nothing to load.
        loaded: loaded || objects === 0,
        compressed: isQuantized(definition),
        vectorQueueLength,
        replicaCount: shard.replicas.length,
        factor: definition.replicationConfig.factor,
      });
    }
  }
  return reports;
}
