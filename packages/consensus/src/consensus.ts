import type {Member, NodeId} from '@weft/core';

/**
 * What the log drives. Every method is synchronous and deterministic, and a throw stops the node.
 * An entry is applied only once its commitment is durable here, so a restart never shows an older state.
 */
export interface StateMachine<Result> {
  apply(command: Uint8Array, index: number): Result;
  /** The whole membership after a change. Replacing a node that lost its disk is a single such change. */
  applyMembers(members: readonly Member[], index: number): void;
  /** This node has made itself the only voter, and entries that only others held are lost. A snapshot follows. */
  recovered?(): void;
  /** The state as it is now, however much later the parts are taken. `restore` is given them joined. */
  snapshotParts(): Iterable<Uint8Array>;
  restore(snapshot: Uint8Array, index: number): void;
}

export interface RaftStatus {
  readonly role: 'Leader' | 'Follower' | 'Candidate';
  readonly leader: NodeId | undefined;
  readonly term: number;
  readonly commitIndex: number;
  readonly appliedIndex: number;
  /** The applied index when this process had replayed its own log. */
  readonly initialAppliedIndex: number;
  readonly lastLogIndex: number;
  readonly lastLogTerm: number;
  readonly snapshotIndex: number;
  readonly snapshotTerm: number;
  /** Empty until the node has formed or joined a cluster. */
  readonly members: readonly Member[];
  /** Whether it is a member that has caught up with a leader at some time since it started. */
  readonly caughtUp: boolean;
}

/** Calls that need a leader wait out an election, and then reject with code `unavailable`, within 10 s. */
export interface Consensus<Result> {
  readonly appliedIndex: number;
  readonly leader: NodeId | undefined;
  status(): RaftStatus;
  /** Works on any member. The command is applied at most once; this resolves when it has been applied here. */
  propose(command: Uint8Array): Promise<{readonly index: number; readonly result: Result}>;
  /** ReadIndex: resolves once this node has applied all that was committed before the call. */
  catchUp(timeoutMs?: number): Promise<void>;
  /** Resolves once this node has applied `index`. */
  reach(index: number, timeoutMs?: number): Promise<void>;
  /**
   * Takes a node out of the group. If it voted, a learner that has caught up takes its place. Refuses a
   * stranger (`not-found`), the only voter (`invalid`), and a voter that the majority needs (`unavailable`).
   */
  removeMember(node: NodeId): Promise<void>;
  /** On the leader, how many committed entries each other member is not known to hold. Empty elsewhere. */
  followerLags(): Map<NodeId, number>;
  /** If this node leads, has another voter take over, and waits a moment for that. */
  handOver(): Promise<void>;
  /** Hands over leadership if it has it, and stops. */
  stop(): Promise<void>;
}
