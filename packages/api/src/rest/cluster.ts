import {invalid} from '@weft/core';
import type {DatabaseSettings, MemberReport, NodeReport, RaftStatus, ReplicaReport} from '@weft/database';
import type {ApiOptions} from '../settings.ts';
import {ok, type Handler, type Route} from './call.ts';
import {API_LEVEL} from './api-level.ts';
import {shardStatusOf} from './schema.ts';

function replicaToJson(replica: ReplicaReport, settings: DatabaseSettings): object {
  return {
    name: replica.shard,
    class: replica.collection,
    objectCount: replica.objects,
    bytes: replica.bytes,
    vectorIndexingStatus: shardStatusOf(replica, settings),
    vectorQueueLength: replica.vectorQueueLength,
    compressed: replica.compressed,
    loaded: replica.loaded,
    numberOfReplicas: replica.replicaCount,
    replicationFactor: replica.factor,
    asyncReplicationStatus: [],
  };
}

function nodeToJson(
  {member: {name, zone}, draining, report}: MemberReport<NodeReport>,
  settings: DatabaseSettings,
): object {
  // Clients read the batch statistics of whichever node comes first, and the versions of all.
  const {version, batchStats = {queueLength: 0, ratePerSecond: 0}, replicas} = report ?? {};
  return {
    name,
    status: report ? 'HEALTHY' : 'UNAVAILABLE',
    version: API_LEVEL,
    weftVersion: version,
    zone,
    draining,
    gitHash: 'unknown',
    operationalMode: 'ReadWrite',
    batchStats,
    stats: replicas && {
      shardCount: replicas.length,
      objectCount: replicas.reduce((sum, {objects}) => sum + objects, 0),
      bytes: replicas.reduce((sum, {bytes}) => sum + bytes, 0),
    },
    shards: replicas?.length ? replicas.map(replica => replicaToJson(replica, settings)) : null,
  };
}

function statisticsToJson({member, report}: MemberReport<RaftStatus>): object {
  const known = {name: member.name, isVoter: member.voter};
  if (!report) return {...known, status: 'UNAVAILABLE'};
  const leader = report.members.find(({id}) => id === report.leader);
  return {
    ...known,
    status: leader ? 'HEALTHY' : 'UNHEALTHY',
    bootstrapped: report.members.length > 0,
    open: true,
    dbLoaded: true,
    ready: report.caughtUp && leader !== undefined,
    leaderId: leader?.name ?? '',
    leaderAddress: leader?.address ?? '',
    initialLastAppliedIndex: report.initialAppliedIndex,
    lastAppliedIndex: report.appliedIndex,
    candidates: {},
    raft: {
      state: report.role,
      term: String(report.term),
      appliedIndex: String(report.appliedIndex),
      commitIndex: String(report.commitIndex),
      fsmPending: String(report.commitIndex - report.appliedIndex),
      lastLogIndex: String(report.lastLogIndex),
      lastLogTerm: String(report.lastLogTerm),
      lastSnapshotIndex: String(report.snapshotIndex),
      lastSnapshotTerm: String(report.snapshotTerm),
      numPeers: String(report.members.filter(({id, voter}) => voter && id !== member.id).length),
      latestConfiguration: report.members.map(({name, address, voter}) => ({
        id: name,
        address,
        suffrage: voter ? 0 : 1,
      })),
    },
  };
}

export function clusterRoutes({database: {cluster, settings}}: ApiOptions): Route[] {
  const nodes: Handler = async call => {
    const output = call.query('output') ?? 'minimal';
    if (output !== 'minimal' && output !== 'verbose')
      throw invalid(`output must be minimal or verbose, not "${output}"`);
    const collection = call.param('collection') || undefined;
    const shard = collection && call.query('shardName');
    const reports = await cluster.nodes({verbose: output === 'verbose', collection, shard});
    return ok({nodes: reports.map(report => nodeToJson(report, settings))});
  };

  const statistics: Handler = async () => {
    const reports = await cluster.statistics();
    const applied = new Set(reports.map(({report}) => report?.leader && report.appliedIndex));
    return ok({
      statistics: reports.map(statisticsToJson),
      synchronized: applied.size === 1 && !applied.has(undefined),
    });
  };

  return [
    {path: '/nodes{/:collection}', methods: {GET: nodes}},
    {path: '/cluster/statistics', methods: {GET: statistics}, beforeJoining: true},
  ];
}
