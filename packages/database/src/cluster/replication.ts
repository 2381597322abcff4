import type {ControlPlane} from '@weft/coordinator';
import {invalid, notFound, type NodeId, type Uuid} from '@weft/core';
import type {Move, Operation} from '@weft/schema-fsm';
import type {DatabaseContext} from '../context.ts';
import type {Catalog} from '../schema/catalog.ts';

export interface ShardingState {
  readonly collection: string;
  readonly shards: readonly {readonly shard: string; readonly replicas: readonly string[]}[];
}

export interface OperationFilter {
  readonly collection?: string;
  readonly shard?: string;
  readonly targetNode?: string;
}

/** An operation with names in place of ids. */
export interface OperationReport extends Omit<Operation, 'collection' | 'move'> {
  readonly type: Move['type'];
  readonly collection: string;
  readonly shard: string;
  readonly sourceNode: string;
  /** Absent where a replica is only removed. */
  readonly targetNode?: string;
}

/** Where the replicas of shards are, and the operations that change that. */
export class Replication {
  readonly #control: ControlPlane;
  readonly #catalog: Catalog;

  constructor({control}: DatabaseContext, catalog: Catalog) {
    this.#control = control;
    this.#catalog = catalog;
  }

  /** A node is listed once the change that adds it is committed, and not while it is being copied to. */
  async shardingState(name: string, shardName?: string): Promise<ShardingState> {
    const collection = await this.#catalog.currentCollection(name);
    const shards = shardName
      ? [await this.#catalog.shard(collection, shardName)]
      : [...this.#control.state.shardsOf(collection.id).values()];
    return {
      collection: collection.definition.class,
      shards: shards.map(({name, replicas}) => ({
        shard: name,
        replicas: replicas.map(id => this.#nameOf(id)),
      })),
    };
  }

  /** Those that match every part of the filter, oldest first. */
  async operations({collection, shard, targetNode}: OperationFilter): Promise<OperationReport[]> {
    if (shard && !collection) throw invalid('a shard can be named only together with its collection');
    await this.#control.catchUp();
    const collectionId = collection && this.#catalog.knownCollection(collection)?.id;
    return [...this.#control.state.operations.values()]
      .filter(operation => !collection || operation.collection === collectionId)
      .map(operation => this.#reportOf(operation))
      .filter(
        report => (!shard || report.shard === shard) && (!targetNode || report.targetNode === targetNode),
      );
  }

  async operation(id: Uuid): Promise<OperationReport> {
    await this.#control.catchUp();
    const operation = this.#control.state.operations.get(id);
    if (!operation) throw notFound(`there is no replication operation ${id}`);
    return this.#reportOf(operation);
  }

  #reportOf({collection, move, ...progress}: Operation): OperationReport {
    const {collections, shards} = this.#control.state;
    return {
      ...progress,
      type: move.type,
      collection: collections.get(collection)?.definition.class ?? '',
      shard: shards.get(move.shard)?.name ?? '',
      sourceNode: this.#nameOf(move.source),
      targetNode: move.type === 'REMOVE' ? undefined : this.#nameOf(move.target),
    };
  }

  /** A finished operation may outlive a node's membership. */
  #nameOf(node: NodeId): string {
    return this.#control.state.members.get(node)?.name ?? `former-node-${node.toString(16)}`;
  }
}
