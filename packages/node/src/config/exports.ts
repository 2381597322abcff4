import type {ExportSettings} from '@weft/backup';
import type {VariableReader} from './reader.ts';
import {VARIABLES} from './variables/index.ts';

export function readExports(read: VariableReader): ExportSettings {
  return {
    enabled: read.get('EXPORT_ENABLED'),
    bucket: read.get('EXPORT_DEFAULT_BUCKET'),
    path: read.get('EXPORT_DEFAULT_PATH'),
    filesAtOnce: read.get('EXPORT_PARALLELISM') || VARIABLES.EXPORT_PARALLELISM.default,
  };
}
