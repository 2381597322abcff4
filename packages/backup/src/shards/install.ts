import {invalid, type BlobStore, type Clock} from '@weft/core';
import {chunkOfFrames, type ShardSpec, type ShardStore} from '@weft/shard';
import {gather} from '../concurrency.ts';
import {widthFor} from '../format/compression.ts';
import {readBlocks} from '../format/packs.ts';
import {sizeOf, type SavedReplica} from '../format/parts.ts';

/** Replicas up to this size are read whole and installed side by side, so that they share their syncs. */
const SMALL_BYTES = 512 * 1024;
const SMALL_AT_ONCE = 32;
/** There is no node to go on from, so a restart abandons such an install. */
const ORIGIN = '{}';

export interface Installation {
  readonly spec: ShardSpec;
  readonly saved: SavedReplica;
}

export interface InstallOptions {
  readonly store: BlobStore;
  readonly signal: AbortSignal;
  /** For a call with many replicas, so that other work runs between them. */
  readonly clock?: Clock;
  readonly cpuPercentage?: number;
  /** With what has been added to each since the last call. */
  readonly onProgress?: (replicas: number, bytes: number) => void;
}

/**
 * Installs saved replicas on this node, each whole or not at all, under any shard id. One that is here already is
 * passed over, so the call may be repeated. Rejects with `conflict` where a replica holds other records.
 */
export async function installReplicas(
  shards: ShardStore,
  installations: readonly Installation[],
  {store, signal, clock, cpuPercentage, onProgress}: InstallOptions,
): Promise<void> {
  const wanted = installations.filter(
    ({spec, saved}) => saved.blocks.length && shards.summary(spec.id).digest !== saved.digest,
  );
  onProgress?.(installations.length - wanted.length, 0);
  const blocks = readBlocks(
    store,
    wanted.flatMap(({saved}) => saved.blocks),
    widthFor(cpuPercentage),
    signal,
  );

  async function* framesOf(saved: SavedReplica): AsyncGenerator<Buffer> {
    const size = sizeOf(saved);
    for (const block of saved.blocks) {
      signal.throwIfAborted();
      yield (await blocks.next()).value!;
      onProgress?.(block.size / size, block.size);
    }
  }

  const small: Promise<void>[] = [];
  try {
    for (const one of wanted) {
      await clock?.pause();
      if (sizeOf(one.saved) > SMALL_BYTES) await install(shards, one, framesOf(one.saved));
      else {
        const installed = install(shards, one, await gather(framesOf(one.saved)));
        installed.catch(() => {}); // It is heard below.
        if (small.push(installed) >= SMALL_AT_ONCE) await small.shift();
      }
    }
    await Promise.all(small);
  } finally {
    await Promise.allSettled([...small, blocks.return()]);
  }
}

async function install(
  shards: ShardStore,
  {spec, saved}: Installation,
  source: AsyncIterable<Buffer> | Iterable<Buffer>,
): Promise<void> {
  const sink = await shards.importSnapshot(spec, ORIGIN);
  try {
    for await (const frames of source) await sink.write(chunkOfFrames(frames, spec.id, sink.progress.chunks));
    await sink.finish();
  } catch (error) {
    await sink.abort();
    throw error;
  }
  if (shards.summary(spec.id).digest !== saved.digest)
    throw invalid(
      `a shard of ${spec.definition.class} does not hold the records that the backup lists for it`,
    );
}
