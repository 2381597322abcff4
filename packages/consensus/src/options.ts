import type {Environment} from '@weft/core';
import type {Store} from '@weft/storage';
import type {Transport} from '@weft/transport';
import type {StateMachine} from './consensus.ts';

export interface Tuning {
  /** A tenth of `electionMs`, and at most 100 ms, unless given. */
  readonly heartbeatMs?: number;
  /** A leader's silence after which an election may start. A closed connection starts one sooner. */
  readonly electionMs?: number;
  /** Entries applied since the last snapshot that call for the next. */
  readonly snapshotThreshold?: number;
  /** Entries kept behind a snapshot, for followers that lag a little. */
  readonly trailingEntries?: number;
  /** The least time between two snapshots. */
  readonly snapshotIntervalMs?: number;
}

export const DEFAULT_TUNING = {
  electionMs: 1000,
  snapshotThreshold: 8192,
  trailingEntries: 1024,
  snapshotIntervalMs: 10_000,
};

export interface ConsensusOptions<Result> {
  readonly env: Environment;
  /** Raft's own store, the one that `loadIdentity` read. The caller closes it after `stop`. */
  readonly store: Store;
  /** Made with that identity. Forming and joining wait until it listens. The caller closes it after `stop`. */
  readonly transport: Transport;
  readonly machine: StateMachine<Result>;
  readonly name: string;
  readonly zone?: string;
  /** The zone could not be found out, so the one that the cluster has on record for this node stands. */
  readonly keepsZone?: boolean;
  /** The first `expectedVoters` of these names found the cluster. Neither matters once there is one. */
  readonly voters: readonly string[];
  /** With no names, so many nodes found a cluster once they meet; one does only if it has no seed. */
  readonly expectedVoters: number;
  readonly tuning?: Tuning;
  /**
   * For a cluster that has lost its majority for good: this node becomes the only voter, and all of its log
   * counts as committed. The other members stay, as learners, or just those named in `keep`. It acts once,
   * and again only after a start without it, so leaving it set does no harm.
   */
  readonly forceSingleVoter?: {readonly keep?: readonly string[]};
  /** The node was removed, or another holds its name; consensus has stopped. `env.fatal` unless given. */
  readonly onExpelled?: (reason: Error) => void;
}

export interface Timing extends Required<Tuning> {
  readonly tickMs: number;
  readonly heartbeatTicks: number;
  readonly electionTicks: number;
}

/** Ticks finer than heartbeats give elections more moments to choose from, and so fewer ties. */
const HEARTBEAT_TICKS = 2;

export function timingOf(tuning: Tuning = {}): Timing {
  const {electionMs, snapshotThreshold, trailingEntries, snapshotIntervalMs} = {...DEFAULT_TUNING, ...tuning};
  const {heartbeatMs = Math.min(100, electionMs / 10)} = tuning;
  const tickMs = heartbeatMs / HEARTBEAT_TICKS;
  return {
    heartbeatMs,
    electionMs,
    snapshotThreshold,
    trailingEntries,
    snapshotIntervalMs,
    tickMs,
    heartbeatTicks: HEARTBEAT_TICKS,
    electionTicks: Math.max(2 * HEARTBEAT_TICKS, Math.round(electionMs / tickMs)),
  };
}

/** How long a call waits for a leader and a majority. */
export const CALL_TIMEOUT_MS = 8000;
/** The pause before asking again, when whoever was asked could not help yet. */
export const RETRY_MS = 50;
