/** Moves as clients name them, and their way into the log. */
import {invalid, notFound, randomUuid} from '@weft/core';
import type {Member, NodeId, Uuid} from '@weft/core';
import {nodeName, targetOf, type ClusterState, type Move} from '@weft/schema-fsm';
import type {DatabaseContext} from '../context.ts';

export interface MoveReport {
  readonly type: Move['type'];
  readonly collection: string;
  readonly shard: string;
  readonly sourceNode: string;
  /** Absent where a replica is removed, or dealt out by a reshard. */
  readonly targetNode?: string;
}

/** What a call that changes the cluster has set going. A dry run has the moves, and no operations. */
export interface Plan {
  readonly operationIds: readonly Uuid[];
  readonly moves: readonly MoveReport[];
}

export function moveReport(state: ClusterState, move: Move): MoveReport {
  const shard = state.shards.get(move.shard)!;
  const target = targetOf(move);
  return {
    type: move.type,
    collection: state.collections.get(shard.collection)!.definition.class,
    shard: shard.name,
    sourceNode: nodeName(state, move.source),
    targetNode: target && nodeName(state, target),
  };
}

/** `submit` gets an operation for each move, unless this is a dry run. */
export async function carryOut(
  {control, env}: DatabaseContext,
  moves: readonly Move[],
  dryRun: boolean,
  submit: (operations: {id: Uuid; move: Move}[]) => Promise<void>,
): Promise<Plan> {
  const reports = moves.map(move => moveReport(control.state, move));
  if (dryRun) return {operationIds: [], moves: reports};
  const operations = moves.map(move => ({id: randomUuid(env.random), move}));
  await submit(operations);
  return {operationIds: operations.map(({id}) => id), moves: reports};
}

export function register(
  context: DatabaseContext,
  moves: readonly Move[],
  {dryRun = false, delayMs}: {dryRun?: boolean; delayMs?: number} = {},
): Promise<Plan> {
  return carryOut(context, moves, dryRun, async operations => {
    if (!operations.length) return;
    const delayed = operations.map(operation => ({...operation, delayMs}));
    await context.control.submit({
      kind: 'register-operations',
      operations: delayed,
      atMs: context.env.clock.now(),
    });
  });
}

export function memberNamed({members}: ClusterState, name: string): Member {
  const member = members.values().find(candidate => candidate.name === name);
  if (!member) throw notFound(`node "${name}" is not a member of the cluster`);
  return member;
}

/** It may be a node that was removed, and whose replica has not been replaced yet. */
export function holderNamed(state: ClusterState, replicas: readonly NodeId[], name: string): NodeId {
  const holder = replicas.find(node => nodeName(state, node) === name);
  if (holder === undefined) throw invalid(`node "${name}" holds no replica of the shard`);
  return holder;
}
