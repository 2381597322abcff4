/** Weaviate's scale plans: a change of replicas that a client fetches, may edit, and sends back. It leaves the factor alone. */
import {invalid, randomUuid, type Uuid} from '@weft/core';
import {planFactor} from '@weft/scaler';
import {leaverOf, nodeName, targetOf, type ClusterState, type Move, type ShardState} from '@weft/schema-fsm';
import type {DatabaseContext} from '../context.ts';
import type {Catalog} from '../schema/catalog.ts';
import {livenessOf} from './liveness.ts';
import {holderNamed, memberNamed, register} from './moves.ts';

export interface ShardActions {
  /** From each target to its source. Any replica stands in for an empty source. */
  readonly addNodes: Readonly<Record<string, string>>;
  readonly removeNodes: readonly string[];
}

export interface ScalePlan {
  readonly planId: string;
  readonly collection: string;
  readonly shardScaleActions: Readonly<Record<string, ShardActions>>;
}

export class ScalePlans {
  readonly #context: DatabaseContext;
  readonly #catalog: Catalog;

  constructor(context: DatabaseContext, catalog: Catalog) {
    this.#context = context;
    this.#catalog = catalog;
  }

  async get(name: string, factor: number): Promise<ScalePlan> {
    const {id, definition} = await this.#catalog.currentCollection(name);
    const {state} = this.#context.control;
    const moves = planFactor(state, id, factor, {isAlive: livenessOf(this.#context)});
    const actions = Array.from(
      Map.groupBy(moves, move => move.shard),
      ([shard, some]) => [state.shards.get(shard)!.name, actionsOf(state, some)] as const,
    );
    return {
      planId: randomUuid(this.#context.env.random),
      collection: definition.class,
      shardScaleActions: Object.fromEntries(actions),
    };
  }

  async apply({collection: name, shardScaleActions}: ScalePlan): Promise<readonly Uuid[]> {
    const {id, definition} = await this.#catalog.currentCollection(name);
    const {state} = this.#context.control;
    const shards = state.shardsOf(id);
    if (shards.values().some(shard => state.queueOf(shard.id).length)) {
      throw invalid(`${definition.class} has operations that have not ended, so the plan may be out of date`);
    }
    const moves = Object.entries(shardScaleActions).flatMap(([shardName, actions]) => {
      const shard = shards.get(shardName);
      if (!shard) throw invalid(`collection ${definition.class} has no shard "${shardName}"`);
      return movesOf(state, shard, actions);
    });
    return (await register(this.#context, moves)).operationIds;
  }
}

function actionsOf(state: ClusterState, moves: readonly Move[]): ShardActions {
  const added = moves.flatMap(move => {
    const target = targetOf(move);
    return target === undefined ? [] : [[nodeName(state, target), nodeName(state, move.source)] as const];
  });
  const removed = moves.flatMap(move => leaverOf(move) ?? []);
  return {addNodes: Object.fromEntries(added), removeNodes: removed.map(node => nodeName(state, node))};
}

/** Copies come first and removals last, so that the shard never has fewer replicas on the way than at either end. */
function movesOf(
  state: ClusterState,
  {id: shard, name, replicas}: ShardState,
  {addNodes, removeNodes}: ShardActions,
): Move[] {
  const leavers = new Set(removeNodes.map(node => holderNamed(state, replicas, node)));
  const copies: Move[] = [];
  const transfers: Move[] = [];
  for (const [targetName, sourceName] of Object.entries(addNodes)) {
    if (removeNodes.includes(targetName))
      throw invalid(`the plan both adds and removes ${targetName} for shard ${name}`);
    const target = memberNamed(state, targetName).id;
    const source = sourceName ? holderNamed(state, replicas, sourceName) : replicas[0]!;
    if (sourceName && leavers.delete(source)) transfers.push({type: 'MOVE', shard, source, target});
    else copies.push({type: 'COPY', shard, source, target});
  }
  return [
    ...copies,
    ...transfers,
    ...Array.from(leavers, (source): Move => ({type: 'REMOVE', shard, source})),
  ];
}
