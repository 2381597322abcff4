import {hasCode, invalid, notFound} from '@weft/core';
import type {Beacon, ConsistencyLevel, NodeId, ObjectRecord, WeftError} from '@weft/core';
import type {CollectionState} from '@weft/schema-fsm';
import {demand} from '../access/gate.ts';
import {onData} from '../access/rules/needs.ts';
import type {DatabaseContext} from '../context.ts';
import type {ObjectAddress} from '../requests.ts';
import type {Catalog} from '../schema/catalog.ts';
import {beaconTarget, beaconUrl} from './beacon.ts';

export const DEFAULT_LEVEL: ConsistencyLevel = 'QUORUM';

export interface Found {
  readonly collection: CollectionState;
  readonly record: ObjectRecord;
}

export const noSuchObject = ({id}: ObjectAddress): WeftError => notFound(`there is no object with id ${id}`);

const hasTenants = ({definition}: CollectionState): boolean => definition.multiTenancyConfig.enabled;

export interface ReadOptions {
  readonly withVectors?: boolean;
  /** Reads that node's own copy, whatever the consistency level. */
  readonly nodeName?: string;
}

/** Finds objects by address or by beacon. */
export class Finder {
  readonly #context: DatabaseContext;
  readonly #catalog: Catalog;

  constructor(context: DatabaseContext, catalog: Catalog) {
    this.#context = context;
    this.#catalog = catalog;
  }

  /** A collection that a request's body names: if it is missing the request is wrong, not its address. */
  async collectionInBody(name: string): Promise<CollectionState> {
    if (!name) throw invalid('the request names no collection');
    const collection = await this.#catalog.findCollection(name);
    if (!collection) throw invalid(this.#catalog.whyMissing(name));
    return collection;
  }

  async find(address: ObjectAddress, options: ReadOptions = {}): Promise<Found | undefined> {
    for (const collection of await this.#candidates(address)) {
      const found = await this.#read(collection, address, options);
      if (found) return found;
    }
    return undefined;
  }

  /** The object in every collection that has its id. */
  async findAll(address: ObjectAddress): Promise<Found[]> {
    const all: Found[] = [];
    for (const collection of await this.#candidates(address)) {
      const found = await this.#read(collection, address, {});
      if (found) all.push(found);
    }
    return all;
  }

  /** A tenant that cannot be read counts as holding nothing, since a write may be about to create it. */
  async holds(address: ObjectAddress): Promise<boolean> {
    try {
      return (await this.find(address)) !== undefined;
    } catch (error) {
      if (hasCode(error, 'invalid')) return false;
      throw error;
    }
  }

  /** The tenant in which the target of a reference lies: a tenant's object may also point outside of tenants. */
  async tenantOfTarget(beacon: Beacon, tenant: string | undefined): Promise<string | undefined> {
    const {collection: name} = beaconTarget(beacon);
    if (!name) return tenant;
    const collection = await this.collectionInBody(name);
    if (!hasTenants(collection)) return undefined;
    if (tenant) return tenant;
    throw invalid(`an object without a tenant cannot refer to ${name}, which has multi-tenancy enabled`);
  }

  async assertTarget(
    beacon: Beacon,
    sourceTenant: string | undefined,
    level: ConsistencyLevel,
  ): Promise<void> {
    if (await this.findTarget(beacon, sourceTenant, level)) return;
    const {id} = beaconTarget(beacon);
    throw invalid(`a reference points to ${beaconUrl(beacon)}, but no object with id ${id} was found`);
  }

  async findTarget(
    beacon: Beacon,
    sourceTenant: string | undefined,
    level: ConsistencyLevel,
    options: ReadOptions = {},
  ): Promise<Found | undefined> {
    const target = {...beaconTarget(beacon), consistency: level};
    // The answer tells whether the target exists. One without a collection is looked for in all.
    demand(onData('read', target.collection, sourceTenant, target.id));
    const tenant = await this.tenantOfTarget(beacon, sourceTenant);
    const found = await this.find({...target, tenant}, options);
    return found ?? (tenant && !target.collection ? this.find(target, options) : undefined);
  }

  async #candidates({collection: name, tenant}: ObjectAddress): Promise<CollectionState[]> {
    if (name) {
      const collection = await this.#catalog.findCollection(name);
      return collection ? [collection] : [];
    }
    const {state} = this.#context.control;
    return this.#catalog
      .collections()
      .filter(one => (tenant ? hasTenants(one) && state.shardsOf(one.id).has(tenant) : !hasTenants(one)));
  }

  async #read(
    collection: CollectionState,
    {id, tenant, consistency = DEFAULT_LEVEL}: ObjectAddress,
    {withVectors = false, nodeName}: ReadOptions,
  ): Promise<Found | undefined> {
    const {data} = this.#context;
    const partition = await this.#catalog.partition(collection, tenant);
    const record = await (nodeName
      ? data.getFrom(this.#nodeNamed(nodeName), partition, id, withVectors)
      : data.get(partition, id, consistency, withVectors));
    return record && {collection, record};
  }

  #nodeNamed(name: string): NodeId {
    const member = this.#context.control.state.members.values().find(one => one.name === name);
    if (!member) throw invalid(`the cluster has no node named "${name}"`);
    return member.id;
  }
}
