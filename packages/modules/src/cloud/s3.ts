/** The modules backup-s3 and offload-s3. */
import type {S3Client} from '@aws-sdk/client-s3';
import {invalid, messageOf} from '@weft/core';
import type {ModuleContext, ModuleParts} from '../module.ts';
import {bucketBackend} from './bucket-store.ts';
import {onFirstUse, type Service} from './bucket.ts';
import type {S3Settings} from './s3-bucket.ts';
import {exportBackend, flag, positiveInteger, refuseBroker, required, type Variables} from './settings.ts';

const AWS = 's3.amazonaws.com';
const AWS_REGIONAL = /^s3[.-]([a-z]{2}(?:-[a-z]+)+-\d)\.amazonaws\.com$/;

/** Without keys among the variables, the SDK looks for a profile, a web identity or the machine's role. */
export function s3Settings(variables: Variables, endpoint: string | undefined): S3Settings {
  const url = endpoint === undefined ? undefined : URL.parse(endpoint);
  if (url === null || (url && !/^https?:$/.test(url.protocol)))
    throw invalid(`the endpoint "${endpoint}" is not an HTTP or HTTPS address`);
  const itsRegion = url && AWS_REGIONAL.exec(url.host)?.[1];
  const accessKeyId = variables.AWS_ACCESS_KEY_ID ?? variables.AWS_ACCESS_KEY;
  const secretAccessKey = variables.AWS_SECRET_ACCESS_KEY ?? variables.AWS_SECRET_KEY;
  const sessionToken = variables.AWS_SESSION_TOKEN;
  return {
    // Amazon's own endpoints are left to the SDK, which then follows a bucket to its region.
    endpoint: itsRegion || url?.host === AWS ? undefined : endpoint,
    region: itsRegion ?? variables.AWS_REGION ?? variables.AWS_DEFAULT_REGION ?? 'us-east-1',
    credentials: accessKeyId && secretAccessKey ? {accessKeyId, secretAccessKey, sessionToken} : undefined,
  };
}

const sdk = onFirstUse(() => import('./s3-bucket.ts'));

function s3Service(
  context: ModuleContext,
  settings: () => S3Settings | Promise<S3Settings>,
): Service & {readonly client: () => Promise<S3Client>} {
  let made: S3Client | undefined;
  context.onStop(() => made?.destroy());
  const client = onFirstUse(async () => (made = (await sdk()).s3Client(await settings())));
  return {origin: 's3://', client, bucket: async name => (await sdk()).s3Bucket(await client(), name)};
}

export function initBackup(context: ModuleContext): ModuleParts {
  const {variables, env} = context;
  refuseBroker(variables, 'BACKUP_S3_AUTH_PROXY_ENDPOINT');
  const root = {bucket: required(variables, 'BACKUP_S3_BUCKET'), path: variables.BACKUP_S3_PATH};
  const endpoint = variables.BACKUP_S3_ENDPOINT ?? AWS;
  const useSSL = flag(variables, 'BACKUP_S3_USE_SSL', true);
  const url = endpoint.includes('://') ? endpoint : `${useSSL ? 'https' : 'http'}://${endpoint}`;
  const settings = s3Settings(variables, url);
  const service = s3Service(context, () => settings);
  const asRole = async (): Promise<S3Settings> => ({
    ...settings,
    credentials: (await import('./s3-role.ts')).exportRole(variables, settings),
  });
  const backupBackend = bucketBackend('backup-s3', env.clock, service, root);
  backupBackend.open();
  const forExports = variables.EXPORT_S3_ROLE_ARN ? s3Service(context, asRole) : service;
  return {
    backupBackend,
    exportBackend: exportBackend('backup-s3', context, forExports),
    meta: async () => ({endpoint, bucketName: root.bucket, rootName: root.path, useSSL}),
  };
}

export function initOffload(context: ModuleContext): ModuleParts {
  const {variables, env} = context;
  const bucket = variables.OFFLOAD_S3_BUCKET ?? 'weaviate-offload';
  const creates = flag(variables, 'OFFLOAD_S3_BUCKET_AUTO_CREATE', false);
  const timeoutMs = 1000 * (positiveInteger(variables, 'OFFLOAD_TIMEOUT') ?? 120);
  const partsAtOnce = positiveInteger(variables, 'OFFLOAD_S3_CONCURRENCY');
  const settings = s3Settings(variables, variables.OFFLOAD_S3_ENDPOINT);
  const service = {...s3Service(context, () => settings), timeoutMs, partsAtOnce};
  const store = bucketBackend('offload-s3', env.clock, service, {bucket}).open();
  const prepare = onFirstUse(async () => {
    try {
      if (creates) await (await sdk()).createBucket(await service.client(), bucket, timeoutMs);
      else await store.list('access-check');
    } catch (error) {
      throw invalid(`the bucket "${bucket}" for offloaded tenants cannot be used: ${messageOf(error)}`);
    }
  });
  return {offloadTarget: {store, prepare}};
}
