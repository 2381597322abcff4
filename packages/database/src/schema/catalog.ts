import type {ControlPlane, Partition} from '@weft/coordinator';
import {collectionName, invalid, notFound, unavailable, type ShardId, WeftError} from '@weft/core';
import type {CollectionState, ShardState} from '@weft/schema-fsm';
import {callerMay, currentGate} from '../access/gate.ts';
import {onCollection} from '../access/rules/needs.ts';
import type {DatabaseContext} from '../context.ts';
import {awaitOnload, offloadTarget} from './offloading.ts';

/** Most routes take it for a fault in the request, and some for a 404. */
export class MissingTenant extends WeftError {}

/**
 * Turns the names in a request into the cluster's state. A hit is a map lookup. A miss may only mean that this
 * node lags, so it catches up with the leader once before it refuses.
 *
 * Only `resolve`, `resolved`, `collection` and `shownCollection` take an alias. They serve the calls that use or show a
 * collection; one that changes it, and the target of a reference, must give its own name.
 */
export class Catalog {
  readonly #context: Pick<DatabaseContext, 'control' | 'env' | 'modules'>;
  readonly #control: ControlPlane;
  /** Requests that meet the same inactive tenant share one command. */
  readonly #activations = new Map<ShardId, Promise<void>>();

  constructor(context: Pick<DatabaseContext, 'control' | 'env' | 'modules'>) {
    this.#context = context;
    this.#control = context.control;
  }

  /**
   * Whether this node's state includes its own joining, and so all that was agreed before. Until then it would
   * pass for a cluster without data. It stays true through a restart and the loss of the leader.
   */
  hasJoined(): boolean {
    return this.#control.state.members.has(this.#control.self);
  }

  /** In the order of their creation. */
  collections(): CollectionState[] {
    return [...this.#control.state.collections.values()];
  }

  /** As this node knows it now, without asking the leader. */
  knownCollection(name: string): CollectionState | undefined {
    return this.#control.state.collectionNamed(collectionName(name));
  }

  async findCollection(name: string): Promise<CollectionState | undefined> {
    return this.knownCollection(name) ?? this.findCurrentCollection(name);
  }

  /**
   * The name of the collection that each name stands for, all as of one moment, so that an alias which moves
   * cannot split a request. A name that leads to no collection stands for itself.
   */
  async resolve(names: readonly (string | undefined)[]): Promise<(name: string) => string> {
    const given = [...new Set(names)].filter((name): name is string => Boolean(name));
    if (!given.every(name => this.#behind(name))) await this.#catchUp();
    const resolved = new Map(given.map(name => [name, this.#behind(name)?.definition.class]));
    return name => resolved.get(name) ?? name;
  }

  /** The request, with its collection under its own name. */
  async resolved<Request extends {readonly collection?: string}>(request: Request): Promise<Request> {
    const {collection: name} = request;
    if (!name || this.#control.state.collectionNamed(name)) return request;
    return {...request, collection: (await this.resolve([name]))(name)};
  }

  async collection(name: string): Promise<CollectionState> {
    return this.#behind(name) ?? this.shownCollection(name);
  }

  /** Catches up even on a hit. */
  async shownCollection(name: string): Promise<CollectionState> {
    await this.#catchUp();
    const collection = this.#behind(name);
    if (!collection) throw notFound(this.whyMissing(name));
    return collection;
  }

  isAlias(name: string): boolean {
    return this.#control.state.aliasNamed(collectionName(name)) !== undefined;
  }

  /** For the refusal of a name that led to no collection. */
  whyMissing(name: string): string {
    const target = this.#control.state.aliasNamed(collectionName(name))?.collection;
    if (!target || !callerMay(onCollection('read', target))) return `collection "${name}" does not exist`;
    return this.knownCollection(target)
      ? `"${name}" is an alias of ${target}, and here a collection must go by its own name`
      : `the alias "${name}" points to collection ${target}, which does not exist`;
  }

  /** Catches up even on a hit, for a call that changes the collection itself. */
  async findCurrentCollection(name: string): Promise<CollectionState | undefined> {
    await this.#catchUp();
    return this.knownCollection(name);
  }

  async currentCollection(name: string): Promise<CollectionState> {
    const collection = await this.findCurrentCollection(name);
    if (!collection) throw notFound(this.whyMissing(name));
    return collection;
  }

  /** A shard by its name, which for a tenant is the tenant's. */
  async shard(collection: CollectionState, name: string): Promise<ShardState> {
    if (!this.#knownShard(collection, name)) await this.#catchUp();
    const shard = this.#knownShard(collection, name);
    if (!shard) throw notFound(`collection ${collection.definition.class} has no shard "${name}"`);
    return shard;
  }

  /** The objects that a request may touch. An empty tenant counts as none. */
  async partition(collection: CollectionState, tenant: string | undefined): Promise<Partition> {
    const {class: name, multiTenancyConfig} = collection.definition;
    // Clients match on these two messages word for word.
    if (!multiTenancyConfig.enabled) {
      if (tenant) throw invalid(`class ${name} has multi-tenancy disabled, but request was with tenant`);
      return {collection: collection.id};
    }
    if (!tenant) throw invalid(`class ${name} has multi-tenancy enabled, but request was without tenant`);

    const known = this.#knownShard(collection, tenant);
    const shard = known?.activity === 'HOT' ? known : await this.#activeTenant(collection, tenant);
    return {collection: collection.id, tenant: shard.id};
  }

  #behind(name: string): CollectionState | undefined {
    const {state} = this.#control;
    const own = collectionName(name);
    return state.collectionNamed(own) ?? this.#followAlias(own);
  }

  #followAlias(name: string): CollectionState | undefined {
    const {state} = this.#control;
    // It may have been made or moved since the call was authorized.
    currentGate()?.readmit();
    return state.collectionNamed(state.aliasNamed(name)?.collection ?? '');
  }

  async #activeTenant(collection: CollectionState, tenant: string): Promise<ShardState> {
    await this.#catchUp();
    const {definition} = this.#control.state.collections.get(collection.id) ?? collection;
    const shard = this.#knownShard(collection, tenant);
    if (!shard)
      throw new MissingTenant('invalid', `tenant not found: "${tenant}" in collection ${definition.class}`);
    if (shard.activity === 'HOT') return shard;
    if (!definition.multiTenancyConfig.autoTenantActivation || shard.activity === 'FREEZING') {
      throw invalid(`tenant not active: "${tenant}" in collection ${definition.class}`);
    }
    await this.#activate(shard);
    return shard;
  }

  #activate(shard: ShardState): Promise<void> {
    let activation = this.#activations.get(shard.id);
    if (!activation) {
      activation = this.#makeHot(shard).finally(() => this.#activations.delete(shard.id));
      this.#activations.set(shard.id, activation);
    }
    return activation;
  }

  async #makeHot({id, collection, name, offload}: ShardState): Promise<void> {
    if (offload) await offloadTarget(this.#context.modules);
    await this.#control.submit({kind: 'set-tenant-activity', collection, tenants: [{name, activity: 'HOT'}]});
    if (offload) await awaitOnload(this.#context, id, name);
  }

  async #catchUp(): Promise<void> {
    await this.#control.catchUp();
    if (!this.hasJoined()) throw unavailable('this node has not joined its cluster yet');
  }

  #knownShard(collection: CollectionState, name: string): ShardState | undefined {
    return this.#control.state.shardsOf(collection.id).get(name);
  }
}
