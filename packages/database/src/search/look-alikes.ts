/** GraphQL's older `group`: hits whose vectors point nearly the same way become one. */
import {addTerm, emptySum, invalid, shortestFloat32, sumAsNumber, TimeSlice, typeOf} from '@weft/core';
import type {BaseType, Clock, Struct, Value} from '@weft/core';
import type {SearchHit, SearchRequest} from '../requests.ts';
import {assertAffordable, assertSingleVectors, distancesAmong} from './distance.ts';
import type {Target} from './targets.ts';

const STAGE = 'group';

/** The hits must carry their vectors. One that has none stays alone. */
export function lookAlikeJoinerOf(
  clock: Clock,
  {strategy, force}: NonNullable<SearchRequest['group']>,
  target: Target,
): (hits: readonly SearchHit[]) => Promise<SearchHit[]> {
  assertSingleVectors(STAGE, target);
  if (Number.isNaN(force)) throw invalid('the force of group must be a number');
  return async hits => {
    const groups = await groupsOf(new TimeSlice(clock), hits, target.space, force);
    return groups.map(group =>
      strategy === 'merge' && group.length > 1 ? merged(group, target) : group[0]!,
    );
  };
}

/** A hit joins the first group in which any member is closer than `force`, in half cosine distances. */
async function groupsOf(
  slice: TimeSlice,
  hits: readonly SearchHit[],
  space: string,
  force: number,
): Promise<SearchHit[][]> {
  const vectors: Float32Array[] = [];
  const places = hits.map(({object}) => {
    const vector = object.vectors.get(space) as Float32Array | undefined;
    return vector && vectors.push(vector) - 1;
  });
  assertAffordable(STAGE, vectors.length ** 2 / 2, vectors);
  const between = distancesAmong(vectors, 'cosine');

  const groups: SearchHit[][] = [];
  const groupOfVector: number[] = [];
  for (const [at, place] of places.entries()) {
    let group = groups.length;
    for (let earlier = 0; earlier < (place ?? 0); earlier++) {
      if (slice.spent) await slice.pause();
      // Rounding may leave equal vectors a hair below no distance.
      if (groupOfVector[earlier]! < group && Math.max(0, between(place!, earlier)) / 2 < force)
        group = groupOfVector[earlier]!;
    }
    if (place !== undefined) groupOfVector.push(group);
    (groups[group] ??= []).push(hits[at]!);
  }
  return groups;
}

function mean(values: readonly Value[]): number {
  const sum = emptySum();
  for (const value of values) addTerm(sum, value as number);
  return sumAsNumber(sum, values.length);
}

/** Of other types, and of lists, the closest hit that has a value gives it. */
const MERGES: Partial<Record<BaseType, (values: readonly Value[]) => Value>> = {
  text(values) {
    const [first, ...others] = new Set(values as string[]);
    return others.length ? `${first} (${others.join(', ')})` : first!;
  },
  int: values => (values as bigint[]).reduce((sum, value) => sum + value) / BigInt(values.length),
  number: mean,
  boolean: values => values.filter(Boolean).length * 2 >= values.length,
  geoCoordinates(places) {
    const middle = (axis: string): [string, Value] => [
      axis,
      shortestFloat32(Math.fround(mean(places.map(place => (place as Struct).get(axis)!)))),
    ];
    return new Map(['latitude', 'longitude'].map(middle));
  },
};

/** It keeps the id, the times and the measures of the closest. */
function merged(group: readonly SearchHit[], {space}: Target): SearchHit {
  const objects = group.map(hit => hit.object);
  const closest = objects[0]!;
  const [properties, references] = [new Map<string, Value>(), new Map<string, string[]>()];
  for (const property of closest.definition.properties) {
    const {name} = property;
    const {base, list} = typeOf(property);
    const values = objects.map(object => object.properties.get(name)).filter(value => value !== undefined);
    if (values.length) properties.set(name, (list ? undefined : MERGES[base]?.(values)) ?? values[0]!);
    const beacons = new Set(objects.flatMap(object => object.references.get(name) ?? []));
    if (beacons.size) references.set(name, [...beacons]);
  }
  const vectors = objects.map(object => object.vectors.get(space) as Float32Array);
  const centre = vectors[0]!.map(
    (_, at) => vectors.reduce((sum, each) => sum + each[at]!, 0) / vectors.length,
  );
  const object = {...closest, properties, references, vectors: new Map(closest.vectors).set(space, centre)};
  return {...group[0]!, object};
}
