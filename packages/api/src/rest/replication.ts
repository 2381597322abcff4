import {dictionary, readShape, struct, type MoveReport, type OperationReport} from '@weft/database';
import {z} from 'zod';
import type {ApiOptions} from '../settings.ts';
import {NO_CONTENT, ok, uuidOf, withStatuses, type Call, type Route} from './call.ts';
import {misfit, MISSING_IS_INVALID, refusal, type Reply} from './errors.ts';

/** A missing text is a fault of value, as an empty one is. */
const present = z.string().default('').pipe(z.string().min(1, 'is required'));

export const replicateJson = struct({
  collection: present,
  shard: present,
  sourceNode: present,
  targetNode: present,
  type: z.enum(['COPY', 'MOVE']).default('COPY'),
});

export const forceDeleteJson = struct({
  id: z.string().optional(),
  collection: z.string().optional(),
  shard: z.string().optional(),
  node: z.string().optional(),
  dryRun: z.boolean().default(false),
});

export const scalePlanJson = struct({
  planId: present,
  collection: present,
  shardScaleActions: dictionary(
    struct({addNodes: dictionary(z.string()).default({}), removeNodes: z.array(z.string()).default([])}),
  ),
});

/** Weaviate's clients know two types, and fail on any other, so `kind` tells Weft's own from a MOVE. */
export function moveToJson({type, collection, shard, sourceNode, targetNode = ''}: MoveReport): object {
  return {type: type === 'COPY' ? type : 'MOVE', kind: type, collection, shard, sourceNode, targetNode};
}

function statusToJson({stage, startedAtMs, errors}: OperationReport['status']): object {
  return {
    state: stage,
    whenStartedUnixMs: startedAtMs,
    errors: errors.map(({message, atMs}) => ({message, whenErroredUnixMs: atMs})),
  };
}

function operationToJson(operation: OperationReport, withHistory: boolean): object {
  const {id, uncancelable, bytes} = operation;
  return {
    id,
    ...moveToJson(operation),
    uncancelable,
    bytesCopied: bytes.copied,
    bytesTotal: bytes.total,
    whenStartedUnixMs: operation.startedAtMs,
    status: statusToJson(operation.status),
    statusHistory: withHistory ? operation.history.map(statusToJson) : null,
  };
}

export function replicationRoutes({database}: ApiOptions): Route[] {
  const {replication, scalePlans, holdings} = database.cluster;

  async function shardingState(call: Call): Promise<Reply> {
    const collection = call.query('collection');
    if (!collection) throw refusal(400, 'the parameter collection is required');
    return ok({shardingState: await replication.shardingState(collection, call.query('shard'))});
  }

  /** As in Weaviate, one filter counts: the collection, else the target node. */
  async function list(call: Call): Promise<Reply> {
    const [collection, shard, targetNode] = ['collection', 'shard', 'targetNode'].map(name =>
      call.query(name),
    );
    const operations = await replication.operations(
      collection || !targetNode ? {collection, shard} : {targetNode},
    );
    return ok(operations.map(operation => operationToJson(operation, call.flag('includeHistory'))));
  }

  async function details(call: Call): Promise<Reply> {
    return ok(operationToJson(await replication.operation(call.id), call.flag('includeHistory')));
  }

  async function replicate(call: Call): Promise<Reply> {
    return ok({id: await replication.replicate(readShape(replicateJson, await call.json(), 'body'))});
  }

  /** One filter counts: the collection, else the id, else the target node. */
  async function forceDelete(call: Call): Promise<Reply> {
    const {
      collection,
      shard,
      id: text,
      node,
      dryRun,
    } = readShape(forceDeleteJson, (await call.optionalJson()) ?? {}, 'body');
    const id = text && !collection ? uuidOf(text, 'id') : undefined;
    const filter = collection || !(id ?? node) ? {collection, shard} : {targetNode: id ? undefined : node};
    const ids = (await replication.operations(filter))
      .map(operation => operation.id)
      .filter(found => (id ?? found) === found);
    if (id && !ids.length) return ok({deleted: [id], dryRun});
    if (!dryRun) await replication.forget(ids);
    return ok({deleted: dryRun ? ids : null, dryRun});
  }

  async function getScalePlan(call: Call): Promise<Reply> {
    const [collection, factor = 0] = [call.query('collection'), call.integer('replicationFactor')];
    if (!collection) throw misfit(422, 'the parameter collection is required');
    if (factor < 1) throw misfit(422, 'the parameter replicationFactor is required, and must be at least 1');
    return ok(await scalePlans.get(collection, factor));
  }

  async function applyScalePlan(call: Call): Promise<Reply> {
    const plan = readShape(scalePlanJson, await call.json(), 'body');
    const planId = uuidOf(plan.planId, 'planId');
    return ok({planId, collection: plan.collection, operationIds: await scalePlans.apply(plan)});
  }

  async function consistency(call: Call): Promise<Reply> {
    const shards = (await holdings.agreement(call.query('collection'))).map(({replicas, ...shard}) => ({
      ...shard,
      replicas: replicas.map(({node, digest, objects}) => ({
        node,
        reachable: digest !== undefined,
        digest,
        objectCount: objects,
      })),
    }));
    return ok({consistent: shards.every(shard => shard.consistent), shards});
  }

  const done = (work: Promise<void>): Promise<Reply> => work.then(() => NO_CONTENT);
  // As in Weaviate, a plan that is well formed and cannot be carried out is a 500.
  const scaleStatuses = {invalid: 500};
  return [
    {path: '/replication/sharding-state', methods: {GET: shardingState}},
    {path: '/replication/replicate/list', methods: {GET: withStatuses({invalid: 400}, list)}},
    {path: '/replication/replicate/force-delete', methods: {POST: withStatuses({invalid: 400}, forceDelete)}},
    {
      path: '/replication/replicate/:id',
      methods: {GET: details, DELETE: call => done(replication.delete(call.id))},
    },
    {path: '/replication/replicate/:id/cancel', methods: {POST: call => done(replication.cancel(call.id))}},
    {
      path: '/replication/replicate',
      methods: {
        POST: withStatuses(MISSING_IS_INVALID, replicate),
        DELETE: () => done(replication.deleteAll()),
      },
    },
    {
      path: '/replication/scale',
      methods: {
        GET: withStatuses(scaleStatuses, getScalePlan),
        POST: withStatuses(scaleStatuses, applyScalePlan),
      },
    },
    {path: '/replication/consistency', methods: {GET: consistency}},
    {path: '/replication/repair', methods: {POST: async () => ok({nodes: await holdings.repair()})}},
  ];
}
