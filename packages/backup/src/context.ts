import {invalid, type BackupBackend, type BlobStore, type StoreOverrides} from '@weft/core';
import type {ReplicationParts} from '@weft/replication-engine';
import type {Job} from '@weft/schema-fsm';
import {impatient} from './impatient-store.ts';

export interface BackupContext extends ReplicationParts {
  /** The enabled back end that has this module name, if one has. */
  readonly backend: (name: string) => Promise<BackupBackend | undefined>;
  /** Where offloaded tenants are, if a module for that is enabled. */
  readonly offloadStore: BlobStore | undefined;
  /** WEFT_BACKUP_TIMEOUT */
  readonly timeoutMs: number;
}

export interface OpenedStore {
  readonly store: BlobStore;
  readonly location: Job['location'];
}

/** `backend` is a module's name, with or without `backup-`. */
export async function openStore(
  context: BackupContext,
  {backend: name, bucket, path}: {readonly backend: string} & StoreOverrides,
): Promise<OpenedStore> {
  const module = name.startsWith('backup-') ? name : `backup-${name}`;
  for (const backend of [module, name]) {
    const found = await context.backend(backend);
    if (found)
      return {
        store: impatient(found.open({bucket, path}), context.env.clock, context.timeoutMs),
        location: {backend, bucket, path},
      };
  }
  throw invalid(
    `there is no backup backend ${JSON.stringify(name)}: is ${module} in ENABLE_MODULES on every node?`,
  );
}
