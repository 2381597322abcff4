import {randomNodeId, type Member, type NodeId, type Random} from '@weft/core';
import type {Store, Write} from '@weft/storage';
import {FORMAT_VERSION, IDENTITY_KEY} from './format.ts';

export interface Identity {
  readonly nodeId: NodeId;
  /** Absent until the node has formed or found a cluster; from then on it never changes. */
  readonly clusterId?: string;
}

/** A promise to help found one cluster, and no other while the proposer may still go ahead with it. */
export interface Pledge {
  readonly proposer: string;
  readonly clusterId: string;
}

/** What a node knows of itself outside the log. */
export interface IdentityRecord extends Identity {
  /** The cluster's first members. */
  readonly founders?: readonly Member[];
  readonly pledge?: Pledge;
  readonly removed?: boolean;
  /** The last start was asked to recover the cluster, and did. */
  readonly recovered?: boolean;
}

/** The node's identity, which is made and synced if the store is new. */
export async function loadIdentity(store: Store, random: Random): Promise<Identity> {
  if (!store.get(IDENTITY_KEY)) {
    store.write([identityWrite({nodeId: randomNodeId(random)})]);
    await store.sync();
  }
  const {nodeId, clusterId} = readIdentity(store);
  return {nodeId, clusterId};
}

export function readIdentity(store: Store): IdentityRecord {
  const stored = store.get(IDENTITY_KEY);
  if (!stored) throw new Error('the Raft store holds no identity');
  const {format, ...record} = JSON.parse(stored.toString()) as IdentityRecord & {format: number};
  if (format === FORMAT_VERSION) return record;
  throw new Error(`the Raft store has format ${format}, and this version of Weft reads ${FORMAT_VERSION}`);
}

/** Makes the change durable, in one batch with `alongside`. */
export function updateIdentity(
  store: Store,
  change: Partial<IdentityRecord>,
  alongside: readonly Write[] = [],
): Promise<void> {
  store.write([identityWrite({...readIdentity(store), ...change}), ...alongside]);
  return store.sync();
}

function identityWrite(record: IdentityRecord): Write {
  return {key: IDENTITY_KEY, value: Buffer.from(JSON.stringify({format: FORMAT_VERSION, ...record}))};
}
