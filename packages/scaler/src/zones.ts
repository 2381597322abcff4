import type {NodeId} from '@weft/core';
import type {ClusterState} from '@weft/schema-fsm';

/** How many other replicas share the node's zone. A node that names no zone shares it with none. */
export function crowding({members}: ClusterState, node: NodeId, replicas: readonly NodeId[]): number {
  const zone = members.get(node)?.zone;
  return zone ? replicas.filter(other => other !== node && members.get(other)?.zone === zone).length : 0;
}
