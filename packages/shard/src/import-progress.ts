/** How far an install has come. Stored in its replica's garbage mark, it is part of the data format. */
import {ByteReader, ByteWriter, type Digest, type ShardId} from '@weft/core';
import {DIGEST_BYTES, digestBits, digestFromBits} from './digest.ts';

/** What the chunks so far add up to. */
export interface Progress {
  readonly shard: ShardId;
  readonly origin: string;
  chunks: number;
  bytes: number;
  rows: number;
  digest: bigint;
  objects: number;
  tombstones: number;
  /** By path below the replica's directory. */
  fileLengths: Map<string, number>;
}

export function noProgress(shard: ShardId, origin: string): Progress {
  const counts = {chunks: 0, bytes: 0, rows: 0, objects: 0, tombstones: 0};
  return {shard, origin, ...counts, digest: 0n, fileLengths: new Map()};
}

export function encodeProgress(progress: Readonly<Progress>): Buffer {
  const {shard, origin, chunks, bytes, rows, digest, objects, tombstones, fileLengths} = progress;
  const out = new ByteWriter().varint(shard).text(origin).hex(digestFromBits(digest));
  for (const count of [chunks, bytes, rows, objects, tombstones]) out.varint(count);
  for (const [path, length] of fileLengths) out.text(path).varint(length);
  return out.finish();
}

export function decodeProgress(stored: Uint8Array): Progress {
  const input = new ByteReader(stored);
  const progress: Progress = {
    shard: input.varint() as ShardId,
    origin: input.text(),
    digest: digestBits(input.hex(DIGEST_BYTES) as Digest),
    chunks: input.varint(),
    bytes: input.varint(),
    rows: input.varint(),
    objects: input.varint(),
    tombstones: input.varint(),
    fileLengths: new Map(),
  };
  while (input.remaining) progress.fileLengths.set(input.text(), input.varint());
  return progress;
}
