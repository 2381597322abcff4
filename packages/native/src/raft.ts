import {addon} from './addon.ts';

export interface RaftPosition {
  readonly index: number;
  readonly term: number;
}

export interface RaftHardState {
  readonly term: number;
  /** Zero if the node has not voted in this term. */
  readonly vote: number;
  readonly commit: number;
}

export interface RaftGroup {
  readonly voters: readonly number[];
  readonly learners: readonly number[];
}

/** The entry with which a leader opens its term has an empty context. */
export interface RaftEntry extends RaftPosition {
  /** It came from `proposeGroup`, and applying it includes calling `setGroup`. */
  readonly changesGroup: boolean;
  readonly context: Buffer;
  readonly data: Buffer;
}

export interface RaftOptions {
  readonly id: number;
  readonly heartbeatTicks: number;
  /** The least wait before an election; the longest is half as long again. */
  readonly electionTicks: number;
  readonly hardState: RaftHardState;
  /** The position just before the first of `entries`. */
  readonly base: RaftPosition;
  readonly entries: readonly RaftEntry[];
  readonly applied: number;
  /** The group as of `applied`. */
  readonly group: RaftGroup;
}

export interface RaftMessage {
  readonly to: number;
  readonly term: number;
  /** Absent if the peer needs a snapshot: send the applied state, then call `reportSnapshot`. */
  readonly bytes?: Buffer;
}

/** What the caller owes Raft: first make the snapshot, entries and hard state durable, then do the rest. */
export interface RaftWork {
  readonly number: number;
  readonly hardState?: RaftHardState;
  /** The snapshot last given to `stepSnapshot` replaces the whole log. */
  readonly installsSnapshot: boolean;
  /** They replace any entries from the first one's index on. */
  readonly entries: readonly RaftEntry[];
  /** A leader whose term is already durable need not wait to send them. */
  readonly messages: readonly RaftMessage[];
  readonly committed: readonly RaftEntry[];
  readonly reads: readonly {readonly context: Buffer; readonly index: number}[];
}

export interface RaftView {
  readonly role: 'Leader' | 'Follower' | 'Candidate';
  readonly leader?: number;
  readonly term: number;
  readonly commit: number;
  readonly last: RaftPosition;
}

/**
 * TiKV's Raft core, with pre-vote and check-quorum. It is synchronous and deterministic. A panic inside it
 * is thrown as an error; after any error but a malformed message, the node must not be used again.
 */
export interface RaftNode {
  /** `jitter`, in [0, 1), is all the randomness that elections use. */
  tick(jitter: number): void;
  step(message: Uint8Array): void;
  /** Offers a snapshot sent by the leader of `term`. The next work says whether to install it. */
  stepSnapshot(from: number, term: number, position: RaftPosition, group: RaftGroup): void;
  /** Starts a pre-vote now, if this node is a voter. */
  campaign(): void;
  /** Makes a follower willing to vote without waiting for its leader's silence. */
  forgetLeader(): void;
  /** False unless this node leads and has appended the entry. The context must not be empty. */
  propose(context: Uint8Array, data: Uint8Array): boolean;
  /** False also while an earlier change is unapplied. The change may add or remove at most one voter. */
  proposeGroup(context: Uint8Array): boolean;
  setGroup(group: RaftGroup): void;
  /** The answer, if any comes, is among the `reads` of later work. No context may be used twice. */
  readIndex(context: Uint8Array): void;
  transferLeader(to: number): void;
  reportUnreachable(peer: number): void;
  reportSnapshot(peer: number, delivered: boolean): void;
  /** More may be taken before earlier work is done, but it must be done in order. */
  takeWork(): RaftWork | null;
  markDone(number: number, applied: number): void;
  /** Forgets applied entries up to an index, and returns the log's new base. */
  compact(through: number): RaftPosition;
  /** On a leader, the last index that the peer is known to hold. */
  matched(peer: number): number;
  view(): RaftView;
}

export const {RaftNode} = addon as {RaftNode: new (options: RaftOptions) => RaftNode};

/** Whether `step` refused its input and left the node as it was. */
export function isMalformedMessage(error: unknown): boolean {
  return error instanceof Error && 'code' in error && error.code === 'InvalidArg';
}
