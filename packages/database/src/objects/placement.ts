import type {ControlPlane, Partition} from '@weft/coordinator';
import {toWeftError, type Clock, type WeftError} from '@weft/core';
import type {CollectionState} from '@weft/schema-fsm';
import type {DatabaseContext} from '../context.ts';
import {checkTenantName} from '../schema/names.ts';
import {forEachLimited} from './concurrency.ts';
import type {ObjectServices} from './services.ts';

/** An object to be written. Placing it gives it either a partition or an error. */
export interface Placed {
  readonly collection: CollectionState;
  readonly tenant: string | undefined;
  partition: Partition | undefined;
  error: WeftError | undefined;
}

/** Finds the partitions that writes go to, and creates their tenants where a collection asks for that. */
export class Placement {
  readonly #control: ControlPlane;
  readonly #clock: Clock;
  readonly #services: Pick<ObjectServices, 'catalog' | 'tenants'>;

  constructor({control, env}: DatabaseContext, services: Pick<ObjectServices, 'catalog' | 'tenants'>) {
    this.#control = control;
    this.#clock = env.clock;
    this.#services = services;
  }

  /** The partition, if it can be written to as things stand. */
  known({id, definition}: CollectionState, tenant: string | undefined): Partition | undefined {
    if (!definition.multiTenancyConfig.enabled) return tenant ? undefined : {collection: id};
    const shard = tenant ? this.#control.state.shardsOf(id).get(tenant) : undefined;
    return shard?.activity === 'HOT' ? {collection: id, tenant: shard.id} : undefined;
  }

  /** Refuses what `place` would refuse, but creates no tenant: where it would, there is no partition yet. */
  async rehearse(collection: CollectionState, tenant: string | undefined): Promise<Partition | undefined> {
    if (!tenant || !this.#creates(collection, tenant))
      return this.#services.catalog.partition(collection, tenant);
    checkTenantName(tenant);
    return undefined;
  }

  async place(objects: readonly Placed[]): Promise<void> {
    for (const object of objects) object.partition = this.known(object.collection, object.tenant);
    const unplaced = objects.filter(object => !object.partition);
    for (const group of Map.groupBy(unplaced, object => object.collection.id).values()) {
      await this.#placeIn(
        group[0]!.collection,
        Map.groupBy(group, object => object.tenant),
      );
    }
  }

  /** The new tenants of a batch share one command, which a name that is not allowed must not spoil. */
  async #placeIn(collection: CollectionState, byTenant: Map<string | undefined, Placed[]>): Promise<void> {
    const fail = (tenant: string | undefined, error: unknown): void => {
      for (const object of byTenant.get(tenant)!) object.error = toWeftError(error);
      byTenant.delete(tenant);
    };

    const missing: string[] = [];
    for (const tenant of byTenant.keys()) {
      if (!tenant || !this.#creates(collection, tenant)) continue;
      try {
        checkTenantName(tenant);
        missing.push(tenant);
      } catch (error) {
        fail(tenant, error);
      }
    }
    await this.#services.tenants.ensure(collection, missing).catch((error: unknown) => {
      for (const tenant of missing) fail(tenant, error);
    });

    await forEachLimited(this.#clock, byTenant, async ([tenant, objects]) => {
      try {
        const partition = await this.#services.catalog.partition(collection, tenant);
        for (const object of objects) object.partition = partition;
      } catch (error) {
        fail(tenant, error);
      }
    });
  }

  #creates({id, definition}: CollectionState, tenant: string): boolean {
    const {enabled, autoTenantCreation} = definition.multiTenancyConfig;
    return enabled && autoTenantCreation && !this.#control.state.shardsOf(id).has(tenant);
  }
}
