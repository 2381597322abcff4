/** Follows the references of hits, a level at a time, reading each target once. */
import {collectionName, invalid, typeOf, type Beacon} from '@weft/core';
import {beaconTarget} from '../objects/beacon.ts';
import {forEachLimited} from '../objects/concurrency.ts';
import {storedObject} from '../objects/stored-object.ts';
import type {ReferenceSelection, SearchHit} from '../requests.ts';
import type {QueryScope} from './scope.ts';

const MAX_RESOLVED_OBJECTS = 250_000;

/** By the query alone, so that the refusal does not depend on which objects it finds. */
export function assertReferenceDepth(
  limit: number,
  selections: readonly ReferenceSelection[] = [],
  depth = 1,
): void {
  if (selections.length && depth > limit)
    throw invalid(`references may be followed at most ${limit} deep (QUERY_CROSS_REFERENCE_DEPTH_LIMIT)`);
  for (const {references} of selections) assertReferenceDepth(limit, references, depth + 1);
}

/** Hits share their targets, but a reply prints one wherever it is referred to, so a cycle multiplies at each level. */
export function assertPrintable(hits: readonly SearchHit[]): void {
  let count = 0;
  const visit = ({resolved = []}: SearchHit): void => {
    for (const targets of resolved) {
      if ((count += targets.length) > MAX_RESOLVED_OBJECTS) {
        throw invalid(
          `the references of these hits lead to more than ${MAX_RESOLVED_OBJECTS} objects, counting repeats; lower the limit, or follow fewer references`,
        );
      }
      targets.forEach(visit);
    }
  };
  hits.forEach(visit);
}

export async function resolveReferences(
  scope: QueryScope,
  hits: readonly SearchHit[],
  selections: readonly ReferenceSelection[],
): Promise<SearchHit[]> {
  const lists: SearchHit[][][] = [];
  for (const selection of selections) {
    const {name, dataType} = referenceProperty(scope, selection);
    const beacons = hits.map(({object}) => object.references.get(name) ?? []);
    const collections = selection.collection ? [collectionName(selection.collection)] : dataType;
    const targets = await readTargets(scope, new Set(beacons.flat()), collections, selection);
    lists.push(beacons.map(list => list.flatMap(beacon => targets.get(beacon) ?? [])));
  }
  return hits.map((hit, at) => ({...hit, resolved: lists.map(list => list[at]!)}));
}

function referenceProperty(
  scope: QueryScope,
  {property: name, collection}: ReferenceSelection,
): {name: string; dataType: readonly string[]} {
  const property = scope.property(name);
  if (typeOf(property).base !== 'reference') throw invalid(`property "${name}" is not a reference`);
  if (collection && !property.dataType.includes(collectionName(collection))) {
    throw invalid(`the reference "${name}" points to ${property.dataType.join(', ')}, not to ${collection}`);
  }
  return property;
}

/** A beacon without a collection leads to the first of them that has its id. One to a deleted object leads nowhere. */
async function readTargets(
  scope: QueryScope,
  beacons: ReadonlySet<Beacon>,
  collections: readonly string[],
  {withVectors = false, references}: ReferenceSelection,
): Promise<Map<Beacon, SearchHit>> {
  const {data, env} = scope.context;
  const targets = new Map<Beacon, SearchHit>();
  for (const collection of collections) {
    const wanted = [...beacons].filter(
      beacon => !targets.has(beacon) && (beaconTarget(beacon).collection ?? collection) === collection,
    );
    const home = wanted.length ? await scope.across(collection) : undefined;
    if (!home) continue;

    const found = new Map<Beacon, SearchHit>();
    await forEachLimited(env.clock, wanted, async beacon => {
      const record = await data.get(home.partition, beaconTarget(beacon).id, home.level, withVectors);
      if (record) found.set(beacon, {object: storedObject(home.definition, home.tenant, record)});
    });
    const hits = references?.length
      ? await resolveReferences(home, [...found.values()], references)
      : [...found.values()];
    [...found.keys()].forEach((beacon, at) => targets.set(beacon, hits[at]!));
  }
  return targets;
}
