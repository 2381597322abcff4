import type {CollectionDefinition, CollectionId, NodeId, ShardId} from '@weft/core';

export interface StagedShard {
  readonly id: ShardId;
  readonly name: string;
  readonly replicas: readonly NodeId[];
  readonly activity: 'HOT' | 'COLD';
  readonly dimensions: readonly (readonly [string, number])[];
}

export interface StagedCollection {
  readonly id: CollectionId;
  readonly definition: CollectionDefinition;
  /** The name of each virtual shard's physical one. */
  readonly ring: readonly string[];
  /** By name. */
  readonly shards: ReadonlyMap<string, StagedShard>;
}

/**
 * What the running restore is filling. It has its ids and its nodes, and its names are taken, but no request can
 * find it, and nothing moves or repairs it. It enters the schema in one entry, or is dropped when the job ends.
 */
export interface Staging {
  collectionInAnyCase(name: string): StagedCollection | undefined;
  holds(shard: ShardId): boolean;
}

export type StagingContents = readonly (Omit<StagedCollection, 'shards'> & {
  readonly shards: readonly StagedShard[];
})[];

export class StagingTable implements Staging {
  readonly #byFoldedName = new Map<string, StagedCollection & {readonly shards: Map<string, StagedShard>}>();
  readonly #shardIds = new Set<ShardId>();
  readonly #onUnstaged: (shard: ShardId) => void;

  constructor(onUnstaged: (shard: ShardId) => void) {
    this.#onUnstaged = onUnstaged;
  }

  collections(): StagedCollection[] {
    return [...this.#byFoldedName.values()];
  }

  collectionInAnyCase(name: string): StagedCollection | undefined {
    return this.#byFoldedName.get(name.toLowerCase());
  }

  holds(shard: ShardId): boolean {
    return this.#shardIds.has(shard);
  }

  putCollection(collection: Omit<StagedCollection, 'shards'>): void {
    this.#byFoldedName.set(collection.definition.class.toLowerCase(), {...collection, shards: new Map()});
  }

  putShard(collection: string, shard: StagedShard): void {
    this.#byFoldedName.get(collection.toLowerCase())!.shards.set(shard.name, shard);
    this.#shardIds.add(shard.id);
  }

  clear(): void {
    for (const id of this.#shardIds) this.#onUnstaged(id);
    this.#shardIds.clear();
    this.#byFoldedName.clear();
  }

  contents(): StagingContents {
    return this.collections().map(collection => ({...collection, shards: [...collection.shards.values()]}));
  }

  replaceContents(contents: StagingContents): void {
    this.clear();
    for (const {shards, ...collection} of contents) {
      this.putCollection(collection);
      for (const shard of shards) this.putShard(collection.definition.class, shard);
    }
  }
}
