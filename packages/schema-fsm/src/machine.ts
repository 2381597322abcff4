import type {Cancel, Member} from '@weft/core';
import {dropAlias, putAlias} from './aliases.ts';
import {endClassification, startClassification} from './classifications.ts';
import {putModuleEntry} from './module-entries.ts';
import type {Command, Outcome} from './commands.ts';
import {decodeCommand, decodeSnapshot, encodeSnapshot} from './format.ts';
import {advanceJob, endJob, startJob} from './jobs.ts';
import {changeMembers, setDraining} from './members.ts';
import {forgetOffloads} from './offload.ts';
import {acceptDataLoss, cancelOperations, deleteOperations, registerOperations} from './operations.ts';
import {recordProgress} from './progress.ts';
import {unknownKind} from './outcome.ts';
import {beginReshard} from './reshard.ts';
import {commitRestore, stageCollections, stageShards} from './restores.ts';
import * as roles from './roles.ts';
import * as schema from './schema.ts';
import type {ClusterState, Touched} from './state.ts';
import {Tables} from './tables.ts';
import * as users from './users.ts';

const RECOVERY_LEAP = 2 ** 20;

/** The state machine that the Raft log drives. */
export class SchemaMachine {
  readonly #tables = new Tables();
  readonly #listeners = new Set<(touched: Touched) => void>();
  /** The same object for the life of the machine. */
  readonly state: ClusterState = this.#tables;

  apply(bytes: Uint8Array, index: number): Outcome {
    const command = decodeCommand(bytes, index);
    this.#tables.appliedIndex = index;
    const outcome = run(this.#tables, command);
    this.#finishEntry();
    return outcome;
  }

  applyMembers(members: readonly Member[], index: number): void {
    this.#tables.appliedIndex = index;
    changeMembers(this.#tables, members);
    this.#finishEntry();
  }

  /** After a lost majority: another survivor may hold records under ids that this state has yet to give out. */
  recovered(): void {
    this.#tables.lastId += RECOVERY_LEAP;
  }

  snapshot(): Uint8Array {
    return Buffer.concat([...this.snapshotParts()]);
  }

  snapshotParts(): Iterable<Uint8Array> {
    return encodeSnapshot(this.#tables.contents());
  }

  restore(snapshot: Uint8Array, index: number): void {
    this.#tables.replaceContents(decodeSnapshot(snapshot));
    this.#tables.appliedIndex = index;
    this.#finishEntry();
  }

  /** The listener runs within each entry that changes something, once the state is whole again. */
  subscribe(listener: (touched: Touched) => void): Cancel {
    this.#listeners.add(listener);
    return () => void this.#listeners.delete(listener);
  }

  #finishEntry(): void {
    this.#tables.operationTable.forgetOldest();
    this.#tables.forgetRetired();
    const touched = this.#tables.takeTouched();
    if (touched) for (const listener of this.#listeners) listener(touched);
  }
}

function run(tables: Tables, command: Command): Outcome {
  switch (command.kind) {
    case 'create-collection':
      return schema.createCollection(tables, command);
    case 'update-collection':
      return schema.updateCollection(tables, command);
    case 'drop-collection':
      return schema.dropCollection(tables, command);
    case 'create-alias':
    case 'move-alias':
      return putAlias(tables, command);
    case 'drop-alias':
      return dropAlias(tables, command);
    case 'add-tenants':
      return schema.addTenants(tables, command);
    case 'set-tenant-activity':
      return schema.setTenantActivity(tables, command);
    case 'forget-offloads':
      return forgetOffloads(tables, command);
    case 'drop-tenants':
      return schema.dropTenants(tables, command);
    case 'set-read-only':
      return schema.setReadOnly(tables, command);
    case 'fix-dimensions':
      return schema.fixDimensions(tables, command);
    case 'start-classification':
      return startClassification(tables, command);
    case 'end-classification':
      return endClassification(tables, command);
    case 'put-module-entry':
      return putModuleEntry(tables, command);
    case 'create-role':
      return roles.createRole(tables, command);
    case 'add-permissions':
    case 'remove-permissions':
      return roles.changePermissions(tables, command);
    case 'drop-role':
      return roles.dropRole(tables, command);
    case 'assign-roles':
    case 'revoke-roles':
      return roles.changeAssignments(tables, command);
    case 'replace-roles':
      return roles.replaceRoles(tables, command);
    case 'create-user':
      return users.createUser(tables, command);
    case 'rotate-key':
      return users.rotateKey(tables, command);
    case 'activate-user':
    case 'deactivate-user':
      return users.setUserActivity(tables, command);
    case 'drop-user':
      return users.dropUser(tables, command);
    case 'record-uses':
      return users.recordUses(tables, command);
    case 'replace-users':
      return users.replaceUsers(tables, command);
    case 'start-job':
      return startJob(tables, command);
    case 'advance-job':
      return advanceJob(tables, command);
    case 'end-job':
      return endJob(tables, command);
    case 'stage-collections':
      return stageCollections(tables, command);
    case 'stage-shards':
      return stageShards(tables, command);
    case 'commit-restore':
      return commitRestore(tables, command, inner => run(tables, inner));
    case 'register-operations':
      return registerOperations(tables, command);
    case 'cancel-operations':
      return cancelOperations(tables, command);
    case 'delete-operations':
      return deleteOperations(tables, command);
    case 'accept-data-loss':
      return acceptDataLoss(tables, command);
    case 'set-draining':
      return setDraining(tables, command);
    case 'reshard':
      return beginReshard(tables, command);
    case 'progress':
      return recordProgress(tables, command);
    default:
      throw unknownKind('command', command);
  }
}
