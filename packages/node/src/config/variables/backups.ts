import {list, path} from '../formats.ts';
import type {Section} from './variable.ts';

/** The module reads these itself. */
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
} satisfies Section;
