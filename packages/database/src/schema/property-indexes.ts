import {isDeepStrictEqual} from 'node:util';
import {INDEX_FLAGS, invalid, randomUuid, WeftError} from '@weft/core';
import type {CollectionDefinition, IndexTask, IndexType, Property, ShardId} from '@weft/core';
import type {CollectionState} from '@weft/schema-fsm';
import type {DatabaseContext} from '../context.ts';
import type {Catalog} from './catalog.ts';
import {IndexBuilder, type TaskProgress} from './index-builder.ts';
import {
  changeFor,
  checkIndexable,
  concerns,
  propertyIn,
  taskOn,
  withChange,
  withTask,
  withTaskEnded,
} from './index-changes.ts';
import {checkEnabled} from './text-settings.ts';

export interface IndexAddress {
  readonly collection: string;
  readonly property: string;
  readonly index: IndexType;
}

export interface IndexStatus {
  readonly property: Property;
  /** Those that it has or is getting. */
  readonly indexes: readonly {
    readonly index: IndexType;
    readonly task?: IndexTask & TaskProgress;
  }[];
}

export interface TaskReport {
  readonly collection: string;
  readonly task: IndexTask;
  /** Where a rebuild is only for some. */
  readonly tenants?: readonly string[];
}

/** Commits what `change` makes of the current definition, and calls it again if that has moved on. */
export type Revise = (
  collection: string,
  change: (definition: CollectionDefinition, state: CollectionState) => CollectionDefinition,
) => Promise<CollectionDefinition>;

type Work = Pick<IndexTask, 'change' | 'shards'>;

const INDEX_TYPES = Object.keys(INDEX_FLAGS) as IndexType[];

/**
 * Adds, changes, rebuilds and drops the indexes of properties. All but dropping are tasks, during which the property
 * is written and queried as it was. Each of those methods resolves to the id of its task, if there is one.
 */
export class PropertyIndexes {
  readonly #context: DatabaseContext;
  readonly #catalog: Catalog;
  readonly #revise: Revise;
  readonly #builder: IndexBuilder;

  constructor(context: DatabaseContext, catalog: Catalog, revise: Revise) {
    this.#context = context;
    this.#catalog = catalog;
    this.#revise = revise;
    this.#builder = new IndexBuilder(context, (collection, task) => this.#complete(collection, task));
  }

  async status(name: string): Promise<{collection: string; properties: IndexStatus[]}> {
    const {id, definition} = await this.#catalog.shownCollection(name);
    const statusOf = async (property: Property): Promise<IndexStatus> => {
      const running = taskOn(definition, property);
      const task = running && {...running, ...(await this.#builder.progress(id, running.id))};
      const indexes = INDEX_TYPES.filter(index => property[INDEX_FLAGS[index]] || task?.index === index);
      return {
        property,
        indexes: indexes.map(index => (task && concerns(task, index) ? {index, task} : {index})),
      };
    };
    return {collection: definition.class, properties: await Promise.all(definition.properties.map(statusOf))};
  }

  /** Those of every collection that run or have lately ended, oldest first. */
  async tasks(): Promise<TaskReport[]> {
    const {control} = this.#context;
    await control.catchUp();
    const reports = this.#catalog.collections().flatMap(({definition}) =>
      [...(definition.endedIndexTasks ?? []), ...(definition.indexTasks ?? [])].map(task => ({
        collection: definition.class,
        task,
        tenants: task.shards?.flatMap(id => control.state.shards.get(id)?.name ?? []),
      })),
    );
    return reports.sort((a, b) => a.task.startedAtMs - b.task.startedAtMs);
  }

  /** Makes sure of the index, with the settings in `json`. */
  put(address: IndexAddress, json: unknown, tenants: readonly string[] = []): Promise<string | undefined> {
    return this.#start(address, (property, {definition}) => {
      if (tenants.length)
        throw invalid('an index is added or changed for all tenants; only a rebuild takes tenants');
      const change = changeFor(property, address.index, json);
      if (!change) return undefined;
      checkEnabled(change.tokenization, this.#context.settings);
      withChange(definition, property.name, change);
      return {change};
    });
  }

  rebuild(address: IndexAddress, tenants: readonly string[] = []): Promise<string | undefined> {
    return this.#start(address, (property, collection) => {
      if (!property[INDEX_FLAGS[address.index]])
        throw invalid(`property "${property.name}" has no ${address.index} index to rebuild`);
      checkIndexable(property);
      return tenants.length ? {shards: tenants.map(tenant => this.#shardOf(collection, tenant))} : {};
    });
  }

  /** The property stays as it was. */
  async cancel({collection, property, index}: IndexAddress): Promise<string | undefined> {
    let cancelled: IndexTask | undefined;
    await this.#revise(collection, definition => {
      const task = taskOn(definition, propertyIn(definition, property));
      cancelled = task && concerns(task, index) ? task : undefined;
      return cancelled ? this.#ended(definition, cancelled, 'cancelled') : definition;
    });
    return cancelled?.id;
  }

  /** Takes effect at once. Dropping an index that does not exist succeeds. */
  async drop({collection, property: name, index}: IndexAddress): Promise<void> {
    await this.#revise(collection, definition => {
      const property = propertyIn(definition, name);
      const task = taskOn(definition, property);
      if (task) throw invalid(inTheWay(task));
      const flag = INDEX_FLAGS[index];
      return property[flag] ? withChange(definition, property.name, {[flag]: false}) : definition;
    });
  }

  stop(): void {
    this.#builder.stop();
  }

  /** Joins a task that does the same, and rejects with `conflict` where the property has another. */
  async #start(
    {collection, property: name, index}: IndexAddress,
    plan: (property: Property, collection: CollectionState) => Work | undefined,
  ): Promise<string | undefined> {
    let task: IndexTask | undefined;
    let fits = true;
    await this.#revise(collection, (definition, state) => {
      const property = propertyIn(definition, name);
      const work = plan(property, state);
      task = taskOn(definition, property);
      // What the property has already needs no task, unless the running one is about to take it away.
      if (!work && !(task?.change?.tokenization && index !== 'rangeFilters')) task = undefined;
      fits = !task || (!!work && isDeepStrictEqual([task.change, task.shards], [work.change, work.shards]));
      if (task || !work) return definition;
      const id = `${definition.class}:${property.name}:${randomUuid(this.#context.env.random).slice(0, 8)}`;
      task = {id, property: property.name, index, ...work, startedAtMs: this.#context.env.clock.now()};
      return withTask(definition, task);
    });
    // Thrown within the revision, a conflict would only have it planned again.
    if (task && !fits) throw new WeftError('conflict', inTheWay(task));
    return task?.id;
  }

  async #complete(collection: string, id: string): Promise<void> {
    await this.#revise(collection, definition => {
      const task = definition.indexTasks?.find(running => running.id === id);
      return task
        ? withChange(this.#ended(definition, task, 'finished'), task.property, task.change ?? {})
        : definition;
    });
  }

  #ended(
    definition: CollectionDefinition,
    task: IndexTask,
    outcome: 'finished' | 'cancelled',
  ): CollectionDefinition {
    return withTaskEnded(definition, task, {outcome, atMs: this.#context.env.clock.now()});
  }

  #shardOf({id, definition}: CollectionState, tenant: string): ShardId {
    if (!definition.multiTenancyConfig.enabled)
      throw invalid(`collection ${definition.class} has multi-tenancy disabled, but tenants were given`);
    const shard = this.#context.control.state.shardsOf(id).get(tenant);
    if (shard?.activity !== 'HOT') throw invalid(`tenant ${shard ? 'not active' : 'not found'}: "${tenant}"`);
    return shard.id;
  }
}

const inTheWay = ({id, property}: IndexTask): string =>
  `task ${id} is working on an index of "${property}"; wait for it or cancel it`;
