import {z} from 'zod';
import {reshardJson, scaleJson} from '../rearrangement.ts';
import {forceDeleteJson, replicateJson, scalePlanJson} from '../replication.ts';
import {flag, integer, json, model, parameter, text, texts, uuid, type Operations} from './model.ts';

const Replica = model(
  'Replica',
  z.object({
    name: text,
    class: text,
    objectCount: integer,
    bytes: integer,
    vectorIndexingStatus: text,
    vectorQueueLength: integer,
    compressed: flag,
    loaded: flag,
    numberOfReplicas: integer,
    replicationFactor: integer,
    asyncReplicationStatus: z.array(json),
  }),
);
const node = z.object({
  name: text,
  status: z.enum(['HEALTHY', 'UNAVAILABLE']),
  version: text,
  weftVersion: text.optional(),
  zone: text.optional(),
  draining: flag,
  gitHash: text,
  operationalMode: text,
  batchStats: z.object({queueLength: integer.optional(), ratePerSecond: integer}),
  stats: z.object({shardCount: integer, objectCount: integer, bytes: integer}).optional(),
  shards: z.array(Replica).nullable(),
});
const NodeList = model('NodeList', z.object({nodes: z.array(node)}));

const raftView = z
  .object({
    bootstrapped: flag,
    open: flag,
    dbLoaded: flag,
    ready: flag,
    leaderId: text,
    leaderAddress: text,
    initialLastAppliedIndex: integer,
    lastAppliedIndex: integer,
    candidates: json,
    raft: z
      .object({latestConfiguration: z.array(z.object({id: text, address: text, suffrage: integer}))})
      .catchall(text),
  })
  .partial()
  .extend({name: text, isVoter: flag, status: z.enum(['HEALTHY', 'UNHEALTHY', 'UNAVAILABLE'])});

const move = z.object({
  type: z.enum(['COPY', 'MOVE']),
  kind: z.enum(['COPY', 'MOVE', 'REMOVE', 'RESHARD']),
  collection: text,
  shard: text,
  sourceNode: text,
  targetNode: text,
});
const Plan = model('Plan', z.object({operationIds: z.array(uuid), moves: z.array(model('Move', move))}), {
  description: 'The moves that a call has registered. A dry run has no operation ids.',
});

const output = parameter(z.enum(['minimal', 'verbose']), "verbose adds each node's replicas.");
const dryRun = parameter(flag, 'Only say what would be done.');
const planned = {query: {dryRun}, reply: Plan};
const collection = parameter(text, 'Only this collection.');
const shard = parameter(text, 'Only this shard.');

export const CLUSTER: Operations = {
  'GET /nodes': {
    id: 'listNodes',
    summary: 'List the nodes and their health',
    query: {output},
    reply: NodeList,
  },
  'GET /nodes/{collection}': {
    id: 'listNodesOfCollection',
    summary: 'List the nodes with what they hold of one collection',
    query: {output, shardName: shard},
    reply: NodeList,
  },
  'GET /cluster/statistics': {
    id: 'getRaftStatistics',
    summary: "Read each node's view of Raft",
    reply: model('RaftStatistics', z.object({statistics: z.array(raftView), synchronized: flag})),
  },
  'POST /cluster/rebalance': {
    id: 'rebalance',
    summary: 'Even out the replicas over nodes and zones',
    ...planned,
  },
  'POST /cluster/nodes/{node}/drain': {
    id: 'drainNode',
    summary: 'Move every replica off a node, and give it no more',
    ...planned,
  },
  'DELETE /cluster/nodes/{node}/drain': {
    id: 'undrainNode',
    summary: 'Let a node have replicas again',
    ...planned,
  },
  'DELETE /cluster/nodes/{node}': {
    id: 'removeNode',
    summary: 'Take a node out of the cluster',
    query: {
      dryRun,
      force: parameter(flag, 'Remove a dead node, and make its replicas anew from the others.'),
      acceptDataLoss: parameter(flag, 'Go on even where the others may lack an acknowledged write.'),
    },
    reply: Plan,
  },
  'POST /cluster/accept-data-loss': {
    id: 'acceptDataLoss',
    summary: 'Let shards that lost too many disks refill from what is left',
    query: {collection, dryRun},
    reply: model('GivenUpShards', z.object({shards: z.array(z.object({collection: text, shard: text}))})),
  },
  'POST /schema/{collection}/reshard': {
    id: 'reshard',
    summary: 'Change the number of shards',
    body: model('ShardCount', reshardJson, {required: ['count']}),
    ...planned,
  },
  'POST /schema/{collection}/scale': {
    id: 'scale',
    summary: 'Change the replication factor',
    body: model('ReplicationFactor', scaleJson, {required: ['factor']}),
    ...planned,
  },
};

const Stage = model(
  'OperationStage',
  z.object({
    state: z.enum(['REGISTERED', 'HYDRATING', 'FINALIZING', 'DEHYDRATING', 'READY', 'CANCELLED']),
    whenStartedUnixMs: integer,
    errors: z.array(z.object({message: text, whenErroredUnixMs: integer})),
  }),
);
const Operation = model(
  'Operation',
  move.extend({
    id: uuid,
    uncancelable: flag,
    bytesCopied: integer,
    bytesTotal: integer,
    whenStartedUnixMs: integer,
    status: Stage,
    statusHistory: z.array(Stage).nullable(),
  }),
);
const ScalePlan = model('ScalePlan', scalePlanJson, {
  required: ['planId', 'collection', 'shardScaleActions'],
});
const agreement = z.object({
  collection: text,
  shard: text,
  consistent: flag,
  replicas: z.array(
    z.object({node: text, reachable: flag, digest: text.optional(), objectCount: integer.optional()}),
  ),
});

const includeHistory = parameter(flag, 'Add the earlier stages.');
const ofCollection = {shape: text, description: 'The collection.', required: true};

export const REPLICATION: Operations = {
  'GET /replication/sharding-state': {
    id: 'getShardingState',
    summary: 'See which nodes hold each shard',
    query: {collection: ofCollection, shard},
    reply: model(
      'ShardingState',
      z.object({
        shardingState: z.object({
          collection: text,
          shards: z.array(z.object({shard: text, replicas: texts})),
        }),
      }),
    ),
  },
  'POST /replication/replicate': {
    id: 'replicate',
    summary: 'Copy or move one replica',
    body: model('ReplicateRequest', replicateJson, {
      required: ['collection', 'shard', 'sourceNode', 'targetNode'],
    }),
    reply: model('OperationId', z.object({id: uuid})),
  },
  'DELETE /replication/replicate': {
    id: 'deleteOperations',
    summary: 'Cancel and forget every operation',
    status: 204,
  },
  'GET /replication/replicate/list': {
    id: 'listOperations',
    summary: 'List the operations',
    query: {
      collection,
      shard,
      targetNode: parameter(text, 'Only those towards this node. It has no effect beside `collection`.'),
      includeHistory,
    },
    reply: [Operation],
  },
  'POST /replication/replicate/force-delete': {
    id: 'forgetOperations',
    summary: 'Forget operations, whatever their stage',
    body: model('OperationSelection', forceDeleteJson),
    bodyIsOptional: true,
    reply: model('ForgottenOperations', z.object({deleted: z.array(uuid).nullable(), dryRun: flag})),
  },
  'GET /replication/replicate/{id}': {
    id: 'getOperation',
    summary: 'See how an operation stands',
    query: {includeHistory},
    reply: Operation,
  },
  'DELETE /replication/replicate/{id}': {
    id: 'deleteOperation',
    summary: 'Cancel and forget an operation',
    status: 204,
  },
  'POST /replication/replicate/{id}/cancel': {
    id: 'cancelOperation',
    summary: 'Cancel an operation',
    description: 'Once its new replica set is committed, the answer is 409.',
    status: 204,
  },
  'GET /replication/scale': {
    id: 'getScalePlan',
    summary: 'Plan the copies and removals that give each shard a number of replicas',
    query: {
      collection: ofCollection,
      replicationFactor: {shape: integer, description: 'The number of replicas.', required: true},
    },
    reply: ScalePlan,
  },
  'POST /replication/scale': {
    id: 'applyScalePlan',
    summary: "Carry out such a plan, which leaves the collection's factor as it is",
    body: ScalePlan,
    reply: model('AppliedScalePlan', z.object({planId: uuid, collection: text, operationIds: z.array(uuid)})),
  },
  'GET /replication/consistency': {
    id: 'checkConsistency',
    summary: "Compare the digests of each shard's replicas",
    query: {collection},
    reply: model('Consistency', z.object({consistent: flag, shards: z.array(agreement)})),
  },
  'POST /replication/repair': {
    id: 'repair',
    summary: 'Start a round of repair on every node',
    reply: model('RepairingNodes', z.object({nodes: texts})),
  },
};
