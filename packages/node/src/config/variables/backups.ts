import {duration, list, path} from '../formats.ts';
import type {Section} from './variable.ts';

/** The module reads its paths itself. */
export const backups = {
  BACKUP_FILESYSTEM_PATH: {
    format: path,
    meaning:
      'the absolute path under which `backup-filesystem` keeps [backups](backups.md); all nodes must share it',
  },
  WEFT_BACKUP_FILESYSTEM_OTHER_PATHS: {
    format: list,
    meaning: "other directories that a request's path may lead into",
  },
  WEFT_BACKUP_TIMEOUT: {
    format: duration(1000),
    // Longer than an object store's limit for one request, whose error says more.
    default: '3m',
    meaning: 'how long a back end may leave a backup, restore or export without an answer',
  },
} satisfies Section;
