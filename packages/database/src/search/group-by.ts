/** Sorts the hits of a search into groups by the value of a property. */
import {formatDateTime, invalid, isDateTime, isList, typeOf} from '@weft/core';
import type {Property, Scalar} from '@weft/core';
import {beaconUrl} from '../objects/beacon.ts';
import type {GroupBy, HitGroup, SearchHit, StoredObject} from '../requests.ts';
import type {QueryScope} from './scope.ts';

export function groupingProperty(scope: QueryScope, path: readonly string[]): Property {
  if (path.length !== 1) throw invalid('the path of groupBy must name exactly one property');
  const property = scope.property(path[0]!);
  const {base} = typeOf(property);
  if (base === 'object' || base === 'blob' || base === 'geoCoordinates' || base === 'phoneNumber')
    throw invalid(`cannot group by the ${base} property "${property.name}"`);
  return property;
}

/**
 * Groups come in the order of their best hits. A hit joins the group of each element of a list. One without a value
 * joins the group of the empty text if `keepsMissing`, and otherwise none.
 */
export function grouperOf(
  scope: QueryScope,
  {path, groups: most, objectsPerGroup}: GroupBy,
  keepsMissing: boolean,
): (hits: readonly SearchHit[]) => HitGroup[] {
  const {name} = groupingProperty(scope, path);
  if (most < 0 || objectsPerGroup < 0) throw invalid('the sizes of groupBy cannot be negative');
  return hits => {
    const groups = new Map<string, SearchHit[]>();
    for (const hit of objectsPerGroup ? hits : []) {
      const values = valuesOf(hit.object, name);
      for (const value of !values.length && keepsMissing ? [''] : new Set(values)) {
        const members = groups.get(value);
        if (!members && groups.size < most) groups.set(value, [hit]);
        else if (members && members.length < objectsPerGroup) members.push(hit);
      }
    }
    return Array.from(groups, ([value, members]) => {
      const distances = members.flatMap(hit => hit.distance ?? []).sort((a, b) => a - b);
      return {value, minDistance: distances[0] ?? 0, maxDistance: distances.at(-1) ?? 0, hits: members};
    });
  };
}

function valuesOf({properties, references}: StoredObject, name: string): string[] {
  const value = properties.get(name);
  if (value === undefined) return references.get(name)?.map(beaconUrl) ?? [];
  const scalars = (isList(value) ? value : [value]) as readonly Scalar[];
  return scalars.map(scalar => (isDateTime(scalar) ? formatDateTime(scalar) : String(scalar)));
}
