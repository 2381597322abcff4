import type {Partition} from '@weft/coordinator';
import {invalid, propertiesByName, propertyName} from '@weft/core';
import type {
  CollectionDefinition,
  ConsistencyLevel,
  Hit,
  ObjectRecord,
  Property,
  ShardQuery,
  Uuid,
} from '@weft/core';
import {demand} from '../access/gate.ts';
import {onData} from '../access/rules/needs.ts';
import type {DatabaseContext} from '../context.ts';
import type {QueryRequest, Scope} from '../requests.ts';
import type {Catalog} from '../schema/catalog.ts';
import {Profiler} from './profile.ts';

type ScopeRequest = Scope & Pick<QueryRequest, 'profile'>;

/** The objects that one query is about, with what it needs to ask for them and to follow their references. */
export class QueryScope {
  readonly context: DatabaseContext;
  readonly definition: CollectionDefinition;
  readonly partition: Partition;
  readonly tenant: string | undefined;
  readonly level: ConsistencyLevel;
  /** Hears of every search of this scope, where the query asks for a profile. */
  readonly profiler: Profiler | undefined;
  readonly #catalog: Catalog;

  private constructor(
    context: DatabaseContext,
    catalog: Catalog,
    definition: CollectionDefinition,
    partition: Partition,
    scope: ScopeRequest,
  ) {
    this.context = context;
    this.#catalog = catalog;
    this.definition = definition;
    this.partition = partition;
    this.tenant = scope.tenant || undefined;
    this.level = scope.consistency ?? 'ONE';
    this.profiler = scope.profile ? new Profiler() : undefined;
  }

  static async open(context: DatabaseContext, catalog: Catalog, scope: ScopeRequest): Promise<QueryScope> {
    const collection = await catalog.collection(scope.collection);
    const partition = await catalog.partition(collection, scope.tenant);
    return new QueryScope(context, catalog, collection.definition, partition, scope);
  }

  /** Where references into a collection lead: to the same tenant, if it has tenants. Undefined once it is deleted. */
  async across(collection: string): Promise<QueryScope | undefined> {
    demand(onData('read', collection, this.tenant));
    const target = await this.#catalog.findCollection(collection);
    if (!target) return undefined;
    const tenant = target.definition.multiTenancyConfig.enabled ? this.tenant : undefined;
    return QueryScope.open(this.context, this.#catalog, {collection, tenant, consistency: this.level});
  }

  property(name: string): Property {
    const property = propertiesByName(this.definition.properties).get(propertyName(name));
    if (!property) throw invalid(`collection ${this.definition.class} has no property "${name}"`);
    return property;
  }

  /** With its vectors. */
  get(id: Uuid): Promise<ObjectRecord | undefined> {
    return this.context.data.get(this.partition, id, this.level, true);
  }

  /** Completes hits that were found by `idsOnly`. Undefined if any of their objects has changed since. */
  async withRecords(bare: readonly Hit[], withVectors: boolean): Promise<Hit[] | undefined> {
    if (!bare.length) return [];
    const values = bare.map(hit => hit.record.id);
    const filter = {kind: 'contains', field: {kind: 'id'}, quantifier: 'any', values} as const;
    const query = {ranking: {kind: 'id'}, filter, limit: values.length, withVectors} as const;
    const found = await this.context.data.search(this.partition, query, this.level);
    // A digest covers the id too.
    const records = new Map(found.map(({digest, record}) => [digest, record]));
    if (!bare.every(hit => records.has(hit.digest))) return undefined;
    return bare.map(hit => ({...hit, record: records.get(hit.digest)!}));
  }

  search(query: ShardQuery): Promise<Hit[]> {
    const {context, partition, level, profiler} = this;
    const {kind} = query.ranking;
    return context.data.search(
      partition,
      query,
      level,
      profiler && (profile => profiler.note(kind, profile)),
    );
  }
}
