import {once} from 'node:events';
import type {Writable} from 'node:stream';
import {finished} from 'node:stream/promises';
import {IdempotencyStrategy, Storage, type File} from '@google-cloud/storage';
import {PassThroughClient} from 'google-auth-library';
import {statusOf, type Bucket, type Upload} from './bucket.ts';
import type {Variables} from './settings.ts';

const CONTENT_TYPE = 'application/octet-stream';
/** What the SDK holds of an upload, to send again if a request fails. */
const CHUNK_BYTES = 8 * 1024 * 1024;
/** The SDK takes checksums in JavaScript, so it is fed no more than this in one turn of the event loop. */
const PIECE_BYTES = 256 * 1024;

export function gcsClient(variables: Variables, useAuth: boolean): Storage {
  const emulator = variables.STORAGE_EMULATOR_HOST;
  // The SDK would read this for itself, and it cannot do without a scheme as Google's other SDKs can.
  if (emulator && process.env.STORAGE_EMULATOR_HOST) process.env.STORAGE_EMULATOR_HOST = withScheme(emulator);
  return new Storage({
    // No call here needs a project, but without one the SDK would go and look for it.
    projectId: variables.GOOGLE_CLOUD_PROJECT ?? variables.GCLOUD_PROJECT ?? variables.GCP_PROJECT ?? '-',
    apiEndpoint: emulator && withScheme(emulator),
    // Each write replaces a whole object with the same bytes, so repeating one is safe.
    retryOptions: {idempotencyStrategy: IdempotencyStrategy.RetryAlways},
    ...(useAuth && !emulator
      ? {keyFilename: variables.GOOGLE_APPLICATION_CREDENTIALS}
      : {authClient: new PassThroughClient()}),
  });
}

const withScheme = (host: string): string => (host.includes('://') ? host : `http://${host}`);

async function feed(stream: Writable, bytes: Buffer): Promise<void> {
  for (let at = 0; at < bytes.length; at += PIECE_BYTES) {
    await new Promise((resolve, reject) =>
      stream.write(bytes.subarray(at, at + PIECE_BYTES), error =>
        error ? reject(stream.errored ?? error) : setImmediate(resolve, undefined),
      ),
    );
  }
}

/** A resumable upload that is never finished leaves nothing to remove, and the service forgets it in a week. */
function resumable(file: File): Upload {
  const stream = file.createWriteStream({contentType: CONTENT_TYPE, chunkSize: CHUNK_BYTES});
  const done = finished(stream);
  done.catch(() => {});
  return {
    add: ({bytes}) => Promise.race([feed(stream, bytes), done]),
    finish: () => (stream.end(), done),
    abort: async () => void stream.destroy(),
  };
}

export function gcsBucket(client: Storage, bucketName: string): Bucket {
  const bucket = client.bucket(bucketName);
  const isMissing = (error: unknown): boolean => statusOf(error) === 404;
  return {
    async write(name, {bytes, md5}) {
      const metadata = {contentType: CONTENT_TYPE, md5Hash: md5.toString('base64')};
      await bucket.file(name).save(bytes, {resumable: false, validation: false, metadata});
    },

    beginUpload: async name => resumable(bucket.file(name)),

    async read(name, range, signal) {
      const ends = range && {start: range.offset, end: range.offset + range.length - 1};
      const body = bucket.file(name).createReadStream(ends);
      try {
        await once(body, 'readable', {signal});
        return body;
      } catch (error) {
        body.on('error', () => {}).destroy();
        if (isMissing(error)) return undefined;
        throw error;
      }
    },

    async list({prefix, delimiter, from}) {
      const query = {prefix, ...(delimiter && {delimiter}), ...(from && {pageToken: from})};
      const [files, , reply] = await bucket.getFiles({...query, autoPaginate: false});
      const {prefixes = [], nextPageToken} = (reply as {data: {prefixes?: string[]; nextPageToken?: string}})
        .data;
      return {names: [...files.map(file => file.name), ...prefixes], next: nextPageToken};
    },

    async delete(name) {
      try {
        await bucket.file(name).delete();
      } catch (error) {
        if (!isMissing(error)) throw error;
      }
    },
  };
}
