import type {ControlPlane, ReplicaClient} from '@weft/coordinator';
import {WeftError, type Environment, type NodeId, type ShardId} from '@weft/core';
import type {ShardState} from '@weft/schema-fsm';
import type {ShardStore} from '@weft/shard';
import type {Peers} from '@weft/transport';
import type {ReplicationSettings} from './settings.ts';

export interface ReplicationParts {
  readonly env: Environment;
  readonly control: ControlPlane;
  readonly peers: Peers;
  readonly shards: ShardStore;
  /** On the bulk lane. */
  readonly replicas: ReplicaClient;
  readonly settings: ReplicationSettings;
}

export interface Context extends ReplicationParts {
  readonly stopping: AbortSignal;
}

export const isAlive = ({peers}: Pick<Context, 'peers'>, node: NodeId): boolean =>
  node === peers.self || peers.isAlive(node);

/** A node has clients for this long after a call of theirs. */
const CLIENTS_LINGER_MS = 1000;

export const hasClients = ({peers}: Context): boolean => peers.clientsIdleMs < CLIENTS_LINGER_MS;

/** The shard as it is now, for work that may outlast an epoch. */
export function currentShard({control}: Context, id: ShardId): ShardState {
  const shard = control.state.shards.get(id);
  if (!shard) throw new WeftError('stale-epoch', `shard ${id} has been deleted`);
  return shard;
}

export function isEmpty({shards}: Pick<Context, 'shards'>, id: ShardId): boolean {
  const {objects, tombstones} = shards.summary(id);
  return objects + tombstones === 0;
}

export function isTenant({control}: Context, shard: ShardState): boolean {
  return control.state.collections.get(shard.collection)?.definition.multiTenancyConfig.enabled ?? false;
}

export function* chunksOf<T>(items: readonly T[], size: number): Generator<T[]> {
  const step = Math.max(1, Math.floor(size));
  for (let at = 0; at < items.length; at += step) yield items.slice(at, at + step);
}
