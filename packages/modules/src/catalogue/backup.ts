import type {BuiltInModule} from '../module.ts';

/** Back ends for backups on the nodes' own disks. */
export const BACKUP: readonly BuiltInModule[] = [
  {
    name: 'backup-filesystem',
    offers: ['backupBackend', 'exportBackend'],
    init: async context => (await import('../backup/filesystem.ts')).init(context),
  },
];
