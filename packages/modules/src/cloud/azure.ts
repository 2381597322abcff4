/** The module backup-azure. */
import {invalid} from '@weft/core';
import type {ModuleContext, ModuleParts} from '../module.ts';
import {bucketBackend} from './bucket-store.ts';
import {onFirstUse, type Service} from './bucket.ts';
import {exportBackend, positiveInteger, required, type Variables} from './settings.ts';

const sdk = onFirstUse(() => import('./azure-bucket.ts'));

/** The account's address. It is shown to users, so it has nothing of a key or a signature. */
export function azureOrigin(variables: Variables): string {
  const connection = variables.AZURE_STORAGE_CONNECTION_STRING;
  if (!connection) return `https://${required(variables, 'AZURE_STORAGE_ACCOUNT')}.blob.core.windows.net/`;
  const field = (name: string): string | undefined =>
    new RegExp(`(?:^|;)\\s*${name}=([^;?]+)`).exec(connection)?.[1];
  const [endpoint, account] = [field('BlobEndpoint'), field('AccountName')];
  if (endpoint) return endpoint.replace(/\/*$/, '/');
  if (!account) throw invalid('AZURE_STORAGE_CONNECTION_STRING must have a BlobEndpoint or an AccountName');
  const protocol = field('DefaultEndpointsProtocol') ?? 'https';
  return `${protocol}://${account}.blob.${field('EndpointSuffix') ?? 'core.windows.net'}/`;
}

export function init(context: ModuleContext): ModuleParts {
  const {variables, env} = context;
  const root = {bucket: required(variables, 'BACKUP_AZURE_CONTAINER'), path: variables.BACKUP_AZURE_PATH};
  const origin = azureOrigin(variables);
  const client = onFirstUse(async () => (await sdk()).azureClient(variables, origin));
  const service: Service = {
    origin,
    bucket: async name => (await sdk()).azureBucket(await client(), name),
    partBytes: positiveInteger(variables, 'AZURE_BLOCK_SIZE'),
    partsAtOnce: positiveInteger(variables, 'AZURE_CONCURRENCY'),
  };
  const backupBackend = bucketBackend('backup-azure', env.clock, service, root);
  backupBackend.open();
  return {
    backupBackend,
    exportBackend: exportBackend('backup-azure', context, service),
    meta: async () => ({containerName: root.bucket, rootName: root.path}),
  };
}
