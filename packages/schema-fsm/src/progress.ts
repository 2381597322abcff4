/** The steps of moves, recovery and the horizon. Each states its precondition, and does nothing without it. */
import type {NodeId, ShardId} from '@weft/core';
import type {Outcome, ProgressCommand, Step} from './commands.ts';
import {awaitedLeavers, isSettled, leaverOf, replicasAfter, targetOf, without} from './moves.ts';
import {stepOffload} from './offload.ts';
import {cancelQueued} from './operations.ts';
import {APPLIED, unknownKind} from './outcome.ts';
import {excuse, finishPart, restartReshard} from './reshard.ts';
import {enterStage, resumeEarlierStage, withLeaver} from './stages.ts';
import type {Operation, ShardState} from './state.ts';
import type {Tables} from './tables.ts';

export const MAX_OPERATION_ERRORS = 50;
const MAX_MESSAGE_LENGTH = 1000;

type OperationStep = Extract<Step, {readonly operation: unknown}>;
type ShardStep = Exclude<Step, OperationStep>;

export function recordProgress(tables: Tables, {steps, atMs}: ProgressCommand): Outcome {
  tables.latestMs = atMs;
  for (const step of steps) {
    if ('operation' in step) stepOperation(tables, step);
    else stepShard(tables, step);
  }
  return APPLIED;
}

function stepOperation(tables: Tables, step: OperationStep): void {
  let operation = tables.operations.get(step.operation);
  if (!operation) return;
  const {stage} = operation.status;
  const shard = tables.shards.get(operation.move.shard)!;
  const isRunning = tables.queueOf(shard.id)[0] === operation;
  const isReshard = operation.move.type === 'RESHARD';
  if (isRunning && 'bytes' in step && step.bytes)
    tables.operationTable.put((operation = {...operation, bytes: step.bytes}));
  switch (step.kind) {
    case 'copying':
      if (isRunning && stage === 'REGISTERED') enterStage(tables, operation, 'HYDRATING');
      return;
    case 'copied':
      if (!isRunning || shard.joint) return;
      if (isReshard) return finishPart(tables, operation, false);
      tables.beginEpoch(shard.id, {joint: replicasAfter(shard.replicas, operation.move)});
      return enterStage(tables, operation, 'FINALIZING');
    case 'caught-up':
      if (stage !== 'FINALIZING' || step.epoch !== shard.epoch) return;
      return isReshard ? finishPart(tables, operation, true) : commit(tables, shard, operation);
    case 'retreat':
      if (stage === 'FINALIZING' && step.epoch === shard.epoch) retreat(tables, operation);
      return;
    case 'excuse':
      if (isRunning && isReshard) excuse(tables, operation.collection, step.down);
      return;
    case 'failed':
      if (isRunning) recordError(tables, operation, step.message);
      return;
    case 'leaver-down':
      if (stage === 'DEHYDRATING') enterStage(tables, operation, 'READY');
      return;
    default:
      throw unknownKind('step', step);
  }
}

function commit(tables: Tables, shard: ShardState, operation: Operation): void {
  const leaver = leaverOf(operation.move);
  const leavers = withLeaver(tables, without(shard.leavers, targetOf(operation.move)), leaver);
  tables.beginEpoch(shard.id, {
    replicas: shard.joint,
    joint: undefined,
    recovering: without(shard.recovering, leaver),
    lost: without(shard.lost, leaver),
    leavers,
  });
  enterStage(tables, operation, leavers.some(node => node === leaver) ? 'DEHYDRATING' : 'READY');
  finishHandovers(tables, shard.id);
}

/** Safe at any time, since every write of the joint epoch met its level in the old set too. */
export function retreat(tables: Tables, operation: Operation): void {
  if (operation.move.type === 'RESHARD') return restartReshard(tables, operation.collection);
  tables.beginEpoch(operation.move.shard, {joint: undefined});
  resumeEarlierStage(tables, operation);
}

function recordError(tables: Tables, operation: Operation, message: string): void {
  const {status, history, move} = operation;
  const count = [...history, status].reduce((sum, {errors}) => sum + errors.length, 0);
  if (count >= MAX_OPERATION_ERRORS) return cancelQueued(tables, move.shard, ({id}) => id === operation.id);
  const error = {message: message.slice(0, MAX_MESSAGE_LENGTH), atMs: tables.latestMs};
  tables.operationTable.put({...operation, status: {...status, errors: [...status.errors, error]}});
}

function finishHandovers(tables: Tables, id: ShardId): void {
  const shard = tables.shards.get(id)!;
  for (const operation of tables.operationTable.ofShard(id)) {
    if (operation.status.stage === 'DEHYDRATING' && !awaitedLeavers(shard, operation.move).length)
      enterStage(tables, operation, 'READY');
  }
}

export function dismissLeaver(tables: Tables, id: ShardId, node: NodeId): void {
  const {leavers} = tables.shards.get(id)!;
  if (!leavers.includes(node)) return;
  tables.changeShard(id, {leavers: without(leavers, node)});
  finishHandovers(tables, id);
}

/** `left` and `recovered` begin no epoch: a route that has not heard of them is only more careful than it need be. */
function stepShard(tables: Tables, step: ShardStep): void {
  const shard = tables.shards.get(step.shard);
  if (!shard || ('epoch' in step && step.epoch !== shard.epoch)) return;
  switch (step.kind) {
    case 'left':
      return dismissLeaver(tables, shard.id, step.node);
    case 'recovered':
      if (shard.recovering.includes(step.node))
        tables.changeShard(shard.id, {
          recovering: without(shard.recovering, step.node),
          lost: without(shard.lost, step.node),
        });
      return;
    case 'raise-floor':
      if (step.floorMs > shard.stampFloorMs && isSettled(tables, shard))
        tables.beginEpoch(shard.id, {stampFloorMs: step.floorMs});
      return;
    case 'agreed':
      if (shard.stampFloorMs > shard.horizonMs && isSettled(tables, shard))
        tables.beginEpoch(shard.id, {horizonMs: shard.stampFloorMs});
      return;
    default:
      return stepOffload(tables, shard, step);
  }
}
