import {invalid, notFound, randomUuid} from '@weft/core';
import type {CollectionState, ShardState, TenantActivity, WantedActivity} from '@weft/schema-fsm';
import {z} from 'zod';
import {demand} from '../access/gate.ts';
import {onTenant} from '../access/rules/needs.ts';
import type {DatabaseContext} from '../context.ts';
import {checkUsage} from '../limits/usage.ts';
import {optionalWord, readShape, struct} from '../shape.ts';
import type {Catalog} from './catalog.ts';
import {checkTenantName} from './names.ts';
import {offloadTarget} from './offloading.ts';
import {placeNewShards, Planner} from './planning.ts';

export interface Tenant {
  readonly name: string;
  readonly activityStatus: TenantActivity;
}

/** A tenant to create, which is active unless it says otherwise. */
export interface NewTenant {
  readonly name: string;
  readonly activityStatus?: 'HOT' | 'COLD';
}

const ACTIVITIES = {
  ACTIVE: 'HOT',
  HOT: 'HOT',
  INACTIVE: 'COLD',
  COLD: 'COLD',
  OFFLOADED: 'FROZEN',
  FROZEN: 'FROZEN',
} as const;
const IN_TRANSIT = ['OFFLOADING', 'ONLOADING', 'FREEZING', 'UNFREEZING'];

const MAX_TENANTS_PER_UPDATE = 100;
/** Keeps an entry of the log small, and the time that it takes to apply short. */
const TENANTS_PER_COMMAND = 1000;

export const tenantJson = struct({
  name: z.string().default(''),
  activityStatus: optionalWord([...Object.keys(ACTIVITIES), ...IN_TRANSIT]).optional(),
});
const tenantsJson = z.array(tenantJson);
const namesJson = z.array(z.string());

function tenantsOf(json: unknown): {name: string; activityStatus?: WantedActivity}[] {
  const seen = new Set<string>();
  return readShape(tenantsJson, json, 'tenants').map(({name, activityStatus: status}) => {
    checkTenantName(name);
    if (seen.has(name)) throw invalid(`tenant "${name}" is given more than once`);
    seen.add(name);
    if (!status) return {name};
    if (IN_TRANSIT.includes(status))
      throw invalid(`tenant "${name}": the status ${status} cannot be asked for`);
    return {name, activityStatus: ACTIVITIES[status as keyof typeof ACTIVITIES]};
  });
}

function* chunksOf<T>(items: readonly T[]): Generator<T[]> {
  for (let at = 0; at < items.length; at += TENANTS_PER_COMMAND)
    yield items.slice(at, at + TENANTS_PER_COMMAND);
}

const tenantOf = ({name, activity}: ShardState): Tenant => ({name, activityStatus: activity});

/** The tenants of collections. Each is a shard, and a request is checked whole before any of it is applied. */
export class Tenants {
  readonly #context: DatabaseContext;
  readonly #catalog: Catalog;
  readonly #planner: Planner;

  constructor(context: DatabaseContext, catalog: Catalog) {
    this.#context = context;
    this.#catalog = catalog;
    this.#planner = new Planner(context.env.clock);
  }

  /** All of them, or those of `names` that exist. Of the calls on tenants, only these reads take an alias. */
  async list(collectionName: string, names?: readonly string[]): Promise<Tenant[]> {
    await this.#context.control.catchUp();
    const {collection} = await this.#catalog.resolved({collection: collectionName});
    const shards = this.#shardsOf(this.#withTenants(collection));
    return (names?.flatMap(name => shards.get(name) ?? []) ?? [...shards.values()]).map(tenantOf);
  }

  async get(collectionName: string, name: string): Promise<Tenant> {
    const [tenant] = await this.list(collectionName, [name]);
    if (!tenant) throw notFound(`tenant not found: "${name}" in collection ${collectionName}`);
    return tenant;
  }

  /** A tenant that exists already is left as it is. */
  async create(collectionName: string, json: unknown): Promise<NewTenant[]> {
    const tenants = tenantsOf(json).map(({name, activityStatus}): NewTenant => {
      if (activityStatus === 'FROZEN') throw invalid(`tenant "${name}" must exist before it is offloaded`);
      return activityStatus ? {name, activityStatus} : {name};
    });
    await this.#add(await this.#collection(collectionName), tenants);
    return tenants;
  }

  /** Creates those that do not exist. */
  async ensure(collection: CollectionState, names: readonly string[]): Promise<void> {
    const missing = [...new Set(names)].filter(name => !this.#shardsOf(collection).has(name));
    missing.forEach(checkTenantName);
    if (!missing.length) return;
    const subject = {collection: collection.definition.class, tenants: missing};
    demand(missing.map(name => onTenant('create', subject.collection, name)));
    const tenants = missing.map(name => ({name}));
    await this.#context.audit.change('autoTenants.create', subject, () => this.#add(collection, tenants));
  }

  /** Gives each tenant's status as it now is: an offload or an onload goes on after the call. */
  async update(collectionName: string, json: unknown): Promise<Tenant[]> {
    const tenants = tenantsOf(json).map(({name, activityStatus}) => {
      if (!activityStatus) throw invalid(`tenant "${name}" needs an activityStatus`);
      return {name, activityStatus};
    });
    if (tenants.length > MAX_TENANTS_PER_UPDATE) {
      throw invalid(`one call can update at most ${MAX_TENANTS_PER_UPDATE} tenants, not ${tenants.length}`);
    }
    const collection = await this.#collection(collectionName);
    const {control, modules, env} = this.#context;
    const shards = this.#shardsOf(collection);
    const offloads = tenants.some(({activityStatus}) => activityStatus === 'FROZEN');
    if (offloads || tenants.some(({name}) => shards.get(name)?.activity === 'FROZEN'))
      await (await offloadTarget(modules)).prepare();
    await control.submit({
      kind: 'set-tenant-activity',
      ...(offloads && {nonce: randomUuid(env.random)}),
      collection: collection.id,
      tenants: tenants.map(({name, activityStatus}) => ({name, activity: activityStatus})),
    });
    return tenants.map(({name, activityStatus}) => {
      const shard = this.#shardsOf(collection).get(name);
      return {name, activityStatus: shard?.offload ? shard.activity : activityStatus};
    });
  }

  /** Deletes them with their objects. A name that no tenant has is passed over. */
  async delete(collectionName: string, json: unknown): Promise<void> {
    const all = readShape(namesJson, json, 'tenants');
    if (all.includes('')) throw invalid(`the tenant name at index ${all.indexOf('')} is empty`);
    const collection = await this.#collection(collectionName);
    for (const names of chunksOf(all)) {
      await this.#context.control.submit({kind: 'drop-tenants', collection: collection.id, names});
    }
  }

  async #add({id, definition}: CollectionState, wanted: readonly NewTenant[]): Promise<void> {
    const {control} = this.#context;
    const {usageLimits} = this.#context.settings;
    for (const chunk of chunksOf(wanted)) {
      await this.#planner.run(definition.class, async () => {
        // Read again on each attempt: the factor may be what has changed.
        const collection = control.state.collections.get(id);
        if (!collection) throw notFound(`collection "${definition.class}" was deleted`);
        const missing = chunk.filter(({name}) => !this.#shardsOf(collection).has(name));
        if (!missing.length) return;
        if (usageLimits?.tenants !== undefined) {
          const shards = this.#shardsOf(collection);
          checkUsage(
            usageLimits,
            'tenants',
            shards.size + wanted.filter(({name}) => !shards.has(name)).length,
          );
        }
        const {factor} = collection.definition.replicationConfig;
        const placement = placeNewShards(this.#context, missing.length, factor);
        const tenants = missing.map(({name, activityStatus = 'HOT'}, at) => ({
          name,
          activity: activityStatus,
          replicas: placement[at]!,
        }));
        await control.submit({kind: 'add-tenants', collection: id, tenants, atMost: usageLimits?.tenants});
      });
    }
  }

  async #collection(name: string): Promise<CollectionState> {
    await this.#catalog.findCurrentCollection(name);
    return this.#withTenants(name);
  }

  /** Only a missing tenant is `not-found`, so that a client can tell it from a mistaken collection. */
  #withTenants(name: string): CollectionState {
    const collection = this.#catalog.knownCollection(name);
    if (!collection) throw invalid(this.#catalog.whyMissing(name));
    const {class: storedName, multiTenancyConfig} = collection.definition;
    if (!multiTenancyConfig.enabled) throw invalid(`multi-tenancy is not enabled for class "${storedName}"`);
    return collection;
  }

  #shardsOf(collection: CollectionState): ReadonlyMap<string, ShardState> {
    return this.#context.control.state.shardsOf(collection.id);
  }
}
