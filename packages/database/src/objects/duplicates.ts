import {beaconsOf, propertiesByName} from '@weft/core';
import type {CollectionDefinition, ObjectRecord, Patch, ReferenceChange} from '@weft/core';

/** The patch, without the additions that would repeat a target where `disableDuplicatedReferences` is set. */
export function withoutDuplicates(
  {properties}: CollectionDefinition,
  current: ObjectRecord,
  patch: Patch,
): Patch {
  const references = patch.references.entries().map(([name, change]): [string, ReferenceChange] => {
    const isUnique = propertiesByName(properties).get(name)?.['disableDuplicatedReferences'] === true;
    if (!isUnique || change.action !== 'add') return [name, change];
    const added = new Set(change.beacons).difference(new Set(beaconsOf(current, name)));
    return [name, {action: 'add', beacons: [...added]}];
  });
  return {...patch, references: new Map(references)};
}
