/** What a search returns of each object: the request's choice of properties, checked against the schema once. */
import {invalid, typeOf, type CollectionDefinition, type Property} from '@weft/core';
import {defaultColumns, namedColumn, propertyNamed, wholeColumn, type Column} from '../columns.ts';
import type {weaviate} from './protocol.ts';

export interface Projection {
  readonly columns: readonly Column[];
  readonly metadata: weaviate.v1.MetadataRequest | null;
  /** In the order of the request, which is that of a hit's `resolved`. */
  readonly references: readonly {readonly name: string; readonly target: Projection}[];
}

type Selection = Pick<weaviate.v1.SearchRequest, 'properties' | 'metadata'> & {
  readonly groupBy?: weaviate.v1.GroupBy | null;
};

function partColumn(
  properties: readonly Property[],
  part: weaviate.v1.ObjectPropertiesRequest,
  owner: string,
): Column {
  const property = propertyNamed(properties, part.propName, owner);
  if (typeOf(property).base !== 'object') throw invalid(`property '${property.name}' is not an object`);
  const [inner, innerOwner] = [property.nestedProperties ?? [], `property '${property.name}'`];
  const nested = [
    ...part.primitiveProperties.map(name => namedColumn(inner, name, innerOwner)),
    ...part.objectProperties.map(innerPart => partColumn(inner, innerPart, innerOwner)),
  ];
  return {...wholeColumn(property), nested};
}

export function project(
  definition: CollectionDefinition,
  {properties: wanted, metadata, groupBy}: Selection,
  definitionOf: (collection: string) => CollectionDefinition,
): Projection {
  const {properties} = definition;
  if (!wanted) return {columns: defaultColumns(properties), metadata, references: []};

  const owner = `collection ${definition.class}`;
  const whole = wanted.returnAllNonrefProperties
    ? defaultColumns(properties)
    : wanted.nonRefProperties.map(name => namedColumn(properties, name, owner));
  const parts = wanted.objectProperties.map(part => partColumn(properties, part, owner));
  // As in Weaviate, the hits of a group show the property that they share, asked for or not.
  const shared = groupBy && wholeColumn(propertyNamed(properties, groupBy.path[0] ?? '', owner));
  if (shared && shared.base !== 'reference' && !whole.includes(shared)) parts.push(shared);

  const references = wanted.refProperties.map(reference => {
    const {name, dataType} = propertyNamed(properties, reference.referenceProperty, owner);
    const target = dataType.length === 1 ? dataType[0] : reference.targetCollection;
    if (!target)
      throw invalid(`reference '${name}' needs a target collection, one of ${dataType.join(', ')}`);
    return {name, target: project(definitionOf(target), reference, definitionOf)};
  });
  return {columns: parts.length ? [...whole, ...parts] : whole, metadata, references};
}
