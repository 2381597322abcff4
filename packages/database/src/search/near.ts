/** Searches by closeness to one vector or several. */
import {invalid, parseUuid} from '@weft/core';
import type {Hit, ObjectRecord, ShardQuery, VectorRanking} from '@weft/core';
import {parseBeacon, type BeaconTarget} from '../objects/beacon.ts';
import type {NearLimits, NearSearch} from '../requests.ts';
import {combine, combinerOf} from './combination.ts';
import type {QueryScope} from './scope.ts';
import {probe, probesOf, targetsOf, type Probe, type Target} from './targets.ts';
import {QueryVectorizer} from './vectorize.ts';

/** Lets a limit that was read off an earlier answer, and rounded on the way, still include that answer. */
export const DISTANCE_TOLERANCE = 1e-6;
const FIRST_LIMIT = 64;

export type Candidates = Omit<ShardQuery, 'ranking'>;

export const certaintyOf = (distance: number): number => 1 - distance / 2;

export const isBounded = ({distance, certainty}: NearLimits): boolean =>
  distance !== undefined || certainty !== undefined;

/** A certainty is a cosine distance on another scale; a combination of distances has none. */
export const hasCertainty = (probes: readonly Probe[]): boolean =>
  probes.length === 1 && probes[0]!.target.metric === 'cosine';

export async function nearProbes(scope: QueryScope, search: NearSearch): Promise<Probe[]> {
  if (search.kind === 'nearVector') return probesOf(scope.definition, search);
  if (search.kind !== 'nearObject')
    return new QueryVectorizer(address => objectAt(scope, address, search.kind)).probes(scope, search);
  const targets = targetsOf(scope.definition, search);
  const record = await objectAt(scope, search.id, search.kind);
  return targets.map(target => probeOfObject(record, target));
}

async function objectAt(scope: QueryScope, idOrBeacon: string, search: string): Promise<ObjectRecord> {
  const {id, collection} = nearObjectAddress(idOrBeacon, search);
  const home = collection ? await scope.across(collection) : scope;
  const record = await home?.get(id);
  if (!record) throw invalid(`${search}: there is no object with id ${id}`);
  return record;
}

export function nearObjectAddress(idOrBeacon: string, search: string): BeaconTarget {
  if (idOrBeacon.includes('/')) return parseBeacon(idOrBeacon);
  const id = parseUuid(idOrBeacon);
  if (!id) throw invalid(`${search} needs a uuid or a beacon, not "${idOrBeacon}"`);
  return {id};
}

export function probeOfObject({id, vectors}: ObjectRecord, target: Target): Probe {
  const vector = vectors.get(target.space);
  if (!vector) throw invalid(`nearObject: object ${id} has no vector${target.space && ` "${target.space}"`}`);
  return probe(target, vector);
}

export async function nearSearch(
  scope: QueryScope,
  probes: readonly Probe[],
  limits: NearLimits,
  {filter, limit, withVectors, idsOnly}: Candidates,
): Promise<Hit[]> {
  const bound = maxDistanceOf(probes, limits);
  const maxDistance = bound === undefined ? undefined : bound + DISTANCE_TOLERANCE;
  const ask = (probe: Probe): Promise<Hit[]> =>
    scope.search({ranking: vectorRanking(probe, maxDistance), filter, limit, withVectors, idsOnly});
  if (probes.length === 1) return ask(probes[0]!);

  const combiner = combinerOf(probes, limits);
  const hits = await combine(combiner, await Promise.all(probes.map(ask)), (probe, values) =>
    scope.search({
      ranking: vectorRanking(probe, undefined),
      filter: {kind: 'contains', field: {kind: 'id'}, quantifier: 'any', values},
      limit: values.length,
      withVectors: false,
      idsOnly,
    }),
  );
  // A relative score is not on the scale of the bound, which has then done its work on each probe.
  const ceiling = combiner.method === 'relativeScore' ? Infinity : (maxDistance ?? Infinity);
  return hits.filter(hit => hit.distance! <= ceiling).slice(0, limit);
}

function vectorRanking({target: {space}, vector}: Probe, maxDistance: number | undefined): VectorRanking {
  return {kind: 'vector', space, vector, maxDistance};
}

function maxDistanceOf(probes: readonly Probe[], {distance, certainty}: NearLimits): number | undefined {
  if (Number.isNaN(distance)) throw invalid('distance must be a number');
  if (certainty === undefined) return distance;
  if (distance !== undefined) throw invalid('a search takes a distance or a certainty, not both');
  if (probes.length > 1) throw invalid('a search by several vectors takes a distance, not a certainty');
  if (!hasCertainty(probes))
    throw invalid(`certainty needs the cosine distance, and this vector uses ${probes[0]!.target.metric}`);
  if (!(certainty >= 0 && certainty <= 1)) throw invalid(`certainty must be from 0 to 1, not ${certainty}`);
  return 2 * (1 - certainty);
}

/** Every hit within the bound. A large limit makes the graph search wide, so it is raised only while it is reached. */
export async function allNear(
  scope: QueryScope,
  probes: readonly Probe[],
  limits: NearLimits,
  query: Omit<Candidates, 'limit'>,
): Promise<Hit[]> {
  const {maximumResults} = scope.context.settings;
  // A combination may drop hits, so a short list of them does not show that each probe's was short.
  for (let wanted = probes.length > 1 ? Infinity : FIRST_LIMIT; ; wanted *= 8) {
    const limit = Math.min(wanted, maximumResults + 1);
    const hits = await nearSearch(scope, probes, limits, {...query, limit});
    if (hits.length < limit) return hits;
    if (limit > maximumResults) {
      throw invalid(
        `query maximum results exceeded: more than ${maximumResults} objects (QUERY_MAXIMUM_RESULTS) are within the distance; give a limit`,
      );
    }
  }
}
