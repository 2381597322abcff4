/** Searches and classifications. `QueryScope.across` demands each collection that a filter or a beacon leads into. */
import {collectionName, propertiesByName, propertyName, typeOf} from '@weft/core';
import type {Classifications} from '../../classification/classifications.ts';
import type {ReferenceSelection, SearchRequest} from '../../requests.ts';
import type {Queries} from '../../search/queries.ts';
import type {Gate, Needs} from '../gate.ts';
import {anyCaller, INTERNAL, type Rules} from '../rule.ts';
import {onCollection, onData, undisclosed} from './needs.ts';

/** The collections that a reference can lead to; none for a name that is no reference. */
function targetsOf({state}: Gate, collection: string, name: string): readonly string[] {
  const {properties = []} = state.collectionNamed(collection)?.definition ?? {};
  const property = propertiesByName(properties).get(propertyName(name));
  return property && typeOf(property).base === 'reference' ? property.dataType : [];
}

/** By the query alone, so that the refusal does not depend on which objects it finds. */
function reachedBy(gate: Gate, from: readonly string[], selections: readonly ReferenceSelection[]): string[] {
  return selections.flatMap(({property, collection, references = []}) => {
    const all = new Set(from.flatMap(source => targetsOf(gate, source, property)));
    const targets = [...all].filter(target => !collection || target === collectionName(collection));
    return targets.length ? [...targets, ...reachedBy(gate, targets, references)] : [];
  });
}

function toRead(gate: Gate, {collection: name, tenant, references}: SearchRequest): Needs {
  const collection = gate.own(name);
  const own = onData('read', collection, tenant);
  if (!collection || !references?.length) return own;
  return [own, reachedBy(gate, [collection], references).map(target => onData('read', target, tenant))];
}

export const queryRules: Rules<Queries> = {
  search: {needs: toRead},
  query: {needs: toRead},
  moduleFields: {needs: anyCaller},
  additionalOf: {needs: (_, {definition, tenant, id}) => onData('read', definition.class, tenant, id)},
  count: {needs: (gate, {collection, tenant}) => toRead(gate, {collection, tenant})},
  aggregate: {needs: (gate, {collection, tenant}) => toRead(gate, {collection, tenant})},
  explore: {needs: () => onData('read')},
  listAll: {needs: (_, {tenant}) => onData('read', undefined, tenant)},
};

export const classificationRules: Rules<Classifications> = {
  start: {
    needs(gate, {collection, properties}) {
      const targets = properties.flatMap(name => targetsOf(gate, collectionName(collection), name));
      return [
        onCollection('update', collection),
        [collection, ...targets].map(name => [onCollection('read', name), onData('read', name)]),
        // The run writes in the background, where nothing is checked.
        onData('update', collection),
      ];
    },
    audit: ({collection, properties}) => ({collection, properties}),
  },
  get: {
    needs: anyCaller,
    shows(gate, classification) {
      gate.require(undisclosed(onCollection('read', classification.collection)));
      return classification;
    },
  },
  watch: INTERNAL,
};
