/** Commands are deterministic: ids, times and random choices travel inside them. */
import type {CollectionDefinition, CollectionId, ErrorCode, NodeId, ShardId, Uuid} from '@weft/core';
import type {Move, TenantActivity} from './state.ts';

export interface NewShard {
  readonly name: string;
  readonly replicas: readonly NodeId[];
}

export interface NewOperation {
  readonly id: Uuid;
  readonly move: Move;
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
  /** A tenant that exists already is left as it is. */
  | {
      readonly kind: 'add-tenants';
      readonly collection: CollectionId;
      readonly tenants: readonly (NewShard & {readonly activity: TenantActivity})[];
    }
  /** Refused whole, with `not-found`, if one of them does not exist. */
  | {
      readonly kind: 'set-tenant-activity';
      readonly collection: CollectionId;
      readonly tenants: readonly {readonly name: string; readonly activity: TenantActivity}[];
    }
  | {readonly kind: 'drop-tenants'; readonly collection: CollectionId; readonly names: readonly string[]}
  | {readonly kind: 'set-read-only'; readonly shard: ShardId; readonly readOnly: boolean}
  /** The first length stays; a later one, or an unknown shard, changes nothing and is no refusal. */
  | {
      readonly kind: 'fix-dimensions';
      readonly vectors: readonly {readonly shard: ShardId; readonly space: string; readonly length: number}[];
    };

export type Command = SchemaCommand;

/** A refusal is a result that every node gives alike, and it changes nothing. */
export type Outcome =
  {readonly kind: 'applied'} | {readonly kind: 'refused'; readonly code: ErrorCode; readonly message: string};
