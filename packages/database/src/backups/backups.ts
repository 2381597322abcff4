import type {UserLease} from '@weft/auth';
import type {
  BackupAddress,
  BackupReport,
  BackupRequest,
  Backups as Service,
  Narrow,
  RestoreRequest,
  Selection,
} from '@weft/backup';
import {callerMay, demand} from '../access/gate.ts';
import {onBackups, onEachBackup} from '../access/rules/needs.ts';
import type {Schema} from '../schema/schema.ts';

/** Where a request names no collection, it is for those that its caller may have. */
const narrowFor =
  ({include}: Selection): Narrow =>
  collections => {
    const allowed = include?.length ? [] : collections.filter(name => callerMay(onBackups('manage', name)));
    if (allowed.length) return allowed;
    demand(onEachBackup('manage', collections));
    return collections;
  };

function shown(report: BackupReport): BackupReport {
  demand(onEachBackup('read', report.collections));
  return report;
}

/** Joins backups to the caller's rights and to the schema's rules, which only this package knows. */
export class Backups {
  readonly #service: Service;
  readonly #schema: Schema;
  readonly #lease: UserLease;

  constructor(service: Service, schema: Schema, lease: UserLease) {
    this.#service = service;
    this.#schema = schema;
    this.#lease = lease;
  }

  create(request: BackupRequest): Promise<BackupReport> {
    return this.#service.create(request, narrowFor(request));
  }

  async status(address: BackupAddress): Promise<BackupReport> {
    return shown(await this.#service.status(address));
  }

  list(address: Omit<BackupAddress, 'id'>): Promise<BackupReport[]> {
    return this.#service.list(address);
  }

  restore(request: RestoreRequest): Promise<BackupReport> {
    return this.#service.restore(request, narrowFor(request), definition =>
      this.#schema.checkRestorable(definition),
    );
  }

  async restoreStatus(address: BackupAddress): Promise<BackupReport> {
    const report = shown(await this.#service.restoreStatus(address));
    // Whoever is told that it is done may count on the keys and roles that it replaced being dead.
    if (report.replacesAccess && report.status === 'SUCCESS') await this.#lease.spread();
    return report;
  }

  cancel(kind: 'backup' | 'restore', address: BackupAddress): Promise<void> {
    return this.#service.cancel(kind, address, collections => demand(onEachBackup('manage', collections)));
  }
}
