import {randomUUID} from 'node:crypto';
import type {Readable} from 'node:stream';
import {BlobServiceClient, RestError, StorageSharedKeyCredential} from '@azure/storage-blob';
import type {Bucket} from './bucket.ts';
import type {Variables} from './settings.ts';

const OPTIONS = {retryOptions: {retryDelayInMs: 500}};

export function azureClient(variables: Variables, origin: string): BlobServiceClient {
  const {AZURE_STORAGE_CONNECTION_STRING: connection, AZURE_STORAGE_KEY: key} = variables;
  if (connection) return BlobServiceClient.fromConnectionString(connection, OPTIONS);
  const credential = key ? new StorageSharedKeyCredential(variables.AZURE_STORAGE_ACCOUNT!, key) : undefined;
  return new BlobServiceClient(origin, credential, OPTIONS);
}

export function azureBucket(client: BlobServiceClient, containerName: string): Bucket {
  const container = client.getContainerClient(containerName);
  return {
    async write(name, {bytes, md5}, abortSignal) {
      const options = {abortSignal, transactionalContentMD5: md5};
      await container.getBlockBlobClient(name).upload(bytes, bytes.length, options);
    },

    async beginUpload(name) {
      const blob = container.getBlockBlobClient(name);
      // Blocks belong to the blob, so their ids tell this upload's from another's. All must have one length.
      const upload = randomUUID();
      const blocks: string[] = [];
      return {
        async add({bytes, md5}, number, abortSignal) {
          const id = (blocks[number] = btoa(upload + String(number).padStart(6, '0')));
          await blob.stageBlock(id, bytes, bytes.length, {abortSignal, transactionalContentMD5: md5});
        },
        async finish(abortSignal) {
          await blob.commitBlockList(blocks, {abortSignal});
        },
        // There is no call for this. The service drops blocks that were not committed within a week.
        async abort() {},
      };
    },

    async read(name, range, abortSignal) {
      try {
        const reply = await container
          .getBlobClient(name)
          .download(range?.offset, range?.length, {abortSignal});
        return reply.readableStreamBody as Readable;
      } catch (error) {
        if (error instanceof RestError && error.code === 'BlobNotFound') return undefined;
        throw error;
      }
    },

    async list({prefix, delimiter, from: continuationToken}, abortSignal) {
      const options = {prefix, abortSignal};
      const listing = delimiter
        ? container.listBlobsByHierarchy(delimiter, options)
        : container.listBlobsFlat(options);
      for await (const {segment, ...page} of listing.byPage({continuationToken})) {
        const {blobPrefixes: folders = []} = segment as {blobPrefixes?: {name: string}[]};
        return {
          names: [...segment.blobItems, ...folders].map(({name}) => name),
          next: page.continuationToken,
        };
      }
      return {names: [], next: undefined};
    },

    async delete(name, abortSignal) {
      await container.getBlobClient(name).deleteIfExists({abortSignal, deleteSnapshots: 'include'});
    },
  };
}
