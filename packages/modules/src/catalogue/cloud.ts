import type {BuiltInModule} from '../module.ts';

/** Back ends for backups, exports and offloaded tenants in object stores. */
export const CLOUD: readonly BuiltInModule[] = [
  {
    name: 'backup-s3',
    aliases: ['s3'],
    offers: ['backupBackend', 'exportBackend'],
    init: async context => (await import('../cloud/s3.ts')).initBackup(context),
  },
  {
    name: 'backup-gcs',
    aliases: ['gcs'],
    offers: ['backupBackend', 'exportBackend'],
    init: async context => (await import('../cloud/gcs.ts')).init(context),
  },
  {
    name: 'backup-azure',
    aliases: ['azure'],
    offers: ['backupBackend', 'exportBackend'],
    init: async context => (await import('../cloud/azure.ts')).init(context),
  },
  {
    name: 'offload-s3',
    offers: ['offloadTarget'],
    init: async context => (await import('../cloud/s3.ts')).initOffload(context),
  },
];
