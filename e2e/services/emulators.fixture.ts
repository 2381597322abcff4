// Object stores on loopback. Each comes with the variables that point a node at it, with dummy credentials.
import assert from 'node:assert/strict';
import {BlobServiceClient} from '@azure/storage-blob';
import {startService} from './service.fixture.ts';
import {azurite, fakeGcsServer, moto} from './tools.ts';

/** Each emulator starts with these. */
export const BUCKETS = ['backups', 'elsewhere', 'exports'];

async function created(request) {
  const reply = await request;
  assert.ok(reply.ok, await reply.text());
}

export async function startS3() {
  const service = await startService(await moto(), port => [
    '-m',
    'moto.server',
    '-H',
    '127.0.0.1',
    '-p',
    port,
  ]);
  for (const name of BUCKETS) await created(fetch(`${service.url}/${name}`, {method: 'PUT'}));
  const variables = {
    ENABLE_MODULES: 'backup-s3',
    BACKUP_S3_BUCKET: 'backups',
    BACKUP_S3_PATH: 'weft/all',
    BACKUP_S3_ENDPOINT: `127.0.0.1:${service.port}`,
    BACKUP_S3_USE_SSL: 'false',
    OFFLOAD_S3_ENDPOINT: service.url,
    EXPORT_S3_STS_ENDPOINT: service.url,
    AWS_ACCESS_KEY_ID: 'dummy',
    AWS_SECRET_ACCESS_KEY: 'dummy',
    AWS_REGION: 'eu-west-1',
    AWS_EC2_METADATA_DISABLED: 'true',
  };
  return Object.assign(service, {variables});
}

export async function startGcs() {
  const service = await startService(await fakeGcsServer(), port => [
    ...['-scheme', 'http', '-host', '127.0.0.1', '-port', port, '-backend', 'memory', '-log-level', 'error'],
    ...['-external-url', `http://127.0.0.1:${port}`],
  ]);
  for (const name of BUCKETS)
    await created(fetch(`${service.url}/storage/v1/b`, {method: 'POST', body: JSON.stringify({name})}));
  const variables = {
    ENABLE_MODULES: 'backup-gcs',
    BACKUP_GCS_BUCKET: 'backups',
    BACKUP_GCS_PATH: 'weft/all',
    BACKUP_GCS_USE_AUTH: 'false',
    STORAGE_EMULATOR_HOST: `127.0.0.1:${service.port}`,
    GOOGLE_CLOUD_PROJECT: 'dummy',
    METADATA_SERVER_DETECTION: 'none',
  };
  return Object.assign(service, {variables});
}

export async function startAzure() {
  const script = await azurite();
  const key = btoa('dummy');
  const service = await startService(
    process.execPath,
    port => [
      ...[script, '--blobHost', '127.0.0.1', '--blobPort', port],
      ...['--inMemoryPersistence', '--disableTelemetry', '--skipApiVersionCheck', '--silent'],
    ],
    {env: {AZURITE_ACCOUNTS: `weft:${key}`}},
  );
  const connection = `DefaultEndpointsProtocol=http;AccountName=weft;AccountKey=${key};BlobEndpoint=${service.url}/weft;`;
  for (const name of BUCKETS) await BlobServiceClient.fromConnectionString(connection).createContainer(name);
  const variables = {
    ENABLE_MODULES: 'backup-azure',
    BACKUP_AZURE_CONTAINER: 'backups',
    BACKUP_AZURE_PATH: 'weft/all',
    AZURE_STORAGE_CONNECTION_STRING: connection,
  };
  return Object.assign(service, {variables});
}
