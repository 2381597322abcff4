import type {CollectionDefinition, CollectionId, Digest, Member, NodeId, ShardId, Uuid} from '@weft/core';
import type {Job} from './jobs.ts';
import type {Staging} from './staging.ts';
import type {Roles} from './role-table.ts';
import type {Users} from './user-table.ts';

/** Like every object below, it is replaced when it changes, so `===` tells whether it has. */
export interface CollectionState {
  readonly id: CollectionId;
  /** The log index of its last change. */
  readonly version: number;
  readonly definition: CollectionDefinition;
  /** The physical shard of each virtual one; those split the hash space evenly. Empty where shards are tenants. */
  readonly ring: readonly ShardId[];
  /** Set while its shard count changes. */
  readonly reshard?: Reshard;
}

export interface Reshard {
  /** The ring of the new shards. Searches use the old one until the commit. */
  readonly ring: readonly ShardId[];
  /** After the bulk copy: writes and single-object reads then meet their level under both rings. */
  readonly joint: boolean;
  /** The old shards that have done their part of this phase. */
  readonly done: readonly ShardId[];
}

/** It holds a name, not an id: it outlives its collection, and leads to the next one of that name. */
export interface Alias {
  readonly name: string;
  readonly collection: string;
}

export interface Classification {
  readonly id: Uuid;
  /** The one that does the work. */
  readonly node: NodeId;
  readonly collection: string;
  readonly properties: readonly string[];
  readonly basedOn: readonly string[];
  readonly type: string;
  readonly settings?: Readonly<Record<string, unknown>>;
  /** As the client wrote them, only to be shown again. */
  readonly filters?: unknown;
  readonly startedAtMs: number;
  /** Absent while it runs. */
  readonly end?: ClassificationEnd;
}

export interface ClassificationEnd {
  readonly atMs: number;
  /** Of objects. */
  readonly succeeded: number;
  readonly failed: number;
  readonly error?: string;
}

/** What a client can ask a tenant to be. */
export type WantedActivity = 'HOT' | 'COLD' | 'FROZEN';

/** A tenant has replicas but takes no write while it is FREEZING. It has none while FROZEN or UNFREEZING. */
export type TenantActivity = WantedActivity | 'FREEZING' | 'UNFREEZING';

/** Where the store has a tenant's contents. */
export interface OffloadPart {
  /** Of the file that lists its blocks. */
  readonly key: string;
  readonly sha256: string;
  /** The storage format of those blocks. */
  readonly storage: number;
  readonly digest: Digest;
}

export interface Offload {
  /** In the store. It is never used again. */
  readonly folder: string;
  /** Absent while FREEZING, and for a tenant that is empty. */
  readonly part?: OffloadPart;
  /** What it was before, and then what it was asked to be. */
  readonly resumesAs: 'HOT' | 'COLD';
  /** While UNFREEZING: the replicas to be, and those of them that have the part. */
  readonly targets: readonly NodeId[];
  readonly loaded: readonly NodeId[];
}

export interface ShardState {
  readonly id: ShardId;
  readonly collection: CollectionId;
  /** Unique in its collection; a tenant's shard has the tenant's name. */
  readonly name: string;
  /** The log index of its last change. */
  readonly version: number;
  /** The log index of the last change to who holds it or to its horizon. Replicas refuse older epochs. */
  readonly epoch: number;
  readonly replicas: readonly NodeId[];
  /** The next replica set, during a joint epoch: writes then meet their level in both sets. */
  readonly joint?: readonly NodeId[];
  /** Replicas that lost their disk, or were down for a reshard. They take writes, but count in no quorum and answer no read. */
  readonly recovering: readonly NodeId[];
  /** Replicas, recovering or removed, whose data an operator has given up. No copy or recovery waits for them. */
  readonly lost: readonly NodeId[];
  /** Former replicas, and targets of cancelled copies, that have not yet handed over and dropped their data. */
  readonly leavers: readonly NodeId[];
  /** New stamps are no earlier, whatever the clocks say. The horizon follows it. */
  readonly stampFloorMs: number;
  /** Every replica holds every tombstone from before this time, so those can go. */
  readonly horizonMs: number;
  /** The length of each vector, fixed by the first write. */
  readonly dimensions: ReadonlyMap<string, number>;
  readonly activity: TenantActivity;
  /** Set unless it is HOT or COLD. */
  readonly offload?: Offload;
  readonly readOnly: boolean;
  /** Set on a shard that a reshard is filling, or has replaced. Neither kind is among `shardsOf`. */
  readonly role?: 'incoming' | 'retired';
}

/** One change to a shard's replica set or, for RESHARD, the shard's part in a change of the shard count. */
export type Move = {readonly shard: ShardId} & (
  | {readonly type: 'COPY' | 'MOVE'; readonly source: NodeId; readonly target: NodeId}
  | {readonly type: 'REMOVE' | 'RESHARD'; readonly source: NodeId}
);

/** Weaviate's names for: queued, bulk copy, joint epoch, handover, and the two ends. */
export type OperationStage =
  'REGISTERED' | 'HYDRATING' | 'FINALIZING' | 'DEHYDRATING' | 'READY' | 'CANCELLED';

export interface OperationStatus {
  readonly stage: OperationStage;
  readonly startedAtMs: number;
  readonly errors: readonly {readonly message: string; readonly atMs: number}[];
}

export interface Operation {
  readonly id: Uuid;
  readonly collection: CollectionId;
  readonly move: Move;
  readonly startedAtMs: number;
  /** How long it rests before it runs, which leaves time to cancel it. */
  readonly delayMs?: number;
  readonly status: OperationStatus;
  readonly history: readonly OperationStatus[];
  /** Set once the new replica set is committed. */
  readonly uncancelable: boolean;
  readonly bytes: Bytes;
}

/** How far a bulk copy has come. The total is an estimate until it ends. */
export interface Bytes {
  readonly copied: number;
  readonly total: number;
}

/** The state as of `appliedIndex`. It moves on between turns of the event loop, never within one. */
export interface ClusterState {
  readonly appliedIndex: number;
  /** The highest collection or shard id so far. A lower one that is absent, and not staged, has been dropped for good. */
  readonly lastId: number;
  readonly members: ReadonlyMap<NodeId, Member>;
  /** The names of the nodes that were removed, which shards and operations may still mention. */
  readonly formerNames: ReadonlyMap<NodeId, string>;
  /** The members that are given no more replicas. */
  readonly draining: ReadonlySet<NodeId>;
  readonly collections: ReadonlyMap<CollectionId, CollectionState>;
  readonly shards: ReadonlyMap<ShardId, ShardState>;
  /** In the order of registration, which is the order in which those of one shard run. */
  readonly operations: ReadonlyMap<Uuid, Operation>;
  /** In the order of their start. */
  readonly classifications: ReadonlyMap<Uuid, Classification>;
  /** By module, and then by key. */
  readonly moduleEntries: ReadonlyMap<string, ReadonlyMap<string, string>>;
  readonly users: Users;
  readonly roles: Roles;
  /** In the order of their start. */
  readonly jobs: ReadonlyMap<Uuid, Job>;
  readonly staging: Staging;
  /** The folders of offloads that no tenant needs any more, and that are still to be removed from the store. */
  readonly discardedOffloads: ReadonlySet<string>;
  collectionNamed(name: string): CollectionState | undefined;
  /** In the order of their creation. */
  aliases(): Alias[];
  aliasNamed(name: string): Alias | undefined;
  /** By name. */
  shardsOf(collection: CollectionId): ReadonlyMap<string, ShardState>;
  /** The collection's shards that have a `role`. */
  hiddenShardsOf(collection: CollectionId): ShardState[];
  /** The shard's operations that are neither committed nor cancelled. Only the first one runs. */
  queueOf(shard: ShardId): readonly Operation[];
  /** How many shards have the node among their replicas. */
  replicaCount(node: NodeId): number;
}

/**
 * What one entry touched: created, changed or removed. A restored snapshot touches all, old and new.
 * Aliases, classifications, users and roles are left out: nothing has to follow them.
 */
export interface Touched {
  readonly members: boolean;
  readonly jobs: boolean;
  readonly collections: ReadonlySet<CollectionId>;
  readonly shards: ReadonlySet<ShardId>;
  readonly operations: ReadonlySet<Uuid>;
}
