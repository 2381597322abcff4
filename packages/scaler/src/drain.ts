import {invalid, type NodeId, type ShardId} from '@weft/core';
import {endedByDeparture, plannedReplicas, replicasAfter, thinQueue} from '@weft/schema-fsm';
import type {ClusterState, Move, ShardState, Thinned} from '@weft/schema-fsm';
import {sourceOf} from './factor.ts';
import {Loads, type Liveness} from './loads.ts';

/** How many replicas each shard that a drain concerns should end with. */
export type Goals = ReadonlyMap<ShardId, number>;

/** The queue that is left once the node is marked as draining. */
const afterMark = (state: ClusterState, shard: ShardState, node: NodeId, {isAlive}: Liveness): Thinned =>
  thinQueue(state, shard, endedByDeparture(state, shard, node, !isAlive(node)));

/** The mark cancels operations, and with them the record of what they were for; so take these before it. */
export function drainGoals(state: ClusterState, node: NodeId, liveness: Liveness): Goals {
  const goals = new Map<ShardId, number>();
  for (const shard of state.shards.values()) {
    const planned = plannedReplicas(state, shard);
    if (!planned.includes(node) && !afterMark(state, shard, node, liveness).doomed.length) continue;
    const {definition, reshard} = state.collections.get(shard.collection)!;
    // The mark of a node that is down cancels the reshard.
    if (reshard && liveness.isAlive(node))
      throw invalid(`${definition.class} is being resharded: wait for that to end, or cancel it`);
    const staying = planned.filter(other => other !== node);
    if (!shard.role) goals.set(shard.id, Math.max(definition.replicationConfig.factor, staying.length));
  }
  return goals;
}

/**
 * The moves that take every replica off a node, alive or dead, and that do what the operations which its mark
 * cancels would have done. A shard with a replica to spare just loses it. Throws where one has nowhere to go.
 */
export function planDrain(
  state: ClusterState,
  node: NodeId,
  liveness: Liveness,
  goals = drainGoals(state, node, liveness),
): Move[] {
  const plans = [...goals].flatMap(([id, goal]) => {
    const shard = state.shards.get(id);
    return shard ? {shard, goal, ...afterMark(state, shard, node, liveness)} : [];
  });
  const loads = Loads.afterQueued(state, liveness, new Set(plans.flatMap(({doomed}) => doomed)));
  const isLeaving = (replica: NodeId): boolean =>
    replica === node || !state.members.has(replica) || state.draining.has(replica);

  return plans.flatMap(({shard, goal, replicas}) => {
    const moves: Move[] = [];
    const add = (move: Move): void => {
      moves.push(move);
      replicas = replicasAfter(replicas, move);
    };
    const place = (): NodeId | undefined => {
      const free = loads.freeOf(replicas).filter(other => other !== node && loads.isAlive(other));
      const staying = replicas.filter(other => !isLeaving(other));
      return free.length ? loads.gain(staying, free) : undefined;
    };

    // The dead go first, since the other moves may lack a quorum while they are in the set.
    const leaving = replicas.filter(isLeaving).sort((a, b) => +loads.isAlive(a) - +loads.isAlive(b));
    for (const source of leaving) {
      const target = replicas.length > goal ? undefined : place();
      if (replicas.length > goal) add({shard: shard.id, type: 'REMOVE', source});
      else if (target !== undefined) add({shard: shard.id, type: 'MOVE', source, target});
      else if (source === node) throw nowhereToGo(state, shard);
    }
    for (let target; replicas.length < goal && (target = place()) !== undefined;)
      add({shard: shard.id, type: 'COPY', source: sourceOf(shard, replicas, loads), target});
    while (replicas.length > goal)
      add({shard: shard.id, type: 'REMOVE', source: loads.lose(replicas, shard.recovering)});
    return moves;
  });
}

function nowhereToGo({collections}: ClusterState, shard: ShardState): Error {
  const {class: name, replicationConfig} = collections.get(shard.collection)!.definition;
  return invalid(
    `no other live node can take shard ${shard.name} of ${name}, whose replication factor is ` +
      `${replicationConfig.factor}: add a node or lower the factor first`,
  );
}
