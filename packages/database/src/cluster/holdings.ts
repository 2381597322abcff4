/** What the replicas of shards hold, as their nodes report it: for balancing by size, and for comparing them. */
import {TimeSlice, type CollectionId, type NodeId, type ShardId} from '@weft/core';
import {startRepairOn} from '@weft/replication-engine';
import {nodeName} from '@weft/schema-fsm';
import type {ShardSummary} from '@weft/shard';
import {method} from '@weft/transport';
import type {DatabaseContext} from '../context.ts';
import type {Catalog} from '../schema/catalog.ts';
import {livenessOf} from './liveness.ts';

type Holding = Pick<ShardSummary, 'digest' | 'objects' | 'bytes'>;

const HOLDINGS = method<{readonly collection?: CollectionId}, Map<ShardId, Holding>>(
  'cluster.holdings',
  'bulk',
);
const TIMEOUT_MS = 5000;

export interface ShardAgreement {
  readonly collection: string;
  readonly shard: string;
  /** Whether every replica answered, with the same digest. A write in flight makes it false for a moment. */
  readonly consistent: boolean;
  /** One that did not answer has only its node. */
  readonly replicas: readonly ({readonly node: string} & Partial<Holding>)[];
}

export class Holdings {
  readonly #context: DatabaseContext;
  readonly #catalog: Catalog;

  constructor(context: DatabaseContext, catalog: Catalog) {
    this.#context = context;
    this.#catalog = catalog;
    context.peers.handle(HOLDINGS, ({collection}) => this.#own(collection));
  }

  /** For each shard, the size of its largest replica that answered. */
  async sizes(): Promise<Map<ShardId, number>> {
    const sizes = new Map<ShardId, number>();
    for (const held of (await this.#gather(undefined)).values()) {
      for (const [shard, {bytes}] of held) sizes.set(shard, Math.max(bytes, sizes.get(shard) ?? 0));
    }
    return sizes;
  }

  /** Of one collection's shards, or of all. */
  async agreement(name: string | undefined): Promise<ShardAgreement[]> {
    const only = name === undefined ? undefined : (await this.#catalog.currentCollection(name)).id;
    const held = await this.#gather(only);
    const {state} = this.#context.control;
    const collections = this.#catalog.collections().filter(({id}) => (only ?? id) === id);
    return collections.flatMap(({id: collection, definition}) =>
      Array.from(state.shardsOf(collection).values(), shard => {
        const replicas = shard.replicas.map(node => ({
          node: nodeName(state, node),
          ...held.get(node)?.get(shard.id),
        }));
        const consistent =
          !shard.recovering.length && replicas.every(({digest}) => digest && digest === replicas[0]!.digest);
        return {collection: definition.class, shard: shard.name, consistent, replicas};
      }),
    );
  }

  /** Starts a round of repair on every node that answers, and gives their names. */
  async repair(): Promise<string[]> {
    const {peers, control} = this.#context;
    const started = await this.#onLiveNodes(node => startRepairOn(peers, node));
    return [...started.keys()].map(node => nodeName(control.state, node)).sort();
  }

  #gather(collection: CollectionId | undefined): Promise<Map<NodeId, Map<ShardId, Holding>>> {
    return this.#onLiveNodes(node =>
      this.#context.peers.call(node, HOLDINGS, {collection}, {timeoutMs: TIMEOUT_MS}),
    );
  }

  async #onLiveNodes<T>(ask: (node: NodeId) => Promise<T>): Promise<Map<NodeId, T>> {
    const nodes = [...this.#context.control.state.members.keys()].filter(livenessOf(this.#context));
    const answers = await Promise.allSettled(nodes.map(async node => [node, await ask(node)] as const));
    return new Map(answers.flatMap(answer => (answer.status === 'fulfilled' ? [answer.value] : [])));
  }

  async #own(only: CollectionId | undefined): Promise<Map<ShardId, Holding>> {
    const {control, shards, env} = this.#context;
    const held = new Map<ShardId, Holding>();
    const slice = new TimeSlice(env.clock);
    for (const {id, collection, replicas} of control.state.shards.values()) {
      if (slice.spent) await slice.pause();
      if ((only ?? collection) !== collection || !replicas.includes(control.self)) continue;
      const {digest, objects, bytes} = shards.summary(id);
      held.set(id, {digest, objects, bytes});
    }
    return held;
  }
}
