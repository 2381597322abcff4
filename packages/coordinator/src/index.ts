/**
 * Any node coordinates any request, and replicas have no leader. A single-object call reads a quorum, writes
 * back what it saw, and writes above it, which is the ABD register protocol (Attiya, Bar-Noy and Dolev) with
 * `merge` in place of "highest stamp". Searches scatter to the shards and gather one order.
 *
 * Every message names the placement epoch that it was routed by, and replicas refuse older ones, so a
 * coordinator with stale routing cannot form a quorum that a change of replicas has left behind.
 */
export type {ControlPlane} from './control-plane.ts';
export {Coordinator} from './coordinator.ts';
export type {BatchWrite, DataPlane, Partition, ProfileListener, ReplicaProfile} from './data-plane.ts';
export {RaftControlPlane} from './raft-control-plane.ts';
export {ReplicaClient} from './replica-client.ts';
export {addressOf, ReplicaGate, specOf, type ShardAddress} from './replica-gate.ts';
export {serveReplicas} from './replica-server.ts';
export {shardOnRing, virtualShardOf} from './ring.ts';
