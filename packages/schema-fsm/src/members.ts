import type {Member, NodeId} from '@weft/core';
import {including, targetOf, without} from './moves.ts';
import {cancelQueued} from './operations.ts';
import {dismissLeaver, retreat} from './progress.ts';
import type {Move} from './state.ts';
import type {Tables} from './tables.ts';

export function changeMembers(tables: Tables, members: readonly Member[]): void {
  const before = tables.members;
  // As a snapshot would give them back, with no field that is present but undefined.
  tables.setMembers(JSON.parse(JSON.stringify(members)) as Member[]);
  for (const {id, replaces} of members) {
    if (replaces !== undefined && !before.has(id)) succeed(tables, replaces, id);
  }
  for (const node of before.keys()) if (!tables.members.has(node)) forget(tables, node);
}

/** The heir takes every place of a node that lost its disk, and holds none of its data. */
function succeed(tables: Tables, lost: NodeId, heir: NodeId): void {
  const rename = (node: NodeId): NodeId => (node === lost ? heir : node);

  for (const operation of tables.operations.values()) {
    const {move, status} = operation;
    if (move.source !== lost && targetOf(move) !== lost) continue;
    const source = rename(move.source);
    const renamed: Move =
      move.type === 'REMOVE' ? {...move, source} : {...move, source, target: rename(move.target)};
    if (status.stage === 'FINALIZING' && targetOf(move) === lost)
      retreat(tables, {...operation, move: renamed});
    else tables.operationTable.put({...operation, move: renamed});
  }

  for (const {id, replicas, joint, recovering, leavers} of tables.shards.values()) {
    const wasReplica = replicas.includes(lost);
    if (!wasReplica && !leavers.includes(lost)) continue;
    tables.beginEpoch(id, {
      replicas: replicas.map(rename),
      joint: joint?.map(rename),
      recovering: wasReplica ? including(without(recovering, lost), heir) : recovering,
      leavers: leavers.map(rename),
    });
  }
}

/**
 * A node that was removed stays among the replicas, as one that never answers, until a move takes it out.
 * Striking it off would shrink quorums with no catch-up, and a read could then miss an acknowledged write.
 */
function forget(tables: Tables, node: NodeId): void {
  for (const id of tables.shards.keys()) {
    cancelQueued(tables, id, ({move}) => targetOf(move) === node);
    dismissLeaver(tables, id, node);
  }
}
