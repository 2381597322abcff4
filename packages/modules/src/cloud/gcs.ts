/** The module backup-gcs. */
import type {ModuleContext, ModuleParts} from '../module.ts';
import {bucketBackend} from './bucket-store.ts';
import {onFirstUse, type Service} from './bucket.ts';
import {exportBackend, flag, refuseBroker, required} from './settings.ts';

const sdk = onFirstUse(() => import('./gcs-bucket.ts'));

export function init(context: ModuleContext): ModuleParts {
  const {variables, env} = context;
  refuseBroker(variables, 'BACKUP_GCS_AUTH_PROXY_ENDPOINT');
  const root = {bucket: required(variables, 'BACKUP_GCS_BUCKET'), path: variables.BACKUP_GCS_PATH};
  const useAuth = flag(variables, 'BACKUP_GCS_USE_AUTH', true);
  const client = onFirstUse(async () => (await sdk()).gcsClient(variables, useAuth));
  const service: Service = {
    origin: 'gs://',
    bucket: async name => (await sdk()).gcsBucket(await client(), name),
    // A resumable upload takes its bytes in order.
    partsAtOnce: 1,
  };
  const backupBackend = bucketBackend('backup-gcs', env.clock, service, root);
  backupBackend.open();
  return {
    backupBackend,
    exportBackend: exportBackend('backup-gcs', context, service),
    meta: async () => ({bucketName: root.bucket, rootName: root.path}),
  };
}
