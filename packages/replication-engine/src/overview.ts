/** How two nodes find the shards in which they differ, without a word about the many in which they do not. */
import {TimeSlice, type Digest, type NodeId, type ShardId} from '@weft/core';
import {EMPTY_DIGEST} from '@weft/shard';
import {method} from '@weft/transport';
import type {Context} from './context.ts';

const BUCKETS = 256;

/** Answers with a sum for each bucket of shards, unless their total is the same as the caller's. */
const COMPARE = method<{readonly total: number}, number[] | undefined>('repair.compare', 'bulk');
const LIST = method<{readonly buckets: readonly number[]}, Map<ShardId, Digest>>('repair.list', 'bulk');

export interface Difference {
  readonly shard: ShardId;
  readonly ours: Digest;
  readonly theirs: Digest;
}

export function serveOverviews(context: Context): void {
  context.peers.handle(COMPARE, async ({total}, from) => {
    const sums = await bucketSums(context, from);
    return totalOf(sums) === total ? undefined : sums;
  });
  context.peers.handle(LIST, async ({buckets}, from) => {
    const wanted = new Set(buckets);
    const digests = new Map<ShardId, Digest>();
    await visitShared(
      context,
      from,
      id => wanted.has(id % BUCKETS),
      (id, digest) => digests.set(id, digest),
    );
    return digests;
  });
}

/** The shards of which the peer may hold something that this node does not. */
export async function differencesFrom(context: Context, peer: NodeId): Promise<Difference[]> {
  const {peers, shards, env} = context;
  const ours = await bucketSums(context, peer);
  const theirs = await peers.call(peer, COMPARE, {total: totalOf(ours)});
  if (!theirs) return [];
  const buckets = [...ours.keys()].filter(bucket => ours[bucket] !== theirs[bucket]);
  const differences: Difference[] = [];
  const listed = await peers.call(peer, LIST, {buckets});
  const slice = new TimeSlice(env.clock);
  for (const [shard, digest] of listed) {
    const own = shards.summary(shard).digest;
    if (own !== digest) differences.push({shard, ours: own, theirs: digest});
    if (slice.spent) await slice.pause();
  }
  return differences;
}

export function isShared({control}: Context, id: ShardId, peer: NodeId): boolean {
  const replicas = control.state.shards.get(id)?.replicas ?? [];
  return replicas.includes(peer) && replicas.includes(control.self);
}

/** An empty replica is left out, since it is the same as one that was never written to. */
async function visitShared(
  context: Context,
  peer: NodeId,
  isWanted: (id: ShardId) => boolean,
  visit: (id: ShardId, digest: Digest) => void,
): Promise<void> {
  const slice = new TimeSlice(context.env.clock);
  for (const id of context.shards.held()) {
    if (!isWanted(id) || !isShared(context, id, peer)) continue;
    const {digest} = context.shards.summary(id);
    if (digest !== EMPTY_DIGEST) visit(id, digest);
    if (slice.spent) await slice.pause();
  }
}

/** Sums are of 52 bits, so that adding two stays exact in a double. */
const add = (a: number, b: number): number => (a + b) % 2 ** 52;
const totalOf = (sums: readonly number[]): number => sums.reduce(add, 0);

async function bucketSums(context: Context, peer: NodeId): Promise<number[]> {
  const sums = new Array<number>(BUCKETS).fill(0);
  await visitShared(
    context,
    peer,
    () => true,
    (id, digest) => {
      sums[id % BUCKETS] = add(sums[id % BUCKETS]!, fingerprint(id, digest));
    },
  );
  return sums;
}

/** Mixed with the shard's id, so that tenants with equal contents cannot stand in for each other. */
function fingerprint(id: ShardId, digest: Digest): number {
  const low = mix(parseInt(digest.slice(8), 16) ^ mix(id));
  const high = mix(parseInt(digest.slice(0, 8), 16) ^ low);
  return (high >>> 12) * 2 ** 32 + low;
}

/** Murmur3's finalizer. */
function mix(value: number): number {
  let bits = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
  return (bits ^ (bits >>> 16)) >>> 0;
}
