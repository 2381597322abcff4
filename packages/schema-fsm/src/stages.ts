/** The record of one operation as it goes from stage to stage. */
import type {NodeId} from '@weft/core';
import type {NewOperation} from './commands.ts';
import {including} from './moves.ts';
import type {Operation, OperationStage} from './state.ts';
import type {Tables} from './tables.ts';

export function newOperation(tables: Tables, {id, move, delayMs}: NewOperation): Operation {
  return {
    id,
    collection: tables.shards.get(move.shard)!.collection,
    move,
    startedAtMs: tables.latestMs,
    ...(delayMs && {delayMs}),
    status: {stage: 'REGISTERED', startedAtMs: tables.latestMs, errors: []},
    history: [],
    uncancelable: false,
    bytes: {copied: 0, total: 0},
  };
}

/** It takes up the status that it had, so that its history stays short and its errors add up. */
export function resumeEarlierStage(tables: Tables, operation: Operation): void {
  const before = operation.history.at(-1)!;
  tables.operationTable.put({
    ...operation,
    status: {...before, errors: [...before.errors, ...operation.status.errors]},
    history: operation.history.slice(0, -1),
  });
}

export function enterStage(tables: Tables, operation: Operation, stage: OperationStage): void {
  tables.operationTable.put({
    ...operation,
    status: {stage, startedAtMs: tables.latestMs, errors: []},
    history: [...operation.history, operation.status],
    uncancelable: stage === 'DEHYDRATING' || stage === 'READY',
  });
}

/** A node that has left the cluster will hand over nothing, and is not waited for. */
export function withLeaver(
  tables: Tables,
  leavers: readonly NodeId[],
  node: NodeId | undefined,
): readonly NodeId[] {
  return node !== undefined && tables.members.has(node) ? including(leavers, node) : leavers;
}
