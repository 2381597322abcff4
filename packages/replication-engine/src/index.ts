/**
 * Makes the data on this node follow the cluster's state. No node directs another: each reads from the state
 * what it owes each shard (a copy, a catch-up, a handover, a recovery), does that, and reports the step through
 * Raft. All work is a merge or can be thrown away, so any of it may be repeated after a crash.
 *
 * Beside that, each node pulls what its replicas lack from its peers by comparing hash trees, as in Dynamo's
 * anti-entropy. docs/replication.md says why each stage is safe.
 */
export {isAlive, isEmpty, type ReplicationParts} from './context.ts';
export {startReplication, type Replication} from './engine.ts';
export {Waiting} from './quorum.ts';
export {startRepairOn, type RepairStats} from './repairer.ts';
export {Reporter} from './reporter.ts';
export {DEFAULT_REPLICATION_SETTINGS, type ReplicationSettings} from './settings.ts';
export {mergeFromQuorum, shareWithPeers} from './transfer.ts';
export {WorkQueue} from './work-queue.ts';
