/** Statistics of the objects that a filter matches, or of the hits of a search. */
import {invalid, unsupported, type Filter, type Hit} from '@weft/core';
import type {AggregateRequest, AggregateResult} from '../requests.ts';
import {bindFilter} from './filter.ts';
import {hybridSearch} from './hybrid.ts';
import {allNear, isBounded, nearProbes, nearSearch} from './near.ts';
import {pageOf} from './page.ts';
import type {QueryScope} from './scope.ts';

export async function aggregate(scope: QueryScope, request: AggregateRequest): Promise<AggregateResult> {
  const {where, search, objectLimit, groupBy, properties = []} = request;
  if (objectLimit !== undefined && !search) throw invalid('objectLimit needs a near or a hybrid search');
  if (groupBy) throw unsupported('an aggregate with groupBy');
  if (properties.length) throw unsupported('an aggregate of a property');
  const filter = where && (await bindFilter(scope, where));
  const count = search
    ? (await hitsOf(scope, search, filter, objectLimit)).length
    : await scope.context.data.count(scope.partition, filter);
  return {definition: scope.definition, groups: [{count, properties: []}]};
}

async function hitsOf(
  scope: QueryScope,
  search: NonNullable<AggregateRequest['search']>,
  filter: Filter | undefined,
  objectLimit: number | undefined,
): Promise<Hit[]> {
  if (objectLimit !== undefined && objectLimit < 1) throw invalid('objectLimit must be at least 1');
  const query = {filter, limit: pageOf(scope.context.settings, {limit: objectLimit}).end, withVectors: false};
  if (search.kind === 'hybrid') return hybridSearch(scope, search, query, false);
  if (objectLimit === undefined && !isBounded(search))
    throw invalid('an aggregate over a near search needs objectLimit, a distance or a certainty');
  const probes = await nearProbes(scope, search);
  return (objectLimit === undefined ? allNear : nearSearch)(scope, probes, search, query);
}
