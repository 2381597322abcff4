import {flag, integer, text} from '../formats.ts';
import type {Section} from './variable.ts';

/** Each module reads its own, when it starts. */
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
} satisfies Section;
