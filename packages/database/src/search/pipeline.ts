/**
 * The stages of a search, in Weaviate's order: rank, autocut, sort, boost, take the page, diversify, group
 * look-alikes, project, resolve references, group by a property.
 */
import {invalid, NOTHING, type Hit} from '@weft/core';
import {mergeHits} from '@weft/shard';
import {storedObject} from '../objects/stored-object.ts';
import {isNear, type QueryRequest, type QueryResult, type Search, type SearchHit} from '../requests.ts';
import {autocut} from './autocut.ts';
import {boosterOf} from './boost.ts';
import {diversifierOf} from './diversity.ts';
import {withoutExpired} from './expiry.ts';
import {bindFilter} from './filter.ts';
import {grouperOf} from './group-by.ts';
import {hybridSearch, vectorSide} from './hybrid.ts';
import {keywordRanking} from './keyword.ts';
import {assertOneOrder, listingOrder} from './listing.ts';
import {lookAlikeJoinerOf} from './look-alikes.ts';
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
import {assertPrintable, assertReferenceDepth, resolveReferences} from './references.ts';
import type {QueryScope} from './scope.ts';
import {probesOf, targetOf, targetsOf, type Probe, type Target} from './targets.ts';

export async function runQuery(scope: QueryScope, request: QueryRequest): Promise<QueryResult> {
  const {search, where, sort, boost, diversity, group, groupBy, featureProjection, references} = request;
  const {definition} = scope;
  const {env, settings} = scope.context;
  assertOneOrder(request);
  assertReferenceDepth(settings.referenceDepthLimit, references);
  const near = isNear(search) ? search : undefined;
  const unlimited = near && request.allWithinDistance && request.limit === undefined && isBounded(near);
  const {offset, end: pageEnd} = pageOf(settings, unlimited ? {...request, limit: 0} : request);
  const end = unlimited ? settings.maximumResults : pageEnd;

  // Every stage is checked before any shard is asked.
  const probes = near ? await nearProbes(scope, near) : [];
  const targets = diversity || group || featureProjection ? targetsInPlay(scope, search, probes) : undefined;
  const target = (): Target => targets?.[0] ?? targetOf(definition);
  const order = near && sort?.length ? listingOrder(scope, request) : undefined;
  const booster = boost && boosterOf(scope, boost);
  const diversify = diversity && diversifierOf(env.clock, diversity, end - offset, targets!);
  const joinLookAlikes = group && lookAlikeJoinerOf(env.clock, group, target());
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
  const jumps = search ? (request.autocut ?? 0) : 0;
  // A near search that is not ranked again looks for its jumps within the page, which is one of groups if it has any.
  const isPlainNear = near && !order && !booster && !diversify;
  const pagesGroups = isPlainNear && grouper;
  if (!pagesGroups) hits = upToJump(hits, isPlainNear ? offset : 0, jumps, hit => hit.score ?? hit.distance!);
  if (order) hits = mergeHits(order, [hits], hits.length);
  if (booster) hits = await booster.rerank(hits);
  hits = hits.slice(pagesGroups ? 0 : offset, end);
  if (diversify) hits = await diversify(hits);

  const withCertainty = hasCertainty(probes);
  let page = hits.map(hit => searchHit(scope, hit, withCertainty));
  if (joinLookAlikes) page = await joinLookAlikes(page);
  if (featureProjection) page = await project(env, page, target(), featureProjection);
  if (candidates.withVectors && !request.withVectors) page = page.map(withoutVectors);
  if (references?.length) {
    page = await resolveReferences(scope, page, references);
    assertPrintable(page);
  }
  let groups = grouper?.(page);
  if (pagesGroups) groups = upToJump(groups!.slice(offset), 0, jumps, group => group.minDistance);
  return {
    definition,
    hits: groups?.map(({hits: [best]}) => best!) ?? page,
    groups,
    profile: scope.profiler?.report(),
    queryVector: probes[0]?.vector,
  };
}

/** Looks for the jumps among the items from a place on. */
function upToJump<T>(items: T[], from: number, jumps: number, valueOf: (item: T) => number): T[] {
  return jumps > 0 ? items.slice(0, from + autocut(items.slice(from).map(valueOf), jumps)) : items;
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
    default:
      return nearSearch(scope, probes, search!, query);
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
  return side.kind === 'nearVector' && side.vectorPerTarget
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
