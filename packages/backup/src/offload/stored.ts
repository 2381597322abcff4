/** An offloaded tenant is stored as a backup's shard is: packs, and a file that lists their blocks. */
import {randomUuid, type BlobStore, type Digest, type ShardId} from '@weft/core';
import {isEmpty, type ReplicationParts} from '@weft/replication-engine';
import type {OffloadPart, ShardState} from '@weft/schema-fsm';
import {FRAMES_VERSION, MAX_TREE_HEIGHT, type ShardSpec, type ShardStore} from '@weft/shard';
import {writePart, type SavedReplica} from '../format/parts.ts';
import {installReplicas} from '../shards/install.ts';
import {saveReplicas} from '../shards/save.ts';

/** The state machine never gives out this id, and so the janitor never drops it. */
const SCRATCH = (2 ** 32 - 1) as ShardId;
const BYTES_PER_MERGE = 2 ** 20;
const RECORDS_PER_MERGE = 500;

/** Stores this node's copy under a name of its own, so that two attempts never meet. An empty copy needs no part. */
export async function storeCopy(
  parts: ReplicationParts,
  store: BlobStore,
  shard: ShardState,
  signal: AbortSignal,
): Promise<OffloadPart | undefined> {
  const prefix = `${shard.offload!.folder}/${randomUuid(parts.env.random)}`;
  const saved = (await saveReplicas(parts, [shard], {store, prefix, signal, offloaded: 'leftover'})).get(
    shard,
  )!;
  if (saved instanceof Error) throw saved;
  if (!saved.blocks.length) return undefined;
  const listed = {...saved, name: shard.name, activity: 'COLD', dimensions: [...shard.dimensions]} as const;
  const ref = await writePart(store, `${prefix}.json`, [listed], signal);
  return {...ref, storage: FRAMES_VERSION, digest: saved.digest as Digest};
}

/** Brings stored tenants to this node. */
export class Fetcher {
  readonly #shards: ShardStore;
  /** There is one scratch replica, so its users take turns. */
  #turn: Promise<unknown>;

  constructor(shards: ShardStore) {
    this.#shards = shards;
    this.#turn = shards.held().includes(SCRATCH) ? shards.drop(SCRATCH).catch(() => {}) : Promise.resolve();
  }

  /** Afterwards this node's copy holds all that it did, and all that was saved. */
  async mergeIn(store: BlobStore, spec: ShardSpec, saved: SavedReplica, signal: AbortSignal): Promise<void> {
    const shards = this.#shards;
    if (isEmpty({shards}, spec.id)) return installReplicas(shards, [{spec, saved}], {store, signal});
    // A snapshot installs only into an empty replica, and this one may hold the only copy of a write.
    const merge = async (): Promise<void> => {
      const scratch = {...spec, id: SCRATCH};
      try {
        await installReplicas(shards, [{spec: scratch, saved}], {store, signal});
        await mergeReplicas(shards, scratch, spec, signal);
      } finally {
        await shards.drop(SCRATCH);
      }
    };
    await (this.#turn = this.#turn.then(merge, merge));
  }
}

/** Walks both hash trees at the level whose nodes each hold about one merge's worth, and merges what differs. */
async function mergeReplicas(
  shards: ShardStore,
  from: ShardSpec,
  to: ShardSpec,
  signal: AbortSignal,
): Promise<void> {
  const {objects, tombstones, bytes} = shards.summary(from.id);
  const merges = Math.max(1, (objects + tombstones) / RECORDS_PER_MERGE, bytes / BYTES_PER_MERGE);
  const level = Math.min(MAX_TREE_HEIGHT, Math.ceil(Math.log2(merges)));
  for (let position = 0; position < 2 ** level; position++) {
    const nodes = {level, positions: [position]};
    const own = new Map((await shards.treeEntries(to, nodes)).map(({id, digest}) => [id, digest]));
    const differing = (await shards.treeEntries(from, nodes)).filter(
      ({id, digest}) => own.get(id) !== digest,
    );
    const held = await shards.read(
      from,
      differing.map(({id}) => id),
      true,
    );
    signal.throwIfAborted();
    if (held.length)
      await shards.merge(
        to,
        held.flatMap(one => one?.record ?? []),
      );
  }
}
