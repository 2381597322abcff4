import type {Cancel, NodeId} from '@weft/core';
import type {ClusterState, Command, Touched} from '@weft/schema-fsm';

/** The cluster's agreed state as this node knows it, and the way to change it. */
export interface ControlPlane {
  readonly self: NodeId;
  readonly state: ClusterState;
  readonly leader: NodeId | undefined;
  /**
   * Resolves once the command is applied here and on the other live nodes, or after a short wait for those.
   * A refusal rejects with its code.
   */
  submit(command: Command): Promise<void>;
  /** Learns all that was committed before the call. Without a leader it soon gives up, and resolves to false. */
  catchUp(): Promise<boolean>;
  /** Resolves once `state` includes the log index; rejects with `unavailable` if that takes seconds. */
  reach(index: number): Promise<void>;
  /** The listener runs after each change, within the apply step: it must be quick and must not throw. */
  subscribe(listener: (touched: Touched) => void): Cancel;
}
