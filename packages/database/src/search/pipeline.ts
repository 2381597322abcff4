/**
 * The stages of a search, in Weaviate's order: rank, autocut, boost, take the page, diversify, group look-alikes,
 * project, resolve references, group by a property.
 */
import {invalid, NOTHING, unsupported, type Hit} from '@weft/core';
import {storedObject} from '../objects/stored-object.ts';
import type {QueryRequest, QueryResult, Search, SearchHit} from '../requests.ts';
import {autocut} from './autocut.ts';
import {boosterOf} from './boost.ts';
import {withoutExpired} from './expiry.ts';
import {bindFilter} from './filter.ts';
import {grouperOf} from './group-by.ts';
import {hybridSearch, vectorSide} from './hybrid.ts';
import {keywordRanking} from './keyword.ts';
import {assertOneOrder, listingOrder} from './listing.ts';
import {
  allNear,
  certaintyOf,
  hasCertainty,
  isBounded,
  nearProbes,
  nearSearch,
  type Candidates,
} from './near.ts';
import {pageOf} from './page.ts';
import {project} from './projection.ts';
import {resolveReferences} from './references.ts';
import type {QueryScope} from './scope.ts';
import {probesOf, targetOf, targetsOf, type Probe, type Target} from './targets.ts';

export async function runQuery(scope: QueryScope, request: QueryRequest): Promise<QueryResult> {
  const {search, where, boost, diversity, group, groupBy, featureProjection, references} = request;
  const {env, settings} = scope.context;
  assertOneOrder(request);
  if (diversity || group) throw unsupported(group ? 'the argument group' : 'diversity (MMR)');
  if (request.profile) throw unsupported('a query profile');
  const near = search?.kind === 'nearVector' || search?.kind === 'nearObject' ? search : undefined;
  const unlimited = near && request.allWithinDistance && request.limit === undefined && isBounded(near);
  const {offset, end: pageEnd} = pageOf(settings, unlimited ? {...request, limit: 0} : request);
  const end = unlimited ? settings.maximumResults : pageEnd;

  const probes = near ? await nearProbes(scope, near) : [];
  const targets = featureProjection ? targetsInPlay(scope, search, probes) : undefined;
  const booster = boost && boosterOf(scope, boost);
  const grouper = groupBy && grouperOf(scope, groupBy, near !== undefined);
  const chosen = where && (await bindFilter(scope, where));
  const candidates = {
    filter: request.withExpired ? chosen : withoutExpired(scope, chosen),
    limit: Math.max(end, booster?.depth ?? 0),
    withVectors: !!request.withVectors || targets !== undefined,
  };

  let hits = await (unlimited
    ? allNear(scope, probes, near, candidates)
    : rank(scope, request, probes, candidates));
  if (search && request.autocut && request.autocut > 0) {
    // Only a near search that is not ranked again looks for its jumps within the page.
    const from = near && !booster ? offset : 0;
    const values = hits.slice(from).map(hit => hit.score ?? hit.distance!);
    hits = hits.slice(0, from + autocut(values, request.autocut));
  }
  if (booster) hits = await booster.rerank(hits);
  hits = hits.slice(offset, end);

  let page = hits.map(hit => searchHit(scope, hit, hasCertainty(probes)));
  if (featureProjection)
    page = await project(env, page, targets![0] ?? targetOf(scope.definition), featureProjection);
  if (!request.withVectors) page = page.map(withoutVectors);
  if (references?.length) page = await resolveReferences(scope, page, references);
  if (!grouper) return {hits: page};
  const groups = grouper(page);
  return {hits: groups.map(({hits: [best]}) => best!), groups};
}

function rank(
  scope: QueryScope,
  request: QueryRequest,
  probes: readonly Probe[],
  query: Candidates,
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
    case 'nearObject':
      return nearSearch(scope, probes, search, query);
  }
}

/** The vectors that a search ranks by; none for keywords and lists. */
function targetsInPlay(
  {definition}: QueryScope,
  search: Search | undefined,
  probes: readonly Probe[],
): Target[] {
  if (search?.kind !== 'hybrid') return probes.map(({target}) => target);
  const side = vectorSide(search);
  return side.vectorPerTarget
    ? probesOf(definition, side).map(({target}) => target)
    : targetsOf(definition, side);
}

export function searchHit(scope: QueryScope, hit: Hit, withCertainty: boolean): SearchHit {
  const {record, distance, score, explanation} = hit;
  const certainty = withCertainty ? certaintyOf(distance!) : undefined;
  return {
    object: storedObject(scope.definition, scope.tenant, record),
    distance,
    certainty,
    score,
    explanation,
  };
}

const withoutVectors = (hit: SearchHit): SearchHit =>
  hit.object.vectors.size ? {...hit, object: {...hit.object, vectors: NOTHING}} : hit;
