/** A part lists up to a thousand shards of one collection, with the blocks of each. */
import {checkBlobKey, type BlobStore} from '@weft/core';
import {z} from 'zod';
import {readDocument, writeDocument, type DocumentRef} from './documents.ts';
import {checkPacks, type Block} from './packs.ts';

/** A replica at one moment. An empty one has no blocks. */
export interface SavedReplica {
  readonly digest: string;
  readonly blocks: readonly Block[];
}

export interface SavedShard extends SavedReplica {
  readonly name: string;
  readonly activity: 'HOT' | 'COLD';
  readonly dimensions: readonly (readonly [string, number])[];
}

/** A block ends with a whole row, and no record is larger than a request. */
const MAX_BLOCK_BYTES = 2 ** 29;

function isBlobKey(key: string): boolean {
  try {
    return Boolean(checkBlobKey(key));
  } catch {
    return false;
  }
}

export const blobKey = z.string().refine(isBlobKey, 'it is not a name within the backup store');
export const count = z.int().nonnegative();
const blockBytes = z.int().positive().max(MAX_BLOCK_BYTES);

/** A block is stored as a list, with its pack's place in `packs`, since a large shard has many. */
const partJson = z
  .object({
    packs: z.array(blobKey),
    shards: z.array(
      z.object({
        name: z.string().regex(/^[\w-]{1,64}$/),
        activity: z.enum(['HOT', 'COLD']),
        dimensions: z.array(z.tuple([z.string(), z.int().positive()])),
        digest: z.string(),
        blocks: z.array(z.tuple([count, count, blockBytes, blockBytes, z.string()])),
      }),
    ),
  })
  .refine(
    ({packs, shards}) => shards.every(({blocks}) => blocks.every(([pack]) => pack < packs.length)),
    'a block lies in a pack that is not listed',
  );

export function writePart(
  store: BlobStore,
  key: string,
  saved: readonly SavedShard[],
  signal: AbortSignal,
): Promise<DocumentRef> {
  const packs = [...new Set(saved.flatMap(({blocks}) => blocks.map(({pack}) => pack)))];
  const places = new Map(packs.map((pack, place) => [pack, place]));
  const shards = saved.map(shard => ({
    ...shard,
    blocks: shard.blocks.map(({pack, offset, length, size, sha256}) => [
      places.get(pack),
      offset,
      length,
      size,
      sha256,
    ]),
  }));
  return writeDocument(store, key, {packs, shards}, signal);
}

export async function readPart(store: BlobStore, ref: DocumentRef): Promise<SavedShard[]> {
  const {packs, shards} = await readDocument(store, ref, partJson);
  return shards.map(shard => ({
    ...shard,
    blocks: shard.blocks.map(([place, offset, length, size, sha256]) => ({
      pack: packs[place]!,
      offset,
      length,
      size,
      sha256,
    })),
  }));
}

/** Also finds a pack of its shards that is missing or cut off. */
export async function readWholePart(
  store: BlobStore,
  ref: DocumentRef,
  signal: AbortSignal,
): Promise<SavedShard[]> {
  const shards = await readPart(store, ref);
  await checkPacks(
    store,
    shards.flatMap(({blocks}) => blocks),
    signal,
  );
  return shards;
}

export const sizeOf = ({blocks}: SavedReplica): number => blocks.reduce((sum, {size}) => sum + size, 0);
