import {invalid, unsupported, type Hit, type ShardQuery} from '@weft/core';
import {mergeHits} from '@weft/shard';
import type {DatabaseContext} from '../context.ts';
import {storedObject} from '../objects/stored-object.ts';
import type {
  AggregateRequest,
  AggregateResult,
  CountRequest,
  ExploreRequest,
  QueryRequest,
  QueryResult,
  Scope,
  SearchHit,
  SearchRequest,
} from '../requests.ts';
import type {Catalog} from '../schema/catalog.ts';
import {autocut} from './autocut.ts';
import {RECORD_FIELDS} from './fields.ts';
import {bindFilter} from './filter.ts';
import {hybridSearch} from './hybrid.ts';
import {keywordRanking} from './keyword.ts';
import {assertOneOrder, listingOrder} from './listing.ts';
import {certaintyOf, targetOf, vectorOfObject, vectorRanking} from './near.ts';
import {resolveReferences} from './references.ts';
import {QueryScope} from './scope.ts';

export type ListRequest = Pick<
  SearchRequest,
  'limit' | 'offset' | 'sort' | 'withVectors' | 'tenant' | 'consistency'
>;

/** Searches, lists and counts: it checks a request against the schema, asks the shards, and shapes their hits. */
export class Queries {
  readonly #context: DatabaseContext;
  readonly #catalog: Catalog;

  constructor(context: DatabaseContext, catalog: Catalog) {
    this.#context = context;
    this.#catalog = catalog;
  }

  async search(request: SearchRequest): Promise<SearchHit[]> {
    const {search, where, references, withVectors = false, autocut: jumps = 0} = request;
    const scope = await this.#open(request);
    assertOneOrder(request);
    const unbuilt = (['boost', 'diversity', 'group', 'featureProjection'] as const).find(
      name => request[name],
    );
    if (unbuilt) throw unsupported(unbuilt);
    if (search && 'vectorPerTarget' in search && search.vectorPerTarget) throw unsupported('vectorPerTarget');
    if (search?.kind === 'hybrid' && search.nearVector) throw unsupported('nearVector in a hybrid search');
    const {offset, end} = this.#page(request);
    const filter = where && (await bindFilter(scope, where));

    let hits = await rank(scope, request, {filter, limit: end, withVectors});
    if (search && jumps > 0)
      hits = hits.slice(
        0,
        autocut(
          hits.map(hit => hit.score ?? hit.distance!),
          jumps,
        ),
      );

    const isNear = search?.kind === 'nearVector' || search?.kind === 'nearObject';
    const hasCertainty = isNear && targetOf(scope, search.targets).metric === 'cosine';
    const page = hits.slice(offset).map(({record, distance, score, explanation}): SearchHit => {
      const certainty = hasCertainty ? certaintyOf(distance!) : undefined;
      return {
        object: storedObject(scope.definition, scope.tenant, record),
        distance,
        certainty,
        score,
        explanation,
      };
    });
    return references?.length ? resolveReferences(scope, page, references) : page;
  }

  async query(request: QueryRequest): Promise<QueryResult> {
    if (request.groupBy || request.profile)
      throw unsupported(request.groupBy ? 'groupBy' : 'a query profile');
    return {hits: await this.search(request)};
  }

  aggregate(request: AggregateRequest): Promise<AggregateResult> {
    return Promise.reject(unsupported(`an aggregate of ${request.collection}`));
  }

  explore(request: ExploreRequest): Promise<SearchHit[]> {
    return Promise.reject(unsupported(`Explore with ${request.search.kind}`));
  }

  /** The objects of every collection without tenants or, given a tenant, of every collection that has it. */
  async listAll(request: ListRequest): Promise<SearchHit[]> {
    const {tenant, sort = [], withVectors = false} = request;
    const {offset, end} = this.#page(request);
    const {state} = this.#context.control;
    const collections = this.#catalog
      .collections()
      .filter(({id, definition}) =>
        definition.multiTenancyConfig.enabled ? tenant && state.shardsOf(id).has(tenant) : !tenant,
      );
    const sortable = collections.filter(({definition: {properties}}) =>
      sort.every(
        ({path: [name = '']}) =>
          RECORD_FIELDS.has(name) || properties.some(property => property.name === name),
      ),
    );

    // Where no collection has the sort keys, the first one's refusal says which is missing.
    let best: {hit: Hit; scope: QueryScope}[] = [];
    for (const {definition} of sortable.length ? sortable : collections) {
      if (!sort.length && best.length >= end) break;
      const scope = await this.#open({...request, collection: definition.class});
      const ranking = listingOrder(scope, {sort});
      best.push(...(await scope.search({ranking, limit: end, withVectors})).map(hit => ({hit, scope})));
      if (sort.length) best.sort((a, b) => (mergeHits(ranking, [[a.hit], [b.hit]], 1)[0] === a.hit ? -1 : 1));
      best = best.slice(0, end);
    }
    return best
      .slice(offset)
      .map(({hit, scope}) => ({object: storedObject(scope.definition, scope.tenant, hit.record)}));
  }

  async count(request: CountRequest): Promise<number> {
    const scope = await this.#open(request);
    return this.#context.data.count(
      scope.partition,
      request.where && (await bindFilter(scope, request.where)),
    );
  }

  #open(scope: Scope): Promise<QueryScope> {
    return QueryScope.open(this.#context, this.#catalog, scope);
  }

  #page({offset = 0, limit = this.#context.settings.defaultLimit}: ListRequest): {
    offset: number;
    end: number;
  } {
    const {maximumResults} = this.#context.settings;
    if (offset < 0 || limit < 0) throw invalid('offset and limit cannot be negative');
    if (offset + limit > maximumResults) {
      throw invalid(
        `query maximum results exceeded: offset and limit add up to ${offset + limit}, and QUERY_MAXIMUM_RESULTS is ${maximumResults}`,
      );
    }
    return {offset, end: offset + limit};
  }
}

async function rank(
  scope: QueryScope,
  request: SearchRequest,
  query: Omit<ShardQuery, 'ranking'>,
): Promise<Hit[]> {
  const {search, explain = false} = request;
  switch (search?.kind) {
    case undefined:
      return scope.search({...query, ranking: listingOrder(scope, request)});
    case 'bm25':
      if (!search.query) throw invalid('a keyword search needs a query');
      return scope.search({...query, ranking: keywordRanking(scope, search, explain)});
    case 'hybrid':
      return hybridSearch(scope, search, query, explain);
    case 'nearVector':
    case 'nearObject': {
      const target = targetOf(scope, search.targets);
      const vector =
        search.kind === 'nearVector'
          ? (search.vector ?? new Float32Array())
          : await vectorOfObject(scope, target, search);
      return scope.search({...query, ranking: vectorRanking(target, vector, search)});
    }
  }
}
