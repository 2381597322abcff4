/**
 * The calls that change where data lives. Each plans against the current state, refuses with 'invalid' what cannot
 * be done, and returns once its operations are registered. Each may be repeated: it plans only what is still missing.
 */
import {invalid, unavailable, witnessesNeeded, type Member, type NodeId} from '@weft/core';
import {drainGoals, planDrain, planRebalance} from '@weft/scaler';
import {
  obstacleToReshard,
  plannedReplicas,
  type ClusterState,
  type Move,
  type ShardState,
} from '@weft/schema-fsm';
import type {DatabaseContext} from '../context.ts';
import type {Catalog} from '../schema/catalog.ts';
import {checkUsage} from '../limits/usage.ts';
import {checkShardCount} from '../schema/distribution.ts';
import {newShards, Planner} from '../schema/planning.ts';
import type {Holdings} from './holdings.ts';
import {livenessOf} from './liveness.ts';
import {carryOut, memberNamed, register, type Plan} from './moves.ts';

export interface Removal {
  readonly dryRun: boolean;
  /** For a dead node: its replicas are made anew from the others. */
  readonly force: boolean;
  readonly acceptDataLoss: boolean;
}

export interface ShardName {
  readonly collection: string;
  readonly shard: string;
}

const NO_PLAN: Plan = {operationIds: [], moves: []};

export class Rearrangement {
  readonly #context: DatabaseContext;
  readonly #catalog: Catalog;
  readonly #holdings: Holdings;
  readonly #planner: Planner;
  readonly #isAlive: (node: NodeId) => boolean;

  constructor(context: DatabaseContext, catalog: Catalog, holdings: Holdings) {
    this.#context = context;
    this.#catalog = catalog;
    this.#holdings = holdings;
    this.#planner = new Planner(context.env.clock);
    this.#isAlive = livenessOf(context);
  }

  rebalance(dryRun: boolean): Promise<Plan> {
    return this.#plan(async state => {
      const sizes = await this.#holdings.sizes();
      const moves = planRebalance(state, {isAlive: this.#isAlive, bytesOf: ({id}) => sizes.get(id) ?? 0});
      return register(this.#context, moves, {dryRun});
    });
  }

  drain(name: string, dryRun: boolean): Promise<Plan> {
    return this.#plan(state => {
      const member = memberNamed(state, name);
      const stuck = this.#isAlive(member.id) ? [] : endangeredWithout(state, member.id);
      if (stuck.length)
        throw invalid(
          `${name} is down, and ${this.#describe(stuck)} cannot be copied from the other replicas`,
        );
      return this.#empty(member, dryRun);
    });
  }

  /** Moves that are under way go on. */
  undrain(name: string, dryRun: boolean): Promise<Plan> {
    return this.#plan(async state => {
      const {id} = memberNamed(state, name);
      if (!dryRun) await this.#mark(id, false);
      return NO_PLAN;
    });
  }

  /** The moves are registered first, so a call that fails half way can be made again. */
  async remove(name: string, {dryRun, force, acceptDataLoss}: Removal): Promise<Plan> {
    const {control, consensus} = this.#context;
    const {member, plan} = await this.#plan(async state => {
      const member = memberNamed(state, name);
      const endangered = this.#checkRemoval(member, force);
      if (endangered.length && !acceptDataLoss) {
        throw invalid(
          `${name} holds the last copy of writes to ${this.#describe(endangered)}: ` +
            'bring it back, or pass acceptDataLoss=true to go on without them',
        );
      }
      const plan = await this.#empty(member, dryRun);
      if (endangered.length && !dryRun)
        await control.submit({
          kind: 'accept-data-loss',
          shards: endangered.map(({id}) => id),
          node: member.id,
        });
      return {member, plan};
    });
    if (!dryRun) await consensus.removeMember(member.id);
    return plan;
  }

  /** Lets the shards that lost too many disks to recover by themselves refill from whatever is left. */
  acceptLoss(name: string | undefined, dryRun: boolean): Promise<ShardName[]> {
    return this.#plan(async state => {
      const only = name === undefined ? undefined : (await this.#catalog.currentCollection(name)).id;
      const stuck = [...state.shards.values()].filter(
        shard => (only ?? shard.collection) === shard.collection && lacksWitnesses(state, shard),
      );
      const named = this.#named(stuck);
      if (stuck.length && !dryRun)
        await this.#context.control.submit({kind: 'accept-data-loss', shards: stuck.map(({id}) => id)});
      return named;
    });
  }

  reshard(name: string, count: number, dryRun: boolean): Promise<Plan> {
    const {control, env} = this.#context;
    return this.#plan(async state => {
      const collection = await this.#catalog.currentCollection(name);
      const {definition} = collection;
      if (definition.multiTenancyConfig.enabled)
        throw invalid(`${definition.class} has a shard for each tenant, and cannot be resharded`);
      checkShardCount(count, definition.shardingConfig.virtualPerPhysical);
      if (count > definition.shardingConfig.desiredCount)
        checkUsage(this.#context.settings.usageLimits, 'shards', count);
      const obstacle = obstacleToReshard(state, collection);
      if (obstacle) throw invalid(obstacle);
      const old = [...state.shardsOf(collection.id).values()];
      if (old.length === count) return NO_PLAN;

      const shards = newShards(this.#context, count, definition.replicationConfig.factor, old);
      const down = shards.flatMap(({replicas}) => replicas).find(node => !this.#isAlive(node));
      if (down)
        throw invalid(
          `a reshard needs every node that gets a replica, and ${state.members.get(down)!.name} is down`,
        );
      const moves = old.map(({id, replicas}): Move => ({type: 'RESHARD', shard: id, source: replicas[0]!}));
      return carryOut(this.#context, moves, dryRun, operations =>
        control.submit({
          kind: 'reshard',
          collection: collection.id,
          expectedVersion: collection.version,
          shards,
          operationIds: operations.map(({id}) => id),
          atMs: env.clock.now(),
        }),
      );
    });
  }

  #plan<T>(work: (state: ClusterState) => Promise<T>): Promise<T> {
    const {control} = this.#context;
    return this.#planner.run('the placement of replicas', async () => {
      if (!(await control.catchUp()))
        throw unavailable('the placement of replicas cannot change without a leader');
      return work(control.state);
    });
  }

  /** The first plan shows that it can be done. The state moves on while the mark is made, so it is made again. */
  async #empty({id}: Member, dryRun: boolean): Promise<Plan> {
    const {control} = this.#context;
    const isDown = !this.#isAlive(id);
    const liveness = {isAlive: (node: NodeId) => (node === id ? !isDown : this.#isAlive(node))};
    const before = drainGoals(control.state, id, liveness);
    const moves = planDrain(control.state, id, liveness, before);
    if (dryRun) return register(this.#context, moves, {dryRun});
    await this.#mark(id, true, isDown);
    const goals = new Map([...drainGoals(control.state, id, liveness), ...before]);
    return register(this.#context, planDrain(control.state, id, liveness, goals));
  }

  #mark(node: NodeId, draining: boolean, isDown = false): Promise<void> {
    return this.#context.control.submit({
      kind: 'set-draining',
      node,
      draining,
      isDown,
      atMs: this.#context.env.clock.now(),
    });
  }

  /** Throws unless the node may go, and gives the shards that may lose acknowledged writes with it. */
  #checkRemoval(member: Member, force: boolean): ShardState[] {
    const {state} = this.#context.control;
    const {id, name} = member;
    if (state.members.size === 1) throw invalid(`${name} is the cluster's only node`);
    if (member.voter) this.#checkMajorityWithout(member);
    const held = [...state.shards.values()].filter(shard =>
      [shard.replicas, shard.leavers, plannedReplicas(state, shard)].some(nodes => nodes.includes(id)),
    );
    if (!held.length) return [];
    if (this.#isAlive(id))
      throw invalid(
        `${name} still holds ${held.length} replica(s): drain it first, and let its operations end`,
      );
    if (!force)
      throw invalid(
        `${name} is down and still holds ${held.length} replica(s): drain it first, or pass force=true`,
      );
    return endangeredWithout(state, id);
  }

  /** Raft refuses this too, but only after the node has been marked and its moves registered. */
  #checkMajorityWithout({id, name}: Member): void {
    const others = [...this.#context.control.state.members.values()].filter(other => other.id !== id);
    const successor = others.find(other => !other.voter && this.#isAlive(other.id));
    const staying = others.filter(other => other.voter || other === successor);
    const down = staying.filter(other => !this.#isAlive(other.id)).map(other => other.name);
    if (!staying.length) throw invalid(`${name} is the cluster's only voter, and no learner is up`);
    if (2 * down.length >= staying.length)
      throw invalid(`without ${name} there is no majority: ${down.join(', ')} down`);
  }

  #describe(shards: readonly ShardState[]): string {
    const [{collection, shard}] = this.#named(shards.slice(0, 1)) as [ShardName];
    return `shard ${shard} of ${collection}${shards.length > 1 ? ` and ${shards.length - 1} more` : ''}`;
  }

  #named(shards: readonly ShardState[]): ShardName[] {
    const {collections} = this.#context.control.state;
    return shards.map(({collection, name}) => ({
      collection: collections.get(collection)!.definition.class,
      shard: name,
    }));
  }
}

/** Whether the replicas that still have their data are too few to hold, between them, every write made at QUORUM. */
function lacksWitnesses(
  {members}: ClusterState,
  {replicas, recovering, role}: ShardState,
  leaving?: NodeId,
): boolean {
  const intact = replicas.filter(node => node !== leaving && members.has(node) && !recovering.includes(node));
  return !role && intact.length < witnessesNeeded(replicas.length);
}

function endangeredWithout(state: ClusterState, node: NodeId): ShardState[] {
  return [...state.shards.values()].filter(
    shard => shard.replicas.includes(node) && lacksWitnesses(state, shard, node),
  );
}
