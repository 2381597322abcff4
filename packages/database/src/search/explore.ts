/** A near search over every collection that has no tenants. */
import {invalid, type ObjectRecord} from '@weft/core';
import {forEachLimited} from '../objects/concurrency.ts';
import type {NearSearch, SearchHit} from '../requests.ts';
import {withoutExpired} from './expiry.ts';
import {hasCertainty, nearObjectAddress, nearSearch, probeOfObject} from './near.ts';
import type {Page} from './page.ts';
import {searchHit} from './pipeline.ts';
import type {QueryScope} from './scope.ts';
import {findTarget, probesOf, targetsOf, type Probe} from './targets.ts';
import {mediumOf, QueryVectorizer, searcherOf} from './vectorize.ts';

/** Collections that lack the target, or a module for the search, are passed over; the others must measure distance alike. */
export async function explore(
  all: readonly QueryScope[],
  search: NearSearch,
  {offset, end}: Page,
): Promise<SearchHit[]> {
  const perTarget =
    search.kind === 'nearVector' ? search.vectorPerTarget?.map(({target}) => target) : undefined;
  const names = search.targets?.length ? search.targets : perTarget?.length ? perTarget : [undefined];
  const having = all.filter(({definition}) => names.every(name => findTarget(definition, name)));
  // Where none has the target, the first one's refusal says so.
  const scopes = having.length ? having : all;
  if (!scopes.length) return [];

  const plans = await plansOf(scopes, search);
  const byMetric = Map.groupBy(plans, ({probes}) => probes.map(({target}) => target.metric).join(' and '));
  if (byMetric.size > 1) {
    const examples = Array.from(
      byMetric,
      ([metric, [plan]]) => `${plan!.scope.definition.class} uses ${metric}`,
    );
    throw invalid(`Explore needs one distance metric in all collections, but ${examples.join(', ')}`);
  }

  let best: SearchHit[] = [];
  await forEachLimited(scopes[0]!.context.env.clock, plans, async ({scope, probes}) => {
    const filter = withoutExpired(scope, undefined);
    const hits = await nearSearch(scope, probes, search, {filter, limit: end, withVectors: false});
    best = [...best, ...hits.map(hit => searchHit(scope, hit, hasCertainty(probes)))]
      .sort(nearestFirst)
      .slice(0, end);
  });
  return best.slice(offset);
}

async function plansOf(
  scopes: readonly QueryScope[],
  search: NearSearch,
): Promise<{scope: QueryScope; probes: Probe[]}[]> {
  if (search.kind === 'nearVector')
    return scopes.map(scope => ({scope, probes: probesOf(scope.definition, search)}));
  if (search.kind === 'nearObject') {
    const source = await findObject(scopes, search.id, search.kind);
    return scopes.map(scope => ({
      scope,
      probes: targetsOf(scope.definition, search).map(target => probeOfObject(source, target)),
    }));
  }
  const able: QueryScope[] = [];
  for (const scope of scopes) {
    const targets = targetsOf(scope.definition, search);
    const sources = await Promise.all(targets.map(target => searcherOf(scope, target, mediumOf(search))));
    if (sources.every(Boolean)) able.push(scope);
  }
  const vectorizer = new QueryVectorizer(address => findObject(scopes, address, search.kind));
  return Promise.all(
    (able.length ? able : scopes).map(async scope => ({
      scope,
      probes: await vectorizer.probes(scope, search),
    })),
  );
}

const tieBreaker = ({object}: SearchHit): string => object.id + object.definition.class;
const nearestFirst = (a: SearchHit, b: SearchHit): number =>
  a.distance! - b.distance! || (tieBreaker(a) < tieBreaker(b) ? -1 : 1);

async function findObject(
  scopes: readonly QueryScope[],
  idOrBeacon: string,
  search: string,
): Promise<ObjectRecord> {
  const {id, collection} = nearObjectAddress(idOrBeacon, search);
  for (const scope of scopes) {
    const record = (collection ?? scope.definition.class) === scope.definition.class && (await scope.get(id));
    if (record) return record;
  }
  throw invalid(`${search}: there is no object with id ${id}`);
}
