import type {ControlPlane, Partition} from '@weft/coordinator';
import {collectionName, invalid, notFound, unavailable, type ShardId} from '@weft/core';
import type {CollectionState, ShardState} from '@weft/schema-fsm';
import type {DatabaseContext} from '../context.ts';

/**
 * Turns the names in a request into the cluster's state. A hit is a map lookup. A miss may only mean that this
 * node lags, so it catches up with the leader once before it refuses.
 */
export class Catalog {
  readonly #control: ControlPlane;
  /** Requests that meet the same inactive tenant share one command. */
  readonly #activations = new Map<ShardId, Promise<void>>();

  constructor({control}: Pick<DatabaseContext, 'control'>) {
    this.#control = control;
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

  async collection(name: string): Promise<CollectionState> {
    return this.knownCollection(name) ?? this.currentCollection(name);
  }

  /** Catches up even on a hit, for a call that shows or changes the collection itself. */
  async findCurrentCollection(name: string): Promise<CollectionState | undefined> {
    await this.#catchUp();
    return this.knownCollection(name);
  }

  async currentCollection(name: string): Promise<CollectionState> {
    const collection = await this.findCurrentCollection(name);
    if (!collection) throw notFound(`collection "${name}" does not exist`);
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
    if (!multiTenancyConfig.enabled) {
      if (tenant) throw invalid(`collection ${name} has multi-tenancy disabled, but a tenant was given`);
      return {collection: collection.id};
    }
    if (!tenant) throw invalid(`collection ${name} has multi-tenancy enabled, but no tenant was given`);

    const known = this.#knownShard(collection, tenant);
    const shard = known?.activity === 'HOT' ? known : await this.#activeTenant(collection, tenant);
    return {collection: collection.id, tenant: shard.id};
  }

  async #activeTenant(collection: CollectionState, tenant: string): Promise<ShardState> {
    await this.#catchUp();
    const {definition} = this.#control.state.collections.get(collection.id) ?? collection;
    const shard = this.#knownShard(collection, tenant);
    if (!shard) throw invalid(`tenant not found: "${tenant}" in collection ${definition.class}`);
    if (shard.activity === 'HOT') return shard;
    if (!definition.multiTenancyConfig.autoTenantActivation) {
      throw invalid(`tenant not active: "${tenant}" in collection ${definition.class}`);
    }
    await this.#activate(shard);
    return shard;
  }

  #activate({id, collection, name}: ShardState): Promise<void> {
    let activation = this.#activations.get(id);
    if (!activation) {
      activation = this.#control
        .submit({kind: 'set-tenant-activity', collection, tenants: [{name, activity: 'HOT'}]})
        .finally(() => this.#activations.delete(id));
      this.#activations.set(id, activation);
    }
    return activation;
  }

  async #catchUp(): Promise<void> {
    await this.#control.catchUp();
    if (!this.hasJoined()) throw unavailable('this node has not joined its cluster yet');
  }

  #knownShard(collection: CollectionState, name: string): ShardState | undefined {
    return this.#control.state.shardsOf(collection.id).get(name);
  }
}
