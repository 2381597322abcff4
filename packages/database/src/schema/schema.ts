import {isDeepStrictEqual} from 'node:util';
import {
  collectionName,
  everyProperty,
  hasCode,
  invalid,
  unavailable,
  type CollectionDefinition,
  type Property,
} from '@weft/core';
import {planFactor} from '@weft/scaler';
import type {CollectionState, Move} from '@weft/schema-fsm';
import {z} from 'zod';
import {demand} from '../access/gate.ts';
import {onCollection, onData} from '../access/rules/needs.ts';
import {livenessOf} from '../cluster/liveness.ts';
import {carryOut, type Plan} from '../cluster/moves.ts';
import type {DatabaseContext} from '../context.ts';
import {checkRestrictions} from '../limits/restrictions.ts';
import {checkUsage} from '../limits/usage.ts';
import {readShape} from '../shape.ts';
import {vectorizedSpaces} from '../vectorizing/spaces.ts';
import type {Catalog} from './catalog.ts';
import {classJson, propertyJson, type ClassJson} from './class-json.ts';
import {classWithDefaults, propertyWithDefaults} from './defaults.ts';
import {checkPropertyCount, definitionOf, withProperties} from './definition.ts';
import {replicationOf} from './distribution.ts';
import {addedProperties, withModules} from './module-settings.ts';
import {newShards, Planner} from './planning.ts';
import {propertiesOf, propertyOf, targetsOf, withMissing} from './property.ts';
import {PropertyIndexes} from './property-indexes.ts';
import {revised} from './revision.ts';
import {checkEnabled} from './text-settings.ts';
import {Tokenizing} from './tokenization.ts';

const propertiesJson = z.array(propertyJson);

/** A time to live deletes objects, so to set or change one takes that right. */
function demandForExpiry(before: CollectionDefinition | undefined, after: CollectionDefinition): void {
  const [was, is] = [before, after].map(one =>
    one?.objectTtlConfig?.enabled ? one.objectTtlConfig : undefined,
  );
  demand(!isDeepStrictEqual(was, is) && onData('delete', after.class));
}

/** Collections and their properties. Reads catch up with the leader first, and do without where there is none. */
export class Schema {
  readonly indexes: PropertyIndexes;
  readonly tokenizing: Tokenizing;
  readonly #context: DatabaseContext;
  readonly #catalog: Catalog;
  readonly #planner: Planner;

  constructor(context: DatabaseContext, catalog: Catalog) {
    this.#context = context;
    this.#catalog = catalog;
    this.#planner = new Planner(context.env.clock);
    this.indexes = new PropertyIndexes(context, catalog, (name, change) => this.#revise(name, change));
    this.tokenizing = new Tokenizing(context, catalog);
  }

  /** As this node knows them now. A definition is replaced when it changes, so `===` tells whether it has. */
  definitions(): readonly CollectionDefinition[] {
    return this.#catalog.collections().map(({definition}) => definition);
  }

  async list(): Promise<readonly CollectionDefinition[]> {
    await this.#context.control.catchUp();
    return this.definitions();
  }

  async get(name: string): Promise<CollectionDefinition> {
    return (await this.#catalog.shownCollection(name)).definition;
  }

  async create(json: unknown): Promise<CollectionDefinition> {
    const wanted = readShape(classJson, json, 'class');
    return this.#planner.run(collectionName(wanted.class), async () => {
      // A member may just have joined, or a collection that this one refers to just been created.
      await this.#context.control.catchUp();
      return this.#create(wanted);
    });
  }

  /** Throws unless a collection from a backup passes the checks of a new one. What it refers to may come later. */
  checkRestorable(saved: CollectionDefinition): void {
    // As its own predecessor it may be all that updates have made it, but the factor has to pass anew.
    const current = {...saved, replicationConfig: {...saved.replicationConfig, factor: 0}};
    const {class: name, properties} = this.#definitionOf(readShape(classJson, saved, 'class'), current);
    if (name !== saved.class) throw invalid(`"${saved.class}" is not a class name as one is stored`);
    for (const {tokenization} of everyProperty(properties))
      checkEnabled(tokenization, this.#context.settings);
    for (const {module} of vectorizedSpaces(saved).values()) this.#context.modules.assertEnabled(module);
  }

  /** A new replication factor is committed together with the moves that bring every shard to it. */
  async update(name: string, json: unknown): Promise<CollectionDefinition> {
    const wanted = readShape(classJson, json, 'class');
    return this.#revise(name, async current =>
      revised(current, await withModules(this.#context, this.#definitionOf(wanted, current), current)),
    );
  }

  /** Changes the factor alone, and brings every shard to it even where the factor is that already. */
  scale(name: string, factor: number, dryRun: boolean): Promise<Plan> {
    const {settings, control} = this.#context;
    return this.#planner.run(collectionName(name), async () => {
      if (factor < 1) throw invalid(`replication factor ${factor} is not a positive whole number`);
      const collection = await this.#catalog.currentCollection(name);
      const current = collection.definition;
      const checked = replicationOf({factor}, {settings, nodeCount: control.state.members.size, current});
      const definition = {...current, replicationConfig: {...current.replicationConfig, ...checked}};
      return this.#submit(collection, definition, this.#movesTo(collection, factor), dryRun);
    });
  }

  async addProperty(name: string, json: unknown): Promise<Property> {
    const property = propertyOf(
      propertyWithDefaults(readShape(propertyJson, json, 'property'), this.#context.settings),
    );
    const {properties} = await this.#revise(name, async current => {
      this.#checkAdded([property], current);
      const added = await addedProperties(this.#context.modules, current, [property]);
      return withProperties(current, [...current.properties, ...added]);
    });
    return properties.at(-1)!;
  }

  /** Deleting a collection that does not exist succeeds. */
  async delete(name: string): Promise<void> {
    const {control} = this.#context;
    const caughtUp = await control.catchUp();
    const collection = this.#catalog.knownCollection(name);
    if (!collection) {
      if (caughtUp) return;
      throw unavailable(`without a leader it is not known whether collection "${name}" exists`);
    }
    try {
      await control.submit({kind: 'drop-collection', collection: collection.id});
    } catch (error) {
      if (!hasCode(error, 'not-found')) throw error;
    }
  }

  /** The collection, with at least these properties and nested properties, whoever came to add them. */
  async ensure(name: string, properties: readonly unknown[]): Promise<CollectionState> {
    // Before they are read, which for a great many takes seconds.
    checkPropertyCount(properties.length);
    const list = readShape(propertiesJson, properties, 'properties').map(property =>
      propertyWithDefaults(property, this.#context.settings),
    );
    const wanted = propertiesOf(list);
    return this.#planner.run(collectionName(name), async () => {
      if (!(await this.#catalog.findCollection(name))) {
        demand(onCollection('create', name));
        try {
          await this.#context.audit.change('autoSchema.create', {collection: collectionName(name)}, () =>
            this.#create({class: name, description: 'Created by auto-schema', properties: list}),
          );
        } catch (error) {
          if (!hasCode(error, 'already-exists') || !this.#catalog.knownCollection(name)) throw error;
        }
      }
      const collection = await this.#catalog.collection(name);
      const {definition} = collection;
      const merged = withMissing(definition.properties, wanted);
      if (merged === definition.properties) return collection;
      demand([onCollection('update', definition.class), onCollection('read', definition.class)]);
      await this.#context.control.catchUp();
      const {length} = definition.properties;
      const added = await addedProperties(this.#context.modules, definition, merged.slice(length));
      this.#checkAdded(added, definition);
      const subject = {collection: definition.class, properties: wanted.map(property => property.name)};
      await this.#context.audit.change('autoSchema.extend', subject, () =>
        this.#replace(collection, withProperties(definition, [...merged.slice(0, length), ...added])),
      );
      return this.#catalog.collection(name);
    });
  }

  /** A read-only shard refuses writes on all its replicas. */
  async setShardStatus(name: string, shardName: string, status: string): Promise<void> {
    if (status !== 'READY' && status !== 'READONLY') {
      throw invalid(`a shard's status can be set to READY or READONLY, not "${status}"`);
    }
    const shard = await this.#catalog.shard(await this.#catalog.currentCollection(name), shardName);
    await this.#context.control.submit({
      kind: 'set-read-only',
      shard: shard.id,
      readOnly: status === 'READONLY',
    });
  }

  #definitionOf(json: ClassJson, current?: CollectionDefinition): CollectionDefinition {
    const {settings, control} = this.#context;
    const definition = definitionOf(classWithDefaults(json, settings), {
      settings,
      nodeCount: control.state.members.size,
      current,
    });
    checkRestrictions(settings.restrictions, definition, current);
    return definition;
  }

  async #create(json: ClassJson): Promise<CollectionDefinition> {
    const definition = await withModules(this.#context, this.#definitionOf(json));
    demandForExpiry(undefined, definition);
    this.#checkAdded(definition.properties, definition);
    const {shardingConfig, replicationConfig} = definition;
    const {usageLimits} = this.#context.settings;
    checkUsage(usageLimits, 'shards', shardingConfig.desiredCount);
    if (!this.#catalog.knownCollection(definition.class))
      checkUsage(usageLimits, 'collections', this.#context.control.state.collections.size + 1);
    const shards = newShards(this.#context, shardingConfig.desiredCount, replicationConfig.factor);
    await this.#context.control.submit({
      kind: 'create-collection',
      definition,
      shards,
      atMost: usageLimits?.collections,
    });
    return definition;
  }

  #revise(
    name: string,
    change: (
      current: CollectionDefinition,
      collection: CollectionState,
    ) => CollectionDefinition | Promise<CollectionDefinition>,
  ): Promise<CollectionDefinition> {
    return this.#planner.run(collectionName(name), async () => {
      const collection = await this.#catalog.currentCollection(name);
      const definition = await change(collection.definition, collection);
      demandForExpiry(collection.definition, definition);
      if (definition !== collection.definition) await this.#replace(collection, definition);
      return definition;
    });
  }

  async #replace(collection: CollectionState, definition: CollectionDefinition): Promise<void> {
    const {factor} = definition.replicationConfig;
    const isKept = factor === collection.definition.replicationConfig.factor;
    await this.#submit(collection, definition, isKept ? [] : this.#movesTo(collection, factor), false);
  }

  #movesTo({id, reshard, definition}: CollectionState, factor: number): Move[] {
    if (reshard) throw invalid(`the factor of ${definition.class} cannot change while it is being resharded`);
    return planFactor(this.#context.control.state, id, factor, {isAlive: livenessOf(this.#context)});
  }

  #submit(
    {id, version}: CollectionState,
    definition: CollectionDefinition,
    moves: readonly Move[],
    dryRun: boolean,
  ): Promise<Plan> {
    const {control, env} = this.#context;
    return carryOut(this.#context, moves, dryRun, operations =>
      control.submit({
        kind: 'update-collection',
        collection: id,
        expectedVersion: version,
        definition,
        operations,
        atMs: env.clock.now(),
      }),
    );
  }

  /** Only new properties are checked: a collection may be deleted while others still refer to it. */
  #checkAdded(added: readonly Property[], owner: CollectionDefinition): void {
    for (const {tokenization} of everyProperty(added)) checkEnabled(tokenization, this.#context.settings);
    for (const property of added) {
      const targets = targetsOf(property).filter(name => name !== owner.class);
      demand(targets.map(name => onCollection('read', name)));
      const unknown = targets.find(name => !this.#catalog.knownCollection(name));
      if (unknown)
        throw invalid(`property "${property.name}" refers to class ${unknown}, which does not exist`);
    }
  }
}
