import type {OperationReport} from '@weft/database';
import type {ApiOptions} from '../settings.ts';
import {ok, withStatuses, type Call, type Route} from './call.ts';
import {refusal, type Reply} from './errors.ts';
import {unbuilt} from './unbuilt.ts';

function statusToJson({stage, startedAtMs, errors}: OperationReport['status']): object {
  return {
    state: stage,
    whenStartedUnixMs: startedAtMs,
    errors: errors.map(({message, atMs}) => ({message, whenErroredUnixMs: atMs})),
  };
}

function operationToJson(operation: OperationReport, withHistory: boolean): object {
  const {id, type, collection, shard, sourceNode, targetNode = '', uncancelable} = operation;
  return {
    id,
    type,
    collection,
    shard,
    sourceNode,
    targetNode,
    uncancelable,
    whenStartedUnixMs: operation.startedAtMs,
    status: statusToJson(operation.status),
    statusHistory: withHistory ? operation.history.map(statusToJson) : null,
  };
}

export function replicationRoutes({database}: ApiOptions): Route[] {
  const {replication} = database.cluster;

  async function shardingState(call: Call): Promise<Reply> {
    const collection = call.query('collection');
    if (!collection) throw refusal(400, 'the parameter collection is required');
    return ok({shardingState: await replication.shardingState(collection, call.query('shard'))});
  }

  async function list(call: Call): Promise<Reply> {
    const operations = await replication.operations({
      collection: call.query('collection'),
      shard: call.query('shard'),
      targetNode: call.query('targetNode'),
    });
    return ok(operations.map(operation => operationToJson(operation, call.flag('includeHistory'))));
  }

  async function details(call: Call): Promise<Reply> {
    return ok(operationToJson(await replication.operation(call.id), call.flag('includeHistory')));
  }

  const deletion = unbuilt('deleting replication operations');
  const scalePlans = unbuilt('scaling by plan (change replicationConfig.factor instead)');
  return [
    {path: '/replication/sharding-state', methods: {GET: shardingState}},
    {path: '/replication/replicate/list', methods: {GET: withStatuses({invalid: 400}, list)}},
    {path: '/replication/replicate/force-delete', methods: {POST: deletion}},
    {path: '/replication/replicate/:id', methods: {GET: details, DELETE: deletion}},
    {
      path: '/replication/replicate/:id/cancel',
      methods: {POST: unbuilt('cancelling a replication operation')},
    },
    {
      path: '/replication/replicate',
      methods: {POST: unbuilt('copying or moving one replica'), DELETE: deletion},
    },
    {path: '/replication/scale', methods: {GET: scalePlans, POST: scalePlans}},
  ];
}
