import {WeftError, type CollectionDefinition} from '@weft/core';
import type {DatabaseContext} from '../context.ts';
import type {AggregateRequest, AggregateResult, CountRequest, ExploreRequest} from '../requests.ts';
import type {QueryRequest, QueryResult, Scope, SearchHit, SearchRequest, StoredObject} from '../requests.ts';
import type {Catalog} from '../schema/catalog.ts';
import {aggregate} from './aggregate.ts';
import {explore} from './explore.ts';
import {bindFilter} from './filter.ts';
import {listAll, type ListRequest} from './list-all.ts';
import {moduleFields, readerOf, type ModuleFields} from './models/additional.ts';
import {callerFor} from './models/calls.ts';
import {callsModels, runWithModels} from './models/stages.ts';
import {pageOf} from './page.ts';
import {runQuery} from './pipeline.ts';
import {QueryScope} from './scope.ts';

const DEFAULT_EXPLORE_LIMIT = 20;

/** Searches, lists and aggregates: it checks a request against the schema, asks the shards, and shapes their hits. */
export class Queries {
  readonly #context: DatabaseContext;
  readonly #catalog: Catalog;
  #running = 0;

  constructor(context: DatabaseContext, catalog: Catalog) {
    this.#context = context;
    this.#catalog = catalog;
  }

  async search(request: SearchRequest): Promise<SearchHit[]> {
    return (await this.#run(request)).hits;
  }

  /** A client's search, which is what MAXIMUM_CONCURRENT_GET_REQUESTS counts. */
  async query(request: QueryRequest): Promise<QueryResult> {
    const {maximumConcurrentQueries: most = Infinity} = this.#context.settings;
    if (this.#running >= most)
      throw new WeftError('over-limit', `Too many requests: MAXIMUM_CONCURRENT_GET_REQUESTS is ${most}`);
    this.#running++;
    try {
      return await this.#run(request);
    } finally {
      this.#running--;
    }
  }

  /** This starts the modules that generate or add a field. */
  moduleFields(): Promise<ModuleFields> {
    return moduleFields(this.#context.modules);
  }

  /** The modules' additional properties, by name, of an object that was read with its vectors. */
  async additionalOf(object: StoredObject, names: readonly string[]): Promise<Record<string, unknown>> {
    const scope = await this.#open({collection: object.definition.class, tenant: object.tenant});
    const values = names.map(async name => {
      const reader = await readerOf(scope, {name, arguments: {}}, {concepts: []}, callerFor(scope));
      return [name, (await reader.read([{object}], undefined))[0]] as const;
    });
    return Object.fromEntries(await Promise.all(values));
  }

  async count(request: CountRequest): Promise<number> {
    const scope = await this.#open(request);
    return this.#context.data.count(
      scope.partition,
      request.where && (await bindFilter(scope, request.where)),
    );
  }

  async aggregate(request: AggregateRequest): Promise<AggregateResult> {
    return aggregate(await this.#open(request), request);
  }

  async explore({search, offset, limit}: ExploreRequest): Promise<SearchHit[]> {
    const {settings} = this.#context;
    const page = pageOf(settings, {
      offset,
      limit: limit || Math.min(DEFAULT_EXPLORE_LIMIT, settings.maximumResults),
    });
    const scopes = this.#collections(undefined).map(({class: collection}) => this.#open({collection}));
    return explore(await Promise.all(scopes), search, page);
  }

  /** The objects of every collection without tenants or, given a tenant, of every collection that has it. */
  async listAll(request: ListRequest): Promise<SearchHit[]> {
    const page = pageOf(this.#context.settings, request);
    return listAll(
      this.#collections(request.tenant),
      collection => this.#open({...request, collection}),
      request,
      page,
    );
  }

  async #run(request: QueryRequest): Promise<QueryResult> {
    return (callsModels(request) ? runWithModels : runQuery)(await this.#open(request), request);
  }

  #collections(tenant: string | undefined): CollectionDefinition[] {
    const {state} = this.#context.control;
    return this.#catalog
      .collections()
      .filter(({id, definition}) =>
        definition.multiTenancyConfig.enabled ? tenant && state.shardsOf(id).has(tenant) : !tenant,
      )
      .map(({definition}) => definition);
  }

  #open(scope: Scope): Promise<QueryScope> {
    return QueryScope.open(this.#context, this.#catalog, scope);
  }
}
