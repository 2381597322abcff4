import {X509Certificate} from 'node:crypto';
import {statfs} from 'node:fs/promises';
import {nodeName, type OperationStage} from '@weft/schema-fsm';
import type {Assembly} from '../assemble.ts';
import type {NodeConfig} from '../config/config.ts';
import {VERSION} from '../version.ts';
import type {Instruments, Refresh} from './instruments.ts';

/** The node's place in its cluster: Raft, peers, repair and moves; and what it runs on. */
export function clusterMetrics(
  instruments: Instruments,
  {consensus, control, peers, replication}: Assembly,
  config: NodeConfig,
  isReady: () => boolean,
): Refresh {
  instruments
    .gauge('weaviate_build_info', "Always 1; the version is Weft's own", ['version'])
    .set({version: VERSION}, 1);
  instruments.reading('weft_ready', 'Whether the readiness probe succeeds', () => +isReady());
  instruments.reading(
    'weaviate_schema_collections',
    "The cluster's collections",
    () => control.state.collections.size,
  );
  instruments.reading('weft_members', "The cluster's nodes", () => control.state.members.size);
  instruments.reading(
    'weft_members_down',
    'Those that this node does not hear from',
    () => [...control.state.members.keys()].filter(id => !peers.isAlive(id)).length,
  );

  instruments.reading(
    'weft_raft_has_leader',
    'Whether this node knows a leader',
    () => +(consensus.leader !== undefined),
  );
  instruments.reading(
    'weft_raft_is_leader',
    'Whether it is the leader',
    () => +(consensus.leader === control.self),
  );
  instruments.reading('weft_raft_term', 'Grows with each election', () => consensus.status().term);
  instruments.reading('weft_raft_applied_index', 'The last entry applied here', () => consensus.appliedIndex);
  instruments.reading(
    'weft_raft_apply_lag_entries',
    'Entries known to be committed, and not yet applied here',
    () => Math.max(0, consensus.status().commitIndex - consensus.appliedIndex),
  );
  const lag = instruments.gauge(
    'weft_raft_follower_lag_entries',
    'On the leader: committed entries that a member lacks',
    ['peer'],
  );

  instruments.reading(
    'weft_repair_backlog_shards',
    'Replicas here that still lacked records in the last round of repair',
    () => replication.repairStats().backlog,
  );
  instruments.total(
    'weaviate_async_replication_iteration_count',
    'Rounds of repair',
    () => replication.repairStats().rounds,
  );
  instruments.total(
    'weaviate_async_replication_iteration_failure_count',
    'Comparisons and transfers that failed in them',
    () => replication.repairStats().failures,
  );
  instruments.total(
    'weaviate_async_replication_propagation_object_count',
    'Records that repair brought to this node',
    () => replication.repairStats().records,
  );
  const operations = instruments.gauge(
    'weaviate_replication_operation_fsm_ops_by_state',
    "The cluster's replica moves",
    ['state'],
  );

  const diskFree = instruments.gauge(
    'weft_disk_free_bytes',
    "Free space on the data directory's file system",
  );
  const diskSize = instruments.gauge('weft_disk_size_bytes', 'Its size');
  const expiry = instruments.gauge(
    'weft_certificate_expiry_timestamp_seconds',
    'When each certificate in use expires',
    ['use'],
  );
  for (const [use, pair] of Object.entries({
    https: config.api.https,
    grpc: config.api.grpcTls,
    peer: config.peers.tls,
  })) {
    if (pair) expiry.set({use}, new X509Certificate(pair.cert).validToDate.getTime() / 1000);
  }

  return async () => {
    lag.reset();
    for (const [node, entries] of consensus.followerLags())
      lag.set({peer: nodeName(control.state, node)}, entries);

    const stages: Record<OperationStage, number> = {
      REGISTERED: 0,
      HYDRATING: 0,
      FINALIZING: 0,
      DEHYDRATING: 0,
      READY: 0,
      CANCELLED: 0,
    };
    for (const {status} of control.state.operations.values()) stages[status.stage]++;
    for (const [state, count] of Object.entries(stages)) operations.set({state}, count);

    const {bavail, blocks, bsize} = await statfs(config.dataPath);
    diskFree.set(bavail * bsize);
    diskSize.set(blocks * bsize);
  };
}
