/** The manifest says how a backup stands. That of a complete one names its catalog, which names its parts. */
import {hasCode, invalid, notFound, type BlobStore, type CollectionDefinition} from '@weft/core';
import {FRAMES_VERSION} from '@weft/shard';
import {z} from 'zod';
import {accessJson} from './access.ts';
import {damaged, readDocument, writeDocument, type DocumentRef} from './documents.ts';
import {blobKey, count, readWholePart} from './parts.ts';

const documentRef = z.object({key: blobKey, sha256: z.string().length(64)});

const manifestJson = z.object({
  id: z.string(),
  job: z.uuid(),
  status: z.enum(['STARTED', 'SUCCESS', 'FAILED', 'CANCELED']),
  error: z.string().optional(),
  collections: z.array(z.string()),
  base: z.string().optional(),
  startedAtMs: z.number(),
  endedAtMs: z.number().optional(),
  bytes: count,
  catalog: documentRef.optional(),
});

/** What the state machine and a replica read without looking. The schema's own rules are checked above. */
const definitionOutline = z.object({
  class: z.string(),
  properties: z.array(z.object({name: z.string(), dataType: z.array(z.string())})),
  invertedIndexConfig: z.object({}),
  shardingConfig: z.object({desiredCount: count, virtualPerPhysical: count}),
  replicationConfig: z.object({factor: z.int().positive(), deletionStrategy: z.string()}),
  multiTenancyConfig: z.object({enabled: z.boolean()}),
  indexTasks: z.never().optional(),
});

const catalogJson = z.object({
  /** The storage format of the rows and files in its blocks. */
  storage: count,
  collections: z.array(
    z.object({
      definition: z.custom<CollectionDefinition>(
        json => definitionOutline.safeParse(json).success,
        'it is no class',
      ),
      /** The name of each virtual shard's physical one. */
      ring: z.array(z.string()),
      aliases: z.array(z.string().regex(/^[\w:-]+$/)),
      parts: z.array(documentRef.extend({shards: count})),
    }),
  ),
  ...accessJson,
});

export type Manifest = z.output<typeof manifestJson>;
export type Catalog = z.output<typeof catalogJson>;
export type SavedCollection = Catalog['collections'][number];
export type PartRef = SavedCollection['parts'][number];

const manifestKey = (id: string): string => `${id}/backup.json`;

/** Each attempt at an id has its own, and no id has a dot, so nothing else is ever in it. */
export const dataFolder = (id: string, job: string): string => `${id}/data.${job}`;

/** `signal` is the job's: once that has ended, its id may be another's. */
export async function writeManifest(
  store: BlobStore,
  manifest: Manifest,
  signal: AbortSignal,
): Promise<void> {
  await writeDocument(store, manifestKey(manifest.id), manifest, signal);
}

/** Kept apart from the manifest, where a late write could undo a later attempt's success. */
const endingKey = ({id, job}: Manifest): string => `${id}/ended.${job}.json`;

/** For a backup that failed or was cancelled. */
export async function writeEnding(store: BlobStore, manifest: Manifest): Promise<void> {
  await writeDocument(store, endingKey(manifest), manifest);
}

/** As the backup last stood. */
export async function findManifest(store: BlobStore, id: string): Promise<Manifest | undefined> {
  const find = (key: string): Promise<Manifest | undefined> =>
    readDocument(store, key, manifestJson).catch((error: unknown) => {
      if (hasCode(error, 'not-found')) return undefined;
      throw error;
    });
  const manifest = await find(manifestKey(id));
  if (manifest && manifest.id !== id)
    throw damaged(
      store,
      manifestKey(id),
      `belongs to backup "${manifest.id}": a backup's folder cannot be renamed`,
    );
  return (manifest?.status === 'STARTED' && (await find(endingKey(manifest)))) || manifest;
}

/** Reads all of a new backup but its blocks, as a restore would, so that none succeeds that a restore would refuse. */
export async function checkStored(
  store: BlobStore,
  catalog: DocumentRef,
  signal: AbortSignal,
): Promise<void> {
  for (const {parts} of (await readDocument(store, catalog, catalogJson)).collections)
    for (const part of parts) await readWholePart(store, part, signal);
}

export const noSuchBackup = (store: BlobStore, id: string): Error =>
  notFound(`backup "${id}" does not exist: there is no ${store.address(manifestKey(id))}`);

/** Of a backup that is complete. */
export async function readCatalog(store: BlobStore, id: string): Promise<Catalog> {
  const manifest = await findManifest(store, id);
  if (!manifest) throw noSuchBackup(store, id);
  if (manifest.status !== 'SUCCESS' || !manifest.catalog)
    throw invalid(`backup "${id}" is not complete: its status is ${manifest.status}`);
  const catalog = await readDocument(store, manifest.catalog, catalogJson);
  if (catalog.storage !== FRAMES_VERSION)
    throw invalid(
      `backup "${id}" has storage format ${catalog.storage}, and this version of Weft reads only ${FRAMES_VERSION}`,
    );
  return catalog;
}
