import {addressOf, ReplicaGate, type ShardAddress} from '@weft/coordinator';
import {sleep, type Digest, type NodeId, type Uuid} from '@weft/core';
import type {ShardState} from '@weft/schema-fsm';
import {EMPTY_DIGEST, MAX_TREE_HEIGHT, type TreeEntry, type TreeNodes} from '@weft/shard';
import {method, type Method} from '@weft/transport';
import {chunksOf, type Context} from './context.ts';

export interface Root {
  readonly digest: Digest;
  /** Tombstones included. */
  readonly records: number;
  readonly bytes: number;
}

interface TreeRequest {
  readonly address: ShardAddress;
  readonly nodes: TreeNodes;
}

const ROOT = method<{readonly address: ShardAddress}, Root>('tree.root', 'bulk');
const DIGESTS = method<TreeRequest, Digest[]>('tree.digests', 'bulk');
const ENTRIES = method<TreeRequest, TreeEntry[]>('tree.entries', 'bulk');

const TOP: TreeNodes = {level: 0, positions: [0]};
const LEVELS_PER_STEP = 8;
const DIGESTS_PER_CALL = 8192;
/** A digest costs far less than an entry, which is read from the disk, so the descent goes on to small nodes. */
const RECORDS_PER_LEAF = 4;
/** Listing this few costs less than another round trip. */
const FEW_RECORDS = 64;

export function serveTrees({peers, control, shards}: Context): void {
  const gate = new ReplicaGate(control);
  peers.handle(ROOT, ({address}) =>
    gate.admit(address, async spec => {
      const {objects, tombstones, bytes} = shards.summary(spec.id);
      const [digest] = await shards.treeDigests(spec, TOP);
      return {digest: digest!, records: objects + tombstones, bytes};
    }),
  );
  peers.handle(DIGESTS, ({address, nodes}) => gate.admit(address, spec => shards.treeDigests(spec, nodes)));
  peers.handle(ENTRIES, ({address, nodes}) => gate.admit(address, spec => shards.treeEntries(spec, nodes)));
}

/** An answer also shows that the node has adopted the shard's epoch, and will take no write under an older one. */
export async function rootOf({peers, control}: Context, node: NodeId, shard: ShardState): Promise<Root> {
  return peers.call(node, ROOT, {address: addressOf(control.state, shard)});
}

export interface Comparison {
  readonly shard: ShardState;
  readonly from: NodeId;
  readonly to: NodeId;
  readonly signal: AbortSignal;
  /** If given, a leaf is listed only if it still differs this much later, when writes in flight have landed. */
  readonly settleMs?: number;
}

/**
 * Finds the records that `from` holds and `to` lacks or holds otherwise. Writes may go on meanwhile: whatever
 * `from` held at the start is either found, or is seen to be on `to`.
 */
export class TreeDiff {
  readonly #context: Context;
  readonly #comparison: Comparison;
  readonly #records: number;
  readonly #leafLevel: number;
  /** Below it, nodes are split only to keep messages small. */
  readonly #lastComparedLevel: number;

  constructor(context: Context, comparison: Comparison, source: Root, target: Root) {
    this.#context = context;
    this.#comparison = comparison;
    this.#records = Math.max(source.records, target.records, 1);
    const height = Math.ceil(Math.log2(this.#records / RECORDS_PER_LEAF));
    this.#leafLevel = this.#records <= FEW_RECORDS ? 0 : Math.min(height, MAX_TREE_HEIGHT);
    this.#lastComparedLevel = Math.min(this.#leafLevel, context.settings.hashtreeHeight);
  }

  /** Their ids, a batch at a time. The descent goes no further than the caller reads. */
  async *ids(suspects: TreeNodes = TOP): AsyncGenerator<Uuid[], void> {
    if (suspects.level === this.#leafLevel) return yield* this.#list(suspects);
    const compares = suspects.level < this.#lastComparedLevel;
    const level = Math.min(
      suspects.level + LEVELS_PER_STEP,
      compares ? this.#lastComparedLevel : this.#leafLevel,
    );
    const fanOut = 2 ** (level - suspects.level);
    for (const parents of chunksOf(suspects.positions, DIGESTS_PER_CALL / fanOut)) {
      const positions = parents.flatMap(parent =>
        Array.from({length: fanOut}, (_, child) => parent * fanOut + child),
      );
      yield* this.ids(compares ? await this.#lasting({level, positions}) : {level, positions});
    }
  }

  async #lasting(nodes: TreeNodes): Promise<TreeNodes> {
    const {settleMs, signal} = this.#comparison;
    const differing = await this.#differing(nodes);
    if (!settleMs || nodes.level < this.#lastComparedLevel || !differing.positions.length) return differing;
    await sleep(this.#context.env.clock, settleMs, signal);
    return this.#differing(differing);
  }

  async #differing(nodes: TreeNodes): Promise<TreeNodes> {
    const [source, target] = await this.#askBoth(DIGESTS, nodes);
    const positions = nodes.positions.filter(
      (_, at) => source[at] !== target[at] && source[at] !== EMPTY_DIGEST,
    );
    return {level: nodes.level, positions};
  }

  async *#list({level, positions: all}: TreeNodes): AsyncGenerator<Uuid[], void> {
    const recordsPerNode = Math.max(1, this.#records / 2 ** level);
    for (const positions of chunksOf(all, this.#context.settings.diffBatchSize / recordsPerNode)) {
      const [source, target] = await this.#askBoth(ENTRIES, {level, positions});
      const held = new Map(target.map(({id, digest}) => [id, digest]));
      const ids = source.filter(({id, digest}) => held.get(id) !== digest).map(({id}) => id);
      if (ids.length) yield ids;
    }
  }

  #askBoth<Reply>(call: Method<TreeRequest, Reply>, nodes: TreeNodes): Promise<[Reply, Reply]> {
    const {peers, control} = this.#context;
    const {shard, from, to, signal} = this.#comparison;
    signal.throwIfAborted();
    const request = {address: addressOf(control.state, shard), nodes};
    return Promise.all([peers.call(from, call, request), peers.call(to, call, request)]);
  }
}
