/** The JSON files beside an export's Parquet files. Their names and fields are Weaviate's, and are the API's too. */
import {hasCode, invalid, type BlobStore} from '@weft/core';
import type {Job} from '@weft/schema-fsm';
import {z} from 'zod';
import {gather} from '../concurrency.ts';

export const shardProgressJson = z.object({
  status: z.enum(['TRANSFERRING', 'SUCCESS', 'FAILED', 'SKIPPED']),
  objectsExported: z.int().optional(),
  error: z.string().optional(),
  skipReason: z.string().optional(),
});

const byName = <T extends z.ZodType>(value: T): z.ZodRecord<z.ZodString, T> => z.record(z.string(), value);

const metadataJson = z.object({
  id: z.string(),
  backend: z.string(),
  startedAt: z.string(),
  completedAt: z.string().optional(),
  status: z.enum(['STARTED', 'TRANSFERRING', 'SUCCESS', 'FAILED', 'CANCELED']),
  classes: z.array(z.string()),
  /** The shards of each class, by node. */
  nodeAssignments: byName(byName(z.array(z.string()))).optional(),
  error: z.string().optional(),
  /** By class, and then by shard. */
  shardStatus: byName(byName(shardProgressJson)).optional(),
});

export type ShardProgress = z.output<typeof shardProgressJson>;
export type Metadata = z.output<typeof metadataJson>;

export const timeOf = (ms: number): string => new Date(ms).toISOString();
export const hasEnded = ({status}: Metadata): boolean => status !== 'STARTED' && status !== 'TRANSFERRING';

const metadataKey = (id: string): string => `${id}/export_metadata.json`;
const jsonOf = (content: object): Buffer[] => [Buffer.from(JSON.stringify(content, undefined, 2))];

/** All that the job's record knows. `detail` is the back end as the client named it. */
export function metadataOfJob({
  name,
  detail,
  startedAtMs,
  endedAtMs,
  status,
  collections,
  error,
}: Job): Metadata {
  return {
    id: name,
    backend: detail as string,
    startedAt: timeOf(startedAtMs),
    completedAt: endedAtMs === undefined ? undefined : timeOf(endedAtMs),
    status: status === 'FINALIZING' ? 'TRANSFERRING' : status,
    classes: [...collections],
    error: status === 'CANCELED' ? 'the export was canceled' : error,
  };
}

export function writeMetadata(store: BlobStore, metadata: Metadata, signal?: AbortSignal): Promise<void> {
  return store.put(metadataKey(metadata.id), jsonOf(metadata), signal);
}

export async function findMetadata(store: BlobStore, id: string): Promise<Metadata | undefined> {
  const key = metadataKey(id);
  let pieces: Uint8Array[];
  try {
    pieces = await gather(store.get(key));
  } catch (error) {
    if (hasCode(error, 'not-found')) return undefined;
    throw error;
  }
  try {
    return metadataJson.parse(JSON.parse(Buffer.concat(pieces).toString()));
  } catch {
    throw invalid(`the export's file ${store.address(key)} is damaged`);
  }
}

/** Each node's share of an export that has succeeded. */
export async function writeNodeStatuses(store: BlobStore, metadata: Metadata): Promise<void> {
  const {id, status, completedAt, nodeAssignments = {}, shardStatus = {}} = metadata;
  for (const [nodeName, classes] of Object.entries(nodeAssignments)) {
    const progress = Object.entries(classes).map(
      ([name, shards]) =>
        [name, Object.fromEntries(shards.map(shard => [shard, shardStatus[name]![shard]]))] as const,
    );
    const content = {nodeName, status, shardProgress: Object.fromEntries(progress), completedAt};
    await store.put(`${id}/node_${fileName(nodeName)}_status.json`, jsonOf(content));
  }
}

/** A name as it may stand in a key. */
export const fileName = (name: string): string => name.replace(/[^\w.-]/g, '-');
