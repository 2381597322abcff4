import type {ControlPlane} from '@weft/coordinator';
import {invalid, notFound, WeftError, type Uuid} from '@weft/core';
import {nodeName, plannedReplicas, type Operation} from '@weft/schema-fsm';
import type {DatabaseContext} from '../context.ts';
import type {Catalog} from '../schema/catalog.ts';
import {holderNamed, memberNamed, moveReport, register, type MoveReport} from './moves.ts';

/** Clients ask for an operation and then cancel it, and expect that to work however small the shard is. */
const CANCELLABLE_MS = 1000;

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
export type OperationReport = Omit<Operation, 'collection' | 'move'> & MoveReport;

export interface ReplicateRequest extends Required<MoveReport> {
  readonly type: 'COPY' | 'MOVE';
}

/** Committed, and waiting for its source to hand over. */
const isHandingOver = ({status}: Pick<Operation, 'status'>): boolean => status.stage === 'DEHYDRATING';

/** Where the replicas of shards are, and the operations that change that. */
export class Replication {
  readonly #context: DatabaseContext;
  readonly #control: ControlPlane;
  readonly #catalog: Catalog;

  constructor(context: DatabaseContext, catalog: Catalog) {
    this.#context = context;
    this.#control = context.control;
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
        replicas: replicas.map(id => nodeName(this.#control.state, id)),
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

  /** It joins the queue of its shard, and runs when those before it have been committed or cancelled. */
  async replicate({type, collection, shard: name, sourceNode, targetNode}: ReplicateRequest): Promise<Uuid> {
    if (sourceNode === targetNode) throw invalid('the source and the target are the same node');
    const {state} = this.#control;
    const shard = await this.#catalog.shard(await this.#catalog.currentCollection(collection), name);
    const source = holderNamed(state, plannedReplicas(state, shard), sourceNode);
    const move = {type, shard: shard.id, source, target: memberNamed(state, targetNode).id};
    return (await register(this.#context, [move], {delayMs: CANCELLABLE_MS})).operationIds[0]!;
  }

  /** Refused with 'conflict' once it is committed. An unknown operation is passed over, here and below. */
  cancel(id: Uuid): Promise<void> {
    return this.#submit('cancel-operations', [id]);
  }

  /** Cancels it if it is running, and forgets it. */
  async delete(id: Uuid): Promise<void> {
    await this.#control.catchUp();
    const operation = this.#control.state.operations.get(id);
    if (operation && isHandingOver(operation)) {
      throw new WeftError(
        'conflict',
        `operation ${id} is committed, and cannot be deleted until it has ended`,
      );
    }
    await this.forget([id]);
  }

  /** Leaves those that `delete` would refuse. */
  async deleteAll(): Promise<void> {
    const operations = await this.operations({});
    await this.forget(operations.filter(operation => !isHandingOver(operation)).map(({id}) => id));
  }

  /** In any stage. Nothing is left half done: what is uncommitted is cancelled, and a handover goes on unlisted. */
  forget(ids: readonly Uuid[]): Promise<void> {
    return this.#submit('delete-operations', ids);
  }

  async #submit(kind: 'cancel-operations' | 'delete-operations', ids: readonly Uuid[]): Promise<void> {
    if (ids.length) await this.#control.submit({kind, ids, atMs: this.#context.env.clock.now()});
  }

  #reportOf({collection: _, move, ...progress}: Operation): OperationReport {
    return {...progress, ...moveReport(this.#control.state, move)};
  }
}
