import type {Clock, HybridClock} from '@weft/core';
import type {ControlPlane} from './control-plane.ts';
import type {Quorums} from './quorums.ts';
import type {ReplicaClient} from './replica-client.ts';

/** What the parts of one node's coordinator share. */
export interface Coordination {
  readonly clock: Clock;
  readonly stamps: HybridClock;
  readonly control: ControlPlane;
  readonly quorums: Quorums;
  readonly replicas: ReplicaClient;
}
