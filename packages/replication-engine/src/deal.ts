/** Deals the records of this node's replica out to the shards of another ring. */
import {shardOnRing, specOf} from '@weft/coordinator';
import {hasCode, type NodeId, type ObjectRecord, type ShardId, type Uuid} from '@weft/core';
import type {ShardState} from '@weft/schema-fsm';
import {MAX_TREE_HEIGHT, type TreeEntry} from '@weft/shard';
import {chunksOf, currentShard, type Context} from './context.ts';
import {requireEnough, usable, type Group} from './quorum.ts';
import {batchSizeFor, type Pace} from './transfer.ts';

export interface Deal {
  readonly shard: ShardState;
  /** Asked for each batch, since a handover may outlast an epoch of the shards that it goes to. */
  readonly ring: () => readonly ShardId[];
  /** The replicas of a receiving shard that must take its records. */
  readonly receivers: (target: ShardState) => Group;
  readonly signal: AbortSignal;
  readonly pace?: Pace;
}

/** Afterwards enough receivers hold all that the replica held at the start. What they hold already is not sent. */
export async function deal(context: Context, request: Deal): Promise<void> {
  const {control, shards, settings} = context;
  const {shard, signal} = request;
  const {objects, tombstones, bytes} = shards.summary(shard.id);
  const records = objects + tombstones;
  if (!records) return;

  const level = Math.min(
    Math.max(0, Math.ceil(Math.log2(records / settings.diffBatchSize))),
    MAX_TREE_HEIGHT,
  );
  for (let position = 0; position < 2 ** level; position++) {
    signal.throwIfAborted();
    const entries = await shards.treeEntries(specOf(control.state, shard), {level, positions: [position]});
    const ring = request.ring();
    for (const [id, some] of Map.groupBy(entries, entry => shardOnRing(ring, entry.id))) {
      for (const batch of chunksOf(some, batchSizeFor(context, {records, bytes}))) {
        signal.throwIfAborted();
        const sent = await deliver(context, shard, request.receivers(currentShard(context, id)), batch);
        await request.pace?.(sent, bytes);
      }
    }
  }
}

/** Gives the records that had to be sent to one receiver or more. */
async function deliver(
  context: Context,
  from: ShardState,
  group: Group,
  entries: readonly TreeEntry[],
): Promise<ObjectRecord[]> {
  const {replicas, peers} = context;
  requireEnough(context, group);
  const nodes = usable(context, group);
  let spare = nodes.length - group.needed;
  const tolerate = (error: unknown): undefined => {
    if (!hasCode(error, 'unavailable') || --spare < 0) throw error;
  };

  const ids = entries.map(({id}) => id);
  const lacking = new Map<NodeId, Set<Uuid>>();
  const compare = async (node: NodeId): Promise<void> => {
    const versions = await replicas.versions(node, group.shard, ids);
    const missing = ids.filter((_, at) => versions[at]?.digest !== entries[at]!.digest);
    if (missing.length) lacking.set(node, new Set(missing));
  };
  await Promise.all(nodes.map(node => compare(node).catch(tolerate)));
  if (!lacking.size) return [];

  const wanted = [...lacking.values()].reduce((all, some) => all.union(some));
  const records = (await replicas.read(peers.self, from, [...wanted], true)).flatMap(
    held => held?.record ?? [],
  );
  const send = ([node, missing]: [NodeId, Set<Uuid>]): Promise<unknown> =>
    replicas
      .merge(
        node,
        group.shard,
        records.filter(({id}) => missing.has(id)),
      )
      .catch(tolerate);
  await Promise.all([...lacking].map(send));
  return records;
}
