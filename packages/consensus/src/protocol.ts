import type {ErrorCode, Member, NodeId} from '@weft/core';
import {method} from '@weft/transport';
import type {Pledge} from './identity.ts';
import type {Profile} from './membership.ts';

/** Encoded raft-rs messages. They may be lost, and are not answered. */
export const STEP = method<{readonly clusterId: string; readonly message: Uint8Array}, void>(
  'raft.step',
  'raft',
);

export interface SnapshotChunk {
  readonly clusterId: string;
  /** The sender's term as leader. */
  readonly term: number;
  /** The snapshot's index, which tells one transfer from another. */
  readonly index: number;
  readonly offset: number;
  readonly totalBytes: number;
  readonly bytes: Uint8Array;
}
export const SNAPSHOT = method<SnapshotChunk, void>('raft.snapshot', 'bulk');

export interface Proposal {
  /** Only the leader of this term may append it. */
  readonly term: number;
  readonly id: Uint8Array;
  readonly command: Uint8Array;
}
/** Replies whether the proposal is in the leader's log. */
export const PROPOSE = method<Proposal, boolean>('raft.propose', 'raft');

export interface Founding {
  readonly clusterId: string;
  readonly founders: readonly Member[];
}

/** What a node tells another that is looking for its cluster or its leader. */
export interface Description {
  readonly profile: Profile;
  readonly founding?: Founding;
  readonly leader?: NodeId;
  readonly askerWasRemoved: boolean;
  /** The names of the founders that it waits for, if it was given any, and their number. */
  readonly voters: readonly string[];
  readonly expectedVoters: number;
  /** The cluster for which it is collecting pledges at this moment. */
  readonly proposing?: string;
}
export const DESCRIBE = method<undefined, Description>('cluster.describe', 'raft');

/** Replies whether the pledge was given. */
export const PLEDGE = method<Pledge, boolean>('cluster.pledge', 'raft');

/** A leader's answer to a request to change the group. Asking twice does no harm. */
export type Verdict =
  | {readonly kind: 'done'; readonly index: number}
  | {readonly kind: 'retry'}
  | {readonly kind: 'refused'; readonly code: ErrorCode; readonly reason: string};

export const ENROL = method<Profile, Verdict>('cluster.enrol', 'raft');
export const REMOVE = method<{readonly node: NodeId}, Verdict>('cluster.remove', 'raft');

export const ASK = {timeoutMs: 2000};
