import {invalid, type NodeId} from '@weft/core';
import {plannedReplicas, type ClusterState, type Move} from '@weft/schema-fsm';
import {Loads, type Liveness} from './loads.ts';

/**
 * The moves that take every replica off a node, alive or dead, and keep each shard at its factor. A shard with a
 * replica to spare just loses it. Throws where some shard has nowhere to go.
 */
export function planDrain(state: ClusterState, node: NodeId, liveness: Liveness): Move[] {
  const loads = Loads.afterQueued(state, liveness);
  const moves: Move[] = [];
  for (const shard of state.shards.values()) {
    const replicas = plannedReplicas(state, shard);
    if (!replicas.includes(node)) continue;
    const {definition, reshard} = state.collections.get(shard.collection)!;
    const {class: name, replicationConfig} = definition;
    if (reshard) throw invalid(`${name} is being resharded: wait for that to end, or cancel it`);
    const staying = replicas.filter(other => other !== node);
    if (staying.length >= replicationConfig.factor) {
      moves.push({shard: shard.id, type: 'REMOVE', source: node});
      continue;
    }
    const free = loads.freeOf(replicas).filter(other => loads.isAlive(other));
    if (!free.length) {
      throw invalid(
        `no other live node can take shard ${shard.name} of ${name}, whose replication factor is ` +
          `${replicationConfig.factor}: add a node or lower the factor first`,
      );
    }
    moves.push({shard: shard.id, type: 'MOVE', source: node, target: loads.gain(staying, free)});
  }
  return moves;
}
