import type {Readable} from 'node:stream';
import * as s3 from '@aws-sdk/client-s3';
import {statusOf, type Bucket, type Part} from './bucket.ts';

export type S3Settings = Pick<s3.S3ClientConfig, 'endpoint' | 'credentials'> & {readonly region: string};

export function s3Client(settings: S3Settings): s3.S3Client {
  const client = new s3.S3Client({
    ...settings,
    forcePathStyle: settings.endpoint !== undefined,
    followRegionRedirects: true,
    maxAttempts: 5,
    // Content-MD5 guards each part, and every store that imitates S3 knows it.
    requestChecksumCalculation: 'WHEN_REQUIRED',
    responseChecksumValidation: 'WHEN_REQUIRED',
  });
  // The signature covers that header, so hashing the part again would only hold up the event loop.
  client.middlewareStack.add(
    next => args => {
      const {headers} = args.request as {headers: Record<string, string>};
      if (headers['content-md5']) headers['x-amz-content-sha256'] = 'UNSIGNED-PAYLOAD';
      return next(args);
    },
    {step: 'build'},
  );
  return client;
}

export async function createBucket(client: s3.S3Client, Bucket: string, limitMs: number): Promise<void> {
  const options = {abortSignal: AbortSignal.timeout(limitMs)};
  try {
    await client.send(new s3.HeadBucketCommand({Bucket}), options);
  } catch (error) {
    if (statusOf(error) !== 404) throw error;
    await client.send(new s3.CreateBucketCommand({Bucket}), options).catch((refusal: unknown) => {
      if (!(refusal instanceof s3.BucketAlreadyOwnedByYou)) throw refusal;
    });
  }
}

const bodyOf = ({bytes, md5}: Part): {Body: Buffer; ContentMD5: string} => ({
  Body: bytes,
  ContentMD5: md5.toString('base64'),
});

export function s3Bucket(client: s3.S3Client, Bucket: string): Bucket {
  return {
    async write(Key, part, abortSignal) {
      await client.send(new s3.PutObjectCommand({Bucket, Key, ...bodyOf(part)}), {abortSignal});
    },

    async beginUpload(Key, abortSignal) {
      const {UploadId} = await client.send(new s3.CreateMultipartUploadCommand({Bucket, Key}), {abortSignal});
      const upload = {Bucket, Key, UploadId};
      const Parts: s3.CompletedPart[] = [];
      return {
        async add(part, number, abortSignal) {
          const PartNumber = number + 1;
          const command = new s3.UploadPartCommand({...upload, PartNumber, ...bodyOf(part)});
          Parts[number] = {PartNumber, ETag: (await client.send(command, {abortSignal})).ETag};
        },
        async finish(abortSignal) {
          const command = new s3.CompleteMultipartUploadCommand({...upload, MultipartUpload: {Parts}});
          await client.send(command, {abortSignal});
        },
        async abort(abortSignal) {
          await client.send(new s3.AbortMultipartUploadCommand(upload), {abortSignal});
        },
      };
    },

    async read(Key, range, abortSignal) {
      const Range = range && `bytes=${range.offset}-${range.offset + range.length - 1}`;
      try {
        const {Body} = await client.send(new s3.GetObjectCommand({Bucket, Key, Range}), {abortSignal});
        return Body as Readable;
      } catch (error) {
        if (error instanceof s3.NoSuchKey) return undefined;
        throw error;
      }
    },

    async list({prefix: Prefix, delimiter: Delimiter, from: ContinuationToken}, abortSignal) {
      const command = new s3.ListObjectsV2Command({Bucket, Prefix, Delimiter, ContinuationToken});
      const {Contents = [], CommonPrefixes = [], ...page} = await client.send(command, {abortSignal});
      return {
        names: [...Contents.map(object => object.Key!), ...CommonPrefixes.map(folder => folder.Prefix!)],
        next: page.NextContinuationToken,
      };
    },

    async delete(Key, abortSignal) {
      await client.send(new s3.DeleteObjectCommand({Bucket, Key}), {abortSignal}).catch((error: unknown) => {
        if (!(error instanceof Error && error.name === 'NoSuchKey')) throw error;
      });
    },
  };
}
