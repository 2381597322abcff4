import type {BuiltInModule} from '../module.ts';

/** Back ends for backups on the nodes' own disks. */
export const BACKUP: readonly BuiltInModule[] = [];
