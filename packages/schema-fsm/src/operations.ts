/** How operations enter and leave the queues of their shards. Every move in a queue fits those before it. */
import type {NodeId, ShardId, Uuid} from '@weft/core';
import type {CommandOf, NewOperation, Outcome} from './commands.ts';
import {thinQueue, type Choice} from './departure.ts';
import {leaverOf, misfit, plannedReplicas, replicasAfter, targetOf} from './moves.ts';
import {APPLIED, refused} from './outcome.ts';
import {cancelReshard} from './reshard.ts';
import {enterStage, newOperation, withLeaver} from './stages.ts';
import type {Move, Operation, ShardState} from './state.ts';
import type {Tables} from './tables.ts';

/** The replicas that new operations would lead to, or why they cannot be queued. It changes nothing. */
export function project(
  tables: Tables,
  operations: readonly NewOperation[],
): Map<ShardState, readonly NodeId[]> | string {
  const planned = new Map<ShardState, readonly NodeId[]>();
  const ids = new Set<Uuid>();
  for (const {id, move} of operations) {
    if (tables.operations.has(id) || ids.has(id)) return `there is already an operation ${id}`;
    ids.add(id);
    const shard = tables.shards.get(move.shard);
    if (!shard) return 'a shard to be moved has been deleted';
    if (shard.role || move.type === 'RESHARD' || tables.collections.get(shard.collection)!.reshard)
      return `shard ${shard.name} is being resharded`;
    const target = targetOf(move);
    if (target !== undefined && tables.draining.has(target))
      return `${tables.members.get(target)!.name} is draining, and takes no replica`;
    const replicas = planned.get(shard) ?? plannedReplicas(tables, shard);
    const reason = replicas.includes(move.source)
      ? misfit(tables, replicas, move)
      : 'the source node holds no replica of it';
    if (reason) return `shard ${shard.name}: ${reason}`;
    planned.set(shard, replicasAfter(replicas, move));
  }
  return planned;
}

/** The operations must have passed `project`. */
export function enqueue(tables: Tables, operations: readonly NewOperation[], atMs: number): void {
  tables.latestMs = atMs;
  for (const wanted of operations) {
    const operation = newOperation(tables, wanted);
    const undone = queuedOpposite(tables, operation.move);
    if (undone) {
      withdraw(tables, undone);
      enterStage(tables, operation, 'READY');
    } else tables.operationTable.put(operation);
  }
}

/**
 * The last queued operation, if the move would only undo it. Both are then needless, so a factor that is changed
 * back neither copies for nothing nor waits behind a copy to a node that is down.
 */
function queuedOpposite(tables: Tables, move: Move): Operation | undefined {
  const last = tables.queueOf(move.shard).at(-1);
  return last && targetOf(last.move) === leaverOf(move) && leaverOf(last.move) === targetOf(move)
    ? last
    : undefined;
}

/**
 * Cancels one operation. If it was running, its target may hold records, and becomes a leaver: a copy that the
 * state had forgotten could outlive the horizon, and bring deleted objects back when the node is next a target.
 */
function withdraw(tables: Tables, operation: Operation): void {
  if (operation.move.type === 'RESHARD') return cancelReshard(tables, operation.collection);
  const shard = tables.shards.get(operation.move.shard)!;
  if (tables.queueOf(shard.id)[0]?.id === operation.id) {
    tables.beginEpoch(shard.id, {
      joint: undefined,
      leavers: withLeaver(tables, shard.leavers, targetOf(operation.move)),
    });
  }
  enterStage(tables, operation, 'CANCELLED');
}

/** Cancels the chosen operations of a shard's queue, and the later ones that counted on them. */
export function cancelQueued(tables: Tables, id: ShardId, isChosen: Choice): void {
  const {doomed} = thinQueue(tables, tables.shards.get(id)!, isChosen);
  // Last first, so that none is taken for running because those before it are gone.
  for (const operation of doomed.toReversed()) withdraw(tables, operation);
}

function cancelAll(tables: Tables, ids: readonly Uuid[], atMs: number): void {
  tables.latestMs = atMs;
  const chosen = new Set(ids);
  const shards = new Set(ids.flatMap(id => tables.operations.get(id)?.move.shard ?? []));
  for (const shard of shards) cancelQueued(tables, shard, ({id}) => chosen.has(id));
}

export function registerOperations(
  tables: Tables,
  {operations, atMs}: CommandOf<'register-operations'>,
): Outcome {
  const planned = project(tables, operations);
  if (typeof planned === 'string') return refused('invalid', planned);
  for (const [shard, replicas] of planned) {
    const factor = tables.factorOf(shard);
    if (replicas.length < Math.min(factor, plannedReplicas(tables, shard).length))
      return refused('invalid', `shard ${shard.name} would have fewer replicas than its factor of ${factor}`);
  }
  enqueue(tables, operations, atMs);
  return APPLIED;
}

export function cancelOperations(tables: Tables, {ids, atMs}: CommandOf<'cancel-operations'>): Outcome {
  const committed = ids.find(id => tables.operations.get(id)?.uncancelable);
  if (committed)
    return refused('conflict', `operation ${committed} is committed and can no longer be cancelled`);
  cancelAll(tables, ids, atMs);
  return APPLIED;
}

export function deleteOperations(tables: Tables, {ids, atMs}: CommandOf<'delete-operations'>): Outcome {
  cancelAll(tables, ids, atMs);
  for (const id of ids) tables.operationTable.delete(id);
  return APPLIED;
}

export function acceptDataLoss(tables: Tables, {shards, node}: CommandOf<'accept-data-loss'>): Outcome {
  for (const {id, replicas, recovering, lost} of shards.flatMap(id => tables.shards.get(id) ?? [])) {
    const isLost = (replica: NodeId): boolean =>
      replica === node ||
      recovering.includes(replica) ||
      lost.includes(replica) ||
      !tables.members.has(replica);
    tables.changeShard(id, {lost: replicas.filter(isLost)});
  }
  return APPLIED;
}
