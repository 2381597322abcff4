import {flag, integer, text} from '../formats.ts';
import type {Section} from './variable.ts';

/** But for OFFLOAD_S3_WORKERS and the first four of exports, each is read by its module, when that starts. */
export const objectStores = {
  BACKUP_S3_BUCKET: {format: text, meaning: 'the bucket of `backup-s3`, which needs one'},
  BACKUP_S3_PATH: {format: text, meaning: 'the folder in that bucket'},
  BACKUP_S3_ENDPOINT: {format: text, default: 's3.amazonaws.com', meaning: 'a host and port, or a URL'},
  BACKUP_S3_USE_SSL: {
    format: flag,
    default: true,
    meaning: 'an endpoint without a scheme is called by HTTPS',
  },
  BACKUP_GCS_BUCKET: {format: text, meaning: 'the bucket of `backup-gcs`, which needs one'},
  BACKUP_GCS_PATH: {format: text, meaning: 'the folder in that bucket'},
  BACKUP_GCS_USE_AUTH: {format: flag, default: true, meaning: 'requests to GCS carry credentials'},
  STORAGE_EMULATOR_HOST: {format: text, meaning: 'a server to call instead of GCS, without credentials'},
  BACKUP_AZURE_CONTAINER: {format: text, meaning: 'the container of `backup-azure`, which needs one'},
  BACKUP_AZURE_PATH: {format: text, meaning: 'the folder in that container'},
  AZURE_STORAGE_CONNECTION_STRING: {format: text, meaning: 'the account, with its key or a signature'},
  AZURE_STORAGE_ACCOUNT: {format: text, meaning: 'the account, where there is no connection string'},
  AZURE_STORAGE_KEY: {format: text, meaning: "that account's key"},
  AZURE_BLOCK_SIZE: {format: integer(1), default: 8388608, meaning: 'the bytes in each block of an upload'},
  AZURE_CONCURRENCY: {
    format: integer(1),
    default: 2,
    meaning: 'the blocks of one upload that are sent at once',
  },
  OFFLOAD_S3_BUCKET: {
    format: text,
    default: 'weaviate-offload',
    meaning: 'the bucket of `offload-s3`, for [offloaded tenants](offload.md)',
  },
  OFFLOAD_S3_BUCKET_AUTO_CREATE: {
    format: flag,
    default: false,
    meaning: 'the first offload creates that bucket',
  },
  OFFLOAD_S3_ENDPOINT: {format: text, meaning: "a URL to call instead of Amazon's"},
  OFFLOAD_S3_WORKERS: {
    format: integer(1),
    default: 8,
    meaning: 'the tenants that a node offloads or onloads at once',
  },
  OFFLOAD_S3_CONCURRENCY: {
    format: integer(1),
    default: 2,
    meaning: 'the parts of one tenant that are sent at once',
  },
  OFFLOAD_TIMEOUT: {
    format: integer(1),
    default: 120,
    meaning: 'the seconds that one request to that bucket may take',
  },
  EXPORT_ENABLED: {format: flag, default: false, meaning: 'collections may be [exported](export.md)'},
  EXPORT_DEFAULT_BUCKET: {format: text, meaning: 'the bucket or container for exports to an object store'},
  EXPORT_DEFAULT_PATH: {
    format: text,
    meaning: 'the folder in that bucket, or the directory for exports to the filesystem',
  },
  EXPORT_PARALLELISM: {
    format: integer(0),
    default: 2,
    meaning: 'the files that a node writes at once; 0 is the default',
  },
  EXPORT_S3_ROLE_ARN: {format: text, meaning: 'a role that exports to S3 assume'},
  EXPORT_S3_EXTERNAL_ID: {format: text, meaning: 'the external id that the role asks for'},
  EXPORT_S3_ROLE_SESSION_NAME: {
    format: text,
    default: 'weaviate-export-s3',
    meaning: "the name of the role's session",
  },
  EXPORT_S3_STS_ENDPOINT: {format: text, meaning: "a URL to call instead of the region's STS"},
} satisfies Section;
