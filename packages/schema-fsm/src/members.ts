import type {Member, NodeId} from '@weft/core';
import {including, targetOf, without} from './moves.ts';
import type {CommandOf, Outcome} from './commands.ts';
import {endedByDeparture} from './departure.ts';
import {APPLIED, refused} from './outcome.ts';
import {cancelReshard, restartReshard} from './reshard.ts';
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
  for (const member of before.values()) if (!tables.members.has(member.id)) forget(tables, member);
}

export function setDraining(
  tables: Tables,
  {node, draining, isDown = false, atMs}: CommandOf<'set-draining'>,
): Outcome {
  if (!tables.members.has(node)) return refused('not-found', 'the node is not a member of the cluster');
  tables.latestMs = atMs;
  if (draining) {
    tables.draining.add(node);
    cancelForDeparture(tables, node, isDown);
  } else tables.draining.delete(node);
  return APPLIED;
}

function cancelForDeparture(tables: Tables, node: NodeId, isDown: boolean): void {
  for (const shard of tables.shards.values()) {
    if (shard.role === 'incoming' && shard.replicas.includes(node)) cancelReshard(tables, shard.collection);
    else cancelQueued(tables, shard.id, endedByDeparture(tables, shard, node, isDown));
  }
}

/** The heir takes every place of a node that lost its disk, and holds none of its data. */
function succeed(tables: Tables, lost: NodeId, heir: NodeId): void {
  const rename = (node: NodeId): NodeId => (node === lost ? heir : node);
  if (tables.draining.delete(lost)) tables.draining.add(heir);

  for (const operation of tables.operations.values()) {
    const {move, status} = operation;
    if (move.source !== lost && targetOf(move) !== lost) continue;
    const source = rename(move.source);
    const renamed: Move =
      'target' in move ? {...move, source, target: rename(move.target)} : {...move, source};
    if (status.stage === 'FINALIZING' && targetOf(move) === lost)
      retreat(tables, {...operation, move: renamed});
    else tables.operationTable.put({...operation, move: renamed});
  }

  for (const shard of tables.shards.values()) {
    const {id, replicas, joint, recovering, leavers, role} = shard;
    const wasReplica = replicas.includes(lost);
    if (!wasReplica && !leavers.includes(lost)) continue;
    tables.beginEpoch(id, {
      replicas: replicas.map(rename),
      joint: joint?.map(rename),
      recovering: including(without(recovering, lost), wasReplica && !role ? heir : undefined),
      lost: shard.lost.map(rename),
      leavers: leavers.map(rename),
    });
    // A shard that is still being filled is filled again, from the old ones.
    if (role === 'incoming') restartReshard(tables, shard.collection);
  }
}

/**
 * A node that was removed stays among the replicas, as one that never answers, until a move takes it out.
 * Striking it off would shrink quorums with no catch-up, and a read could then miss an acknowledged write.
 */
function forget(tables: Tables, {id: node, name}: Member): void {
  tables.formerNames.set(node, name);
  tables.draining.delete(node);
  cancelForDeparture(tables, node, false);
  for (const id of tables.shards.keys()) dismissLeaver(tables, id, node);
}
