/**
 * What the cluster agrees on: collections, aliases, tenants, who holds each shard, and the operations that change
 * that. The machine is a pure function of the log. It reads no clock, draws no random number and touches no disk,
 * and every command is checked whole before any of it is applied, so a refusal changes nothing.
 *
 * It holds the rules that keep a change of replicas safe (one change for each shard at a time, a new epoch for
 * each new set), but moves no data: the replication engine does that, and reports its steps here.
 */
export {MAX_CLASSIFICATIONS} from './classifications.ts';
export {moduleEntryFault} from './module-entries.ts';
export * from './commands.ts';
export {endedByDeparture, thinQueue, type Thinned} from './departure.ts';
export {encodeCommand, fromExactJson, toExactJson} from './format.ts';
export {isRunning, MAX_JOBS, type Job, type JobEnd, type JobProgress, type JobStatus} from './jobs.ts';
export {SchemaMachine} from './machine.ts';
export {
  awaitedLeavers,
  isSettled,
  leaverOf,
  nodeName,
  plannedReplicas,
  replicasAfter,
  targetOf,
} from './moves.ts';
export {isOffloaded, mayLeaveNodes, takesReplicas, targetsFit} from './offload.ts';
export {MAX_FINISHED_OPERATIONS} from './operation-table.ts';
export {MAX_OPERATION_ERRORS} from './progress.ts';
export {newExcuses, obstacleToReshard} from './reshard.ts';
export type {StagedCollection, StagedShard, Staging} from './staging.ts';
export {ASSIGNABLE_BUILT_INS, permissionKey} from './role-table.ts';
export type {Assignment, Permission, Role, RoleContents, Roles, Subject, Target} from './role-table.ts';
export * from './state.ts';
export type {StoredKey, Use, User, UserContents, Users} from './user-table.ts';
