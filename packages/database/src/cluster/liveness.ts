import type {NodeId} from '@weft/core';
import type {DatabaseContext} from '../context.ts';

/** Whether a node has been heard from lately; this one always has. */
export function livenessOf({peers}: Pick<DatabaseContext, 'peers'>): (node: NodeId) => boolean {
  return node => node === peers.self || peers.isAlive(node);
}
