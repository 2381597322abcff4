/** Commands are deterministic: ids, times and random choices travel inside them. */
import type {CollectionDefinition, CollectionId, ErrorCode, NodeId, ShardId, Uuid} from '@weft/core';
import type {JobCommand} from './jobs.ts';
import type {RestoreCommand} from './restores.ts';
import type {
  Alias,
  Bytes,
  Classification,
  ClassificationEnd,
  Move,
  OffloadPart,
  WantedActivity,
} from './state.ts';
import type {RoleCommand} from './roles.ts';
import type {UserCommand} from './users.ts';

export interface NewShard {
  readonly name: string;
  readonly replicas: readonly NodeId[];
}

export interface NewOperation {
  readonly id: Uuid;
  readonly move: Move;
  readonly delayMs?: number;
}

/**
 * A command planned against a state that has since moved (another version of the collection, another factor,
 * a node that left) is refused with `conflict`, and the proposer plans again.
 */
export type SchemaCommand =
  /** Refused with `already-exists` if the name is taken, in any case. Virtual shards are dealt out in turn. */
  | {
      readonly kind: 'create-collection';
      readonly definition: CollectionDefinition;
      readonly shards: readonly NewShard[];
      /** Refused with `conflict` if there would be more collections than this. */
      readonly atMost?: number;
    }
  /** A new factor must come with the moves that bring every shard to it. */
  | {
      readonly kind: 'update-collection';
      readonly collection: CollectionId;
      readonly expectedVersion: number;
      readonly definition: CollectionDefinition;
      readonly operations: readonly NewOperation[];
      readonly atMs: number;
    }
  | {readonly kind: 'drop-collection'; readonly collection: CollectionId}
  | {readonly kind: 'create-alias'; readonly alias: Alias}
  | {readonly kind: 'move-alias'; readonly alias: Alias}
  | {readonly kind: 'drop-alias'; readonly name: string}
  /** A tenant that exists already is left as it is. */
  | {
      readonly kind: 'add-tenants';
      readonly collection: CollectionId;
      readonly tenants: readonly (NewShard & {readonly activity: 'HOT' | 'COLD'})[];
      /** Refused with `conflict` if the collection would have more tenants than this. */
      readonly atMost?: number;
    }
  /** Refused whole, with `not-found`, if one of them does not exist. */
  | {
      readonly kind: 'set-tenant-activity';
      readonly collection: CollectionId;
      readonly tenants: readonly {readonly name: string; readonly activity: WantedActivity}[];
      /** A random id, needed for FROZEN. */
      readonly nonce?: Uuid;
    }
  | {readonly kind: 'forget-offloads'; readonly folders: readonly string[]}
  | {readonly kind: 'drop-tenants'; readonly collection: CollectionId; readonly names: readonly string[]}
  | {readonly kind: 'set-read-only'; readonly shard: ShardId; readonly readOnly: boolean}
  /** The first length stays; a later one, or an unknown shard, changes nothing and is no refusal. */
  | {
      readonly kind: 'fix-dimensions';
      readonly vectors: readonly {readonly shard: ShardId; readonly space: string; readonly length: number}[];
    };

/** What an operator asks of replication. An unknown operation is passed over. */
export type OperationCommand =
  /** Refused with `invalid` if a move does not fit its shard, or leaves it with fewer replicas than the factor. */
  | {
      readonly kind: 'register-operations';
      readonly operations: readonly NewOperation[];
      readonly atMs: number;
    }
  /** Takes effect at once. Refused with `conflict` if one of them is committed. */
  | {readonly kind: 'cancel-operations'; readonly ids: readonly Uuid[]; readonly atMs: number}
  /** Removes the records, after cancelling those that can still be cancelled. */
  | {readonly kind: 'delete-operations'; readonly ids: readonly Uuid[]; readonly atMs: number}
  /** Gives up the shards' replicas that are recovering or on `node`, so that the others are enough to refill from. */
  | {readonly kind: 'accept-data-loss'; readonly shards: readonly ShardId[]; readonly node?: NodeId}
  /** Marking a node cancels the moves to it that are not committed and, if it is down, those that wait for it. */
  | {
      readonly kind: 'set-draining';
      readonly node: NodeId;
      readonly draining: boolean;
      readonly isDown?: boolean;
      readonly atMs: number;
    }
  /** Takes one operation id for each of the collection's present shards. Cancelling one cancels them all. */
  | {
      readonly kind: 'reshard';
      readonly collection: CollectionId;
      readonly expectedVersion: number;
      readonly shards: readonly NewShard[];
      readonly operationIds: readonly Uuid[];
      readonly atMs: number;
    };

/**
 * A piece of work that a node reports as done. One that is repeated, or no longer fits the state, is passed
 * over. `epoch` is the shard's epoch under which the work was done; under any other it proves nothing.
 */
export type Step =
  | {readonly kind: 'copying'; readonly operation: Uuid; readonly bytes?: Bytes}
  /** Begins the joint epoch. */
  | {readonly kind: 'copied'; readonly operation: Uuid; readonly bytes?: Bytes}
  /** Commits the new replica set. */
  | {readonly kind: 'caught-up'; readonly operation: Uuid; readonly epoch: number}
  /** Ends the joint epoch with the old set. The operation goes back to its copy. */
  | {readonly kind: 'retreat'; readonly operation: Uuid; readonly epoch: number}
  /** Lets a reshard go on without the nodes that are down. Their new replicas recover after the commit. */
  | {readonly kind: 'excuse'; readonly operation: Uuid; readonly down: readonly NodeId[]}
  /** One error more than `MAX_OPERATION_ERRORS` cancels the operation. */
  | {readonly kind: 'failed'; readonly operation: Uuid; readonly message: string}
  /** Ends an operation whose leaver is down. It stays a leaver, and hands over when it returns. */
  | {readonly kind: 'leaver-down'; readonly operation: Uuid}
  | {
      readonly kind: 'left' | 'recovered';
      readonly shard: ShardId;
      readonly node: NodeId;
      readonly epoch: number;
    }
  | {readonly kind: 'raise-floor'; readonly shard: ShardId; readonly floorMs: number}
  /** Raises the horizon to the stamp floor. */
  | {readonly kind: 'agreed'; readonly shard: ShardId; readonly epoch: number}
  | OffloadStep;

export type OffloadStep = {readonly shard: ShardId; readonly epoch: number} &
  /** The store has every write made at QUORUM. An empty tenant needs no part. */
  (
    | {readonly kind: 'offloaded'; readonly part?: OffloadPart}
    /** Makes the tenant what it was before. */
    | {readonly kind: 'offload-failed'}
    /** A leaver held records that the part `replaces` lacks, and has stored the merge of the two. */
    | {readonly kind: 'offloaded-more'; readonly part: OffloadPart; readonly replaces?: string}
    | {readonly kind: 'onload-on'; readonly targets: readonly NodeId[]}
    | {readonly kind: 'loaded'; readonly node: NodeId}
    /** Makes the targets its replicas. A quorum must have loaded it, and the others recover from those. */
    | {readonly kind: 'onloaded'}
  );

/** Never refused, so that the steps of many shards can share an entry. */
export interface ProgressCommand {
  readonly kind: 'progress';
  readonly steps: readonly Step[];
  readonly atMs: number;
}

export type ClassificationCommand =
  | {readonly kind: 'start-classification'; readonly classification: Classification}
  /** The first end stays; a later one, or an unknown id, changes nothing and is no refusal. */
  | {readonly kind: 'end-classification'; readonly id: Uuid; readonly end: ClassificationEnd};

export interface ModuleCommand {
  readonly kind: 'put-module-entry';
  readonly module: string;
  readonly key: string;
  readonly value: string;
}

export type Command =
  | SchemaCommand
  | ClassificationCommand
  | ModuleCommand
  | OperationCommand
  | ProgressCommand
  | UserCommand
  | RoleCommand
  | JobCommand
  | RestoreCommand;

/** A refusal is a result that every node gives alike, and it changes nothing. */
export type Outcome =
  {readonly kind: 'applied'} | {readonly kind: 'refused'; readonly code: ErrorCode; readonly message: string};

export type CommandOf<Kind extends Command['kind']> = Extract<Command, {readonly kind: Kind}>;
