import type {ObjectRecord, Uuid} from '@weft/core';
import type {ShardState} from '@weft/schema-fsm';
import {chunksOf, type Context, type ReplicationParts} from './context.ts';
import {witnesses, withEach} from './quorum.ts';
import {rootOf, TreeDiff, type Comparison, type Root} from './tree-diff.ts';

const BYTES_PER_MESSAGE = 4 * 1024 * 1024;

/** Called after each batch, with the size of the replica that it came from. The next batch waits for it. */
export type Pace = (sent: readonly ObjectRecord[], sourceBytes: number) => Promise<void>;

export function batchSizeFor({settings}: Context, {records, bytes}: Pick<Root, 'records' | 'bytes'>): number {
  return Math.min(settings.propagationBatchSize, BYTES_PER_MESSAGE / (bytes / records));
}

export interface Transfer extends Comparison {
  readonly pace?: Pace;
  /** Narrows a batch of differing ids to those worth sending. */
  readonly select?: (ids: Uuid[]) => Promise<Uuid[]>;
  readonly limit?: number;
}

export function rootsOf(context: Context, {shard, from, to, signal}: Comparison): Promise<[Root, Root]> {
  signal.throwIfAborted();
  return Promise.all([rootOf(context, from, shard), rootOf(context, to, shard)]);
}

/**
 * Merges one replica into another under the shard's epoch, and gives the number of records sent. Unless `select`,
 * `limit` or `settleMs` narrows it, `to` then holds durably all that `from` held at the start.
 */
export async function transfer(context: Context, request: Transfer, roots?: [Root, Root]): Promise<number> {
  const {replicas} = context;
  const {shard, from, to, signal, pace, select, limit = Infinity} = request;
  const [source, target] = roots ?? (await rootsOf(context, request));
  if (source.digest === target.digest || !source.records) return 0;

  const batchSize = batchSizeFor(context, source);
  let sent = 0;
  for await (const differing of new TreeDiff(context, request, source, target).ids()) {
    const chosen = select ? await select(differing) : differing;
    for (const ids of chunksOf(chosen.slice(0, limit - sent), batchSize)) {
      const records = (await replicas.read(from, shard, ids, true)).flatMap(held => held?.record ?? []);
      signal.throwIfAborted();
      await replicas.merge(to, shard, records);
      sent += records.length;
      await pace?.(records, source.bytes);
    }
    if (sent >= limit) break;
  }
  // A merge loads the indexes. On another node, its janitor unloads them.
  if (sent && to === context.peers.self && shard.activity === 'COLD') await context.shards.unload(shard.id);
  return sent;
}

/**
 * Merges enough other replicas into this node's that it holds every write acknowledged at QUORUM before the call.
 * Rejects with `Waiting` where too few of them are up, and with `stale-epoch` if the shard's placement changes.
 */
export function mergeFromQuorum(
  parts: ReplicationParts,
  shard: ShardState,
  signal: AbortSignal,
): Promise<void> {
  const context = {...parts, stopping: signal};
  return withEach(context, witnesses(shard), from =>
    transfer(context, {shard, from, to: parts.peers.self, signal}),
  );
}

/** Merges this node's replica into the others that are up. It rejects as `mergeFromQuorum` does. */
export function shareWithPeers(
  parts: ReplicationParts,
  shard: ShardState,
  signal: AbortSignal,
): Promise<void> {
  const context = {...parts, stopping: signal};
  return withEach(context, witnesses(shard), to =>
    transfer(context, {shard, from: parts.peers.self, to, signal}),
  );
}
