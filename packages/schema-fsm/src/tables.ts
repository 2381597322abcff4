import type {CollectionId, Member, NodeId, ShardId, Uuid} from '@weft/core';
import type {Job} from './jobs.ts';
import {OperationTable} from './operation-table.ts';
import {StagingTable, type StagingContents} from './staging.ts';
import type {
  Alias,
  Classification,
  ClusterState,
  CollectionState,
  Operation,
  ShardState,
  Touched,
} from './state.ts';
import {RoleTable, type RoleContents} from './role-table.ts';
import {UserTable, type UserContents} from './user-table.ts';

/** All that cannot be derived, in an order that brings the indexes back as they were. */
export interface Contents {
  readonly lastId: number;
  readonly latestMs: number;
  readonly members: readonly Member[];
  readonly formerNames: readonly (readonly [NodeId, string])[];
  readonly draining: readonly NodeId[];
  readonly collections: readonly CollectionState[];
  readonly aliases: readonly Alias[];
  readonly classifications: readonly Classification[];
  readonly moduleEntries: readonly (readonly [
    module: string,
    entries: readonly (readonly [string, string])[],
  ])[];
  readonly users: UserContents;
  readonly roles: RoleContents;
  readonly jobs: readonly Job[];
  readonly staging: StagingContents;
  readonly shards: readonly ShardState[];
  readonly operations: readonly Operation[];
  readonly finished: readonly Uuid[];
  readonly discardedOffloads: readonly string[];
}

const NO_SHARDS: ReadonlyMap<string, ShardState> = new Map();

class Changes implements Touched {
  members = false;
  jobs = false;
  readonly collections = new Set<CollectionId>();
  readonly shards = new Set<ShardId>();
  readonly operations = new Set<Uuid>();
}

/** The state with its indexes, which it keeps in step. It checks nothing: the commands do. */
export class Tables implements ClusterState {
  appliedIndex = 0;
  lastId = 0;
  /** The time given by the last command that had one. A change of members brings no time of its own. */
  latestMs = 0;
  members: ReadonlyMap<NodeId, Member> = new Map();
  formerNames = new Map<NodeId, string>();
  draining = new Set<NodeId>();
  discardedOffloads = new Set<string>();
  readonly collections = new Map<CollectionId, CollectionState>();
  readonly shards = new Map<ShardId, ShardState>();
  classifications = new Map<Uuid, Classification>();
  moduleEntries = new Map<string, Map<string, string>>();
  readonly users = new UserTable();
  readonly roles = new RoleTable();
  jobs = new Map<Uuid, Job>();
  readonly staging = new StagingTable(shard => this.#changes.shards.add(shard));
  operationTable = this.#newOperationTable([]);
  readonly #byFoldedName = new Map<string, CollectionState>();
  readonly #aliasesByFoldedName = new Map<string, Alias>();
  readonly #shardsByName = new Map<CollectionId, Map<string, ShardState>>();
  readonly #hidden = new Map<ShardId, ShardState>();
  readonly #replicaCounts = new Map<NodeId, number>();
  #changes = new Changes();

  get operations(): ReadonlyMap<Uuid, Operation> {
    return this.operationTable.byId;
  }

  collectionNamed(name: string): CollectionState | undefined {
    const collection = this.collectionInAnyCase(name);
    return collection?.definition.class === name ? collection : undefined;
  }

  collectionInAnyCase(name: string): CollectionState | undefined {
    return this.#byFoldedName.get(name.toLowerCase());
  }

  aliases(): Alias[] {
    return [...this.#aliasesByFoldedName.values()];
  }

  aliasNamed(name: string): Alias | undefined {
    const alias = this.aliasInAnyCase(name);
    return alias?.name === name ? alias : undefined;
  }

  aliasInAnyCase(name: string): Alias | undefined {
    return this.#aliasesByFoldedName.get(name.toLowerCase());
  }

  shardsOf(collection: CollectionId): ReadonlyMap<string, ShardState> {
    return this.#shardsByName.get(collection) ?? NO_SHARDS;
  }

  hiddenShardsOf(collection: CollectionId): ShardState[] {
    return [...this.#hidden.values()].filter(shard => shard.collection === collection);
  }

  queueOf(shard: ShardId): readonly Operation[] {
    return this.operationTable
      .ofShard(shard)
      .filter(({uncancelable, status}) => !uncancelable && status.stage !== 'CANCELLED');
  }

  replicaCount(node: NodeId): number {
    return this.#replicaCounts.get(node) ?? 0;
  }

  factorOf(shard: ShardState): number {
    return this.collections.get(shard.collection)!.definition.replicationConfig.factor;
  }

  setMembers(members: readonly Member[]): void {
    this.members = new Map(members.map(member => [member.id, member]));
    this.#changes.members = true;
  }

  putCollection(collection: CollectionState): void {
    this.collections.set(collection.id, collection);
    this.#byFoldedName.set(collection.definition.class.toLowerCase(), collection);
    if (!this.#shardsByName.has(collection.id)) this.#shardsByName.set(collection.id, new Map());
    this.#changes.collections.add(collection.id);
  }

  /** With its shards. */
  deleteCollection({id, definition}: CollectionState): void {
    for (const shard of [...this.shardsOf(id).values(), ...this.hiddenShardsOf(id)]) this.deleteShard(shard);
    this.collections.delete(id);
    this.#byFoldedName.delete(definition.class.toLowerCase());
    this.#shardsByName.delete(id);
    this.#changes.collections.add(id);
  }

  putJob(job: Job): void {
    this.jobs.set(job.id, job);
    this.#changes.jobs = true;
  }

  putAlias(alias: Alias): void {
    this.#aliasesByFoldedName.set(alias.name.toLowerCase(), alias);
  }

  deleteAlias(name: string): void {
    this.#aliasesByFoldedName.delete(name.toLowerCase());
  }

  putShard(shard: ShardState): void {
    this.#count(this.shards.get(shard.id)?.replicas ?? [], -1);
    this.#count(shard.replicas, 1);
    this.shards.set(shard.id, shard);
    if (shard.role) {
      this.#unname(shard);
      this.#hidden.set(shard.id, shard);
    } else {
      this.#hidden.delete(shard.id);
      this.#shardsByName.get(shard.collection)!.set(shard.name, shard);
    }
    this.#changes.shards.add(shard.id);
  }

  changeShard(id: ShardId, change: Partial<ShardState>): void {
    const {joint, role, offload, ...shard} = {...this.shards.get(id)!, ...change, version: this.appliedIndex};
    this.putShard({...shard, ...(joint && {joint}), ...(role && {role}), ...(offload && {offload})});
  }

  /** A change after which the replicas refuse messages that were routed without it. */
  beginEpoch(id: ShardId, change: Partial<ShardState>): void {
    this.changeShard(id, {...change, epoch: this.appliedIndex});
  }

  /** With its operations. */
  deleteShard(shard: ShardState): void {
    for (const {id} of this.operationTable.ofShard(shard.id)) this.operationTable.delete(id);
    if (shard.offload) this.discardedOffloads.add(shard.offload.folder);
    this.#count(shard.replicas, -1);
    this.shards.delete(shard.id);
    this.#hidden.delete(shard.id);
    this.#unname(shard);
    this.#changes.shards.add(shard.id);
  }

  /** A shard that a reshard replaced is kept while a node may hold its data, or an operation names it. */
  forgetRetired(): void {
    for (const shard of this.#hidden.values()) {
      if (shard.role === 'retired' && !shard.leavers.length && !this.operationTable.ofShard(shard.id).length)
        this.deleteShard(shard);
    }
  }

  /** What changed since the last call, if anything did. */
  takeTouched(): Touched | undefined {
    const {members, jobs, collections, shards, operations} = this.#changes;
    if (!members && !jobs && !collections.size && !shards.size && !operations.size) return undefined;
    this.#changes = new Changes();
    return {members, jobs, collections, shards, operations};
  }

  contents(): Contents {
    return {
      lastId: this.lastId,
      latestMs: this.latestMs,
      members: [...this.members.values()],
      formerNames: [...this.formerNames],
      draining: [...this.draining],
      discardedOffloads: [...this.discardedOffloads],
      collections: [...this.collections.values()],
      aliases: this.aliases(),
      classifications: [...this.classifications.values()],
      moduleEntries: Array.from(this.moduleEntries, ([module, entries]) => [module, [...entries]]),
      users: this.users.contents(),
      roles: this.roles.contents(),
      jobs: [...this.jobs.values()],
      staging: this.staging.contents(),
      shards: [...this.shards.values()],
      operations: [...this.operations.values()],
      finished: [...this.operationTable.finished],
    };
  }

  replaceContents(contents: Contents): void {
    for (const collection of this.collections.values()) this.deleteCollection(collection);
    this.lastId = contents.lastId;
    this.latestMs = contents.latestMs;
    this.operationTable = this.#newOperationTable(contents.finished);
    this.setMembers(contents.members);
    this.formerNames = new Map(contents.formerNames);
    this.draining = new Set(contents.draining);
    this.discardedOffloads = new Set(contents.discardedOffloads);
    for (const collection of contents.collections) this.putCollection(collection);
    this.#aliasesByFoldedName.clear();
    for (const alias of contents.aliases) this.putAlias(alias);
    this.classifications = new Map(contents.classifications.map(one => [one.id, one]));
    this.moduleEntries = new Map(
      contents.moduleEntries.map(([module, entries]) => [module, new Map(entries)]),
    );
    this.users.replaceContents(contents.users);
    this.roles.replaceContents(contents.roles);
    this.jobs = new Map();
    for (const job of contents.jobs) this.putJob(job);
    this.staging.replaceContents(contents.staging);
    for (const shard of contents.shards) this.putShard(shard);
    for (const operation of contents.operations) this.operationTable.put(operation);
  }

  /** An operation touches its shard too, since that shard's queue may have changed. */
  #newOperationTable(finished: readonly Uuid[]): OperationTable {
    return new OperationTable(({id, move}) => {
      this.#changes.operations.add(id);
      this.#changes.shards.add(move.shard);
    }, finished);
  }

  #unname({id, collection, name}: ShardState): void {
    const named = this.#shardsByName.get(collection)!;
    if (named.get(name)?.id === id) named.delete(name);
  }

  #count(nodes: readonly NodeId[], change: number): void {
    for (const node of nodes) this.#replicaCounts.set(node, this.replicaCount(node) + change);
  }
}
