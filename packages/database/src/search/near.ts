/** Searches by closeness to a vector. */
import {DEFAULT_VECTOR, invalid, parseUuid, unsupported, vectorSpaces} from '@weft/core';
import type {Distance, Vector, VectorRanking} from '@weft/core';
import {parseBeacon} from '../objects/beacon.ts';
import type {NearLimits, Search} from '../requests.ts';
import type {QueryScope} from './scope.ts';

/** Lets a limit that was read off an earlier answer, and rounded on the way, still include that answer. */
const DISTANCE_TOLERANCE = 1e-6;

export interface Target {
  readonly space: string;
  readonly metric: Distance;
}

export const certaintyOf = (distance: number): number => 1 - distance / 2;

export function targetOf({definition}: QueryScope, targets: readonly string[] = []): Target {
  if (targets.length > 1) throw unsupported('a search over several target vectors');
  const spaces = vectorSpaces(definition);
  const only = spaces.has(DEFAULT_VECTOR)
    ? DEFAULT_VECTOR
    : spaces.size === 1
      ? [...spaces.keys()][0]
      : undefined;
  const space = targets[0] ?? only;
  const found = space === undefined ? undefined : spaces.get(space);
  if (space !== undefined && found) return {space, metric: found.vectorIndexConfig.distance};
  const names = [...spaces.keys()].filter(Boolean).join(', ') || 'none';
  const fault =
    space === undefined
      ? 'has several vectors, so a search must name its target'
      : `has no vector "${space}"`;
  throw invalid(`collection ${definition.class} ${fault}; its named vectors are: ${names}`);
}

export function vectorRanking(target: Target, vector: Vector, limits: NearLimits): VectorRanking {
  if (!(vector instanceof Float32Array)) throw unsupported('a search by a multi-vector');
  if (!vector.length) throw invalid('the vector to search by is empty');
  for (let i = 0; i < vector.length; i++) {
    if (!Number.isFinite(vector[i]))
      throw invalid(`the vector to search by has ${vector[i]} at position ${i}`);
  }
  const maxDistance = maxDistanceOf(target, limits);
  return {
    kind: 'vector',
    space: target.space,
    vector,
    maxDistance: maxDistance === undefined ? undefined : maxDistance + DISTANCE_TOLERANCE,
  };
}

function maxDistanceOf({metric}: Target, {distance, certainty}: NearLimits): number | undefined {
  if (Number.isNaN(distance)) throw invalid('distance must be a number');
  if (certainty === undefined) return distance;
  if (distance !== undefined) throw invalid('a search takes a distance or a certainty, not both');
  if (metric !== 'cosine')
    throw invalid(`certainty needs the cosine distance, and this vector uses ${metric}`);
  if (!(certainty >= 0 && certainty <= 1)) throw invalid(`certainty must be from 0 to 1, not ${certainty}`);
  return 2 * (1 - certainty);
}

/** `id` may be a beacon, and then may lead to another collection. */
export async function vectorOfObject(
  scope: QueryScope,
  {space}: Target,
  {id: given}: Extract<Search, {kind: 'nearObject'}>,
): Promise<Vector> {
  const {id, collection} = given.includes('/')
    ? parseBeacon(given)
    : {id: parseUuid(given), collection: undefined};
  if (!id) throw invalid(`nearObject needs a uuid or a beacon, not "${given}"`);
  const home = collection ? await scope.across(collection) : scope;
  const record = home && (await scope.context.data.get(home.partition, id, scope.level, true));
  if (!record) throw invalid(`nearObject: there is no object with id ${id}`);
  const vector = record.vectors.get(space);
  if (!vector) throw invalid(`nearObject: object ${id} has no vector${space && ` "${space}"`}`);
  return vector;
}
