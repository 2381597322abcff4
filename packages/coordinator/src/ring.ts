import {uuidToBytes, type ShardId, type Uuid} from '@weft/core';
import murmur from 'murmurhash3js-revisited';

/**
 * Virtual shards split the range of Murmur3 (x64, 128 bits, seed 0, over the id's 16 bytes) evenly, by its
 * leading 32 bits. Stored objects lie where this put them, so it is part of the data format.
 */
export function virtualShardOf(id: Uuid, virtualShards: number): number {
  const leading = parseInt(murmur.x64.hash128(uuidToBytes(id)).slice(0, 8), 16);
  return Math.floor((leading / 2 ** 32) * virtualShards);
}

export function shardOnRing(ring: readonly ShardId[], id: Uuid): ShardId {
  return ring[virtualShardOf(id, ring.length)]!;
}
