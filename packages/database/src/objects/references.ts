import {beaconsOf, invalid, NOTHING, propertiesByName, propertyName, toWeftError, typeOf} from '@weft/core';
import type {Beacon, ConsistencyLevel, Patch, Property, ReferenceChange, WeftError} from '@weft/core';
import type {CollectionState} from '@weft/schema-fsm';
import type {DatabaseContext} from '../context.ts';
import type {ObjectAddress} from '../requests.ts';
import type {Catalog} from '../schema/catalog.ts';
import {beaconUrl, findBeaconSource, parseBeaconSource} from './beacon.ts';
import {forEachLimited} from './concurrency.ts';
import {EMPTY_LIST_MARK} from './content.ts';
import {DEFAULT_LEVEL, noSuchObject, type Finder} from './finder.ts';
import type {Patcher} from './patcher.ts';
import {checkBeacon} from './values.ts';

/** One reference of a batch, as URLs: `…/Collection/uuid/property` and `…/Collection/uuid`. */
export interface ReferenceInput {
  readonly from: string;
  readonly to: string;
  readonly tenant?: string;
}

/** What a batch adds to one object. */
interface Additions {
  readonly collection: CollectionState;
  readonly address: ObjectAddress;
  readonly entries: {readonly at: number; readonly property: string; readonly beacon: Beacon}[];
}

function referenceProperty({definition}: CollectionState, name: string): Property {
  const property = propertiesByName(definition.properties).get(propertyName(name));
  if (!property) throw invalid(`collection ${definition.class} has no property '${name}'`);
  if (typeOf(property).base === 'reference') return property;
  throw invalid(`property '${name}' of collection ${definition.class} is not a reference`);
}

function referencePatch(references: ReadonlyMap<string, ReferenceChange>): Patch {
  const emptied = references.entries().filter(([, {beacons}]) => !beacons.length);
  const properties = new Map(emptied.map(([name]) => [name, EMPTY_LIST_MARK]));
  return {kind: 'patch', properties, vectors: NOTHING, references};
}

/** Changes to the reference lists of objects. Targets are beacon URLs, as clients send them. */
export class References {
  readonly #context: DatabaseContext;
  readonly #catalog: Catalog;
  readonly #finder: Finder;
  readonly #patcher: Patcher;

  constructor(context: DatabaseContext, catalog: Catalog, finder: Finder, patcher: Patcher) {
    this.#context = context;
    this.#catalog = catalog;
    this.#finder = finder;
    this.#patcher = patcher;
  }

  add(address: ObjectAddress, property: string, target: string): Promise<void> {
    return this.#change(address, property, 'add', [target]);
  }

  replace(address: ObjectAddress, property: string, targets: readonly string[]): Promise<void> {
    return this.#change(address, property, 'replace', targets);
  }

  /** Removes every entry of the target. That there is none is no error. */
  remove(address: ObjectAddress, property: string, target: string): Promise<void> {
    return this.#change(address, property, 'remove', [target]);
  }

  /**
   * Adds each reference, or fails it alone; a success comes back with both collections by their own names.
   * Outside of tenants a target need not exist yet, so that an import can send objects and references in any order.
   */
  async batch(
    inputs: readonly ReferenceInput[],
    level: ConsistencyLevel = DEFAULT_LEVEL,
  ): Promise<(ReferenceInput | WeftError)[]> {
    if (!inputs.length) throw invalid('a batch needs at least one reference');
    const {clock} = this.#context.env;
    const results: (ReferenceInput | WeftError)[] = [...inputs];
    const sources = new Map<string, Additions>();
    const nameOf = await this.#catalog.resolve(inputs.map(({from}) => findBeaconSource(from)?.collection));

    await forEachLimited(clock, inputs.entries(), async ([at, {from, to, tenant}]) => {
      try {
        const source = parseBeaconSource(from);
        const collection = await this.#finder.collectionInBody(nameOf(source.collection));
        const property = await this.#property(collection, source.property);
        const beacon = checkBeacon(property, to);
        if (tenant) await this.#finder.assertTarget(beacon, tenant, level);
        else await this.#finder.tenantOfTarget(beacon, tenant);

        const key = `${collection.id}/${source.id}/${tenant ?? ''}`;
        if (!sources.has(key)) sources.set(key, {collection, address: {id: source.id, tenant}, entries: []});
        sources.get(key)!.entries.push({at, property: property.name, beacon});
        const path = `${collection.definition.class}/${source.id}/${property.name}`;
        results[at] = {from: beaconUrl(path), to: beaconUrl(beacon), tenant};
      } catch (error) {
        results[at] = toWeftError(error);
      }
    });

    await forEachLimited(clock, sources.values(), additions =>
      this.#addAll(additions, level).catch((error: unknown) => {
        for (const {at} of additions.entries) results[at] = toWeftError(error);
      }),
    );
    return results;
  }

  async #addAll({collection, address, entries}: Additions, level: ConsistencyLevel): Promise<void> {
    const changes = new Map<string, ReferenceChange>();
    const inOrder = entries.toSorted((a, b) => a.at - b.at);
    for (const [property, added] of Map.groupBy(inOrder, entry => entry.property)) {
      changes.set(property, {action: 'add', beacons: added.map(entry => entry.beacon)});
    }
    const partition = await this.#catalog.partition(collection, address.tenant);
    const {id, tenant} = address;
    await this.#patcher.apply({collection, partition, tenant, id, level, patch: referencePatch(changes)});
  }

  async #change(
    address: ObjectAddress,
    name: string,
    action: ReferenceChange['action'],
    targets: readonly string[],
  ): Promise<void> {
    const {
      collection: source,
      id,
      tenant,
      consistency = DEFAULT_LEVEL,
    } = await this.#catalog.resolved(address);
    // Only for a replacement does Weaviate call an unknown collection missing, and not bad input.
    if (source && action === 'replace') await this.#catalog.collection(source);
    const collection = source
      ? await this.#finder.collectionInBody(source)
      : (await this.#finder.find(address))?.collection;
    // On the routes without a class, Weaviate calls a missing object bad input for all but a removal.
    if (!collection)
      throw action === 'remove' ? noSuchObject(address) : invalid(noSuchObject(address).message);

    const partition = await this.#catalog.partition(collection, tenant);
    const property = await this.#property(collection, name);
    const beacons = targets.map(target => checkBeacon(property, target));
    if (action !== 'remove') {
      await forEachLimited(this.#context.env.clock, new Set(beacons), beacon =>
        this.#finder.assertTarget(beacon, tenant, consistency),
      );
    }

    await this.#patcher.apply({
      collection,
      partition,
      tenant,
      id,
      level: consistency,
      patch: referencePatch(new Map([[property.name, {action, beacons}]])),
      isNeedless: current => action === 'remove' && !beaconsOf(current, property.name).includes(beacons[0]!),
    });
  }

  /** A property that this node does not know may have been added through another. */
  async #property(collection: CollectionState, name: string): Promise<Property> {
    const {control} = this.#context;
    if (!propertiesByName(collection.definition.properties).has(propertyName(name))) await control.catchUp();
    return referenceProperty(control.state.collections.get(collection.id) ?? collection, name);
  }
}
