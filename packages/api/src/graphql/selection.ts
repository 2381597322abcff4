/** Reads ahead in a query, to learn what the database must fetch with each hit. */
import {propertiesByName, typeOf, type CollectionDefinition} from '@weft/core';
import type {ReferenceSelection} from '@weft/database';
import {Kind, type FieldNode, type GraphQLResolveInfo, type SelectionSetNode} from 'graphql';

export interface Needs {
  readonly withVectors: boolean;
  readonly explain: boolean;
  readonly references: readonly ReferenceSelection[];
}

type Fragments = GraphQLResolveInfo['fragments'];

/** The fields below some nodes, by name, through every fragment on the type. Those that a directive skips count too. */
export function fieldsBelow(
  nodes: readonly FieldNode[],
  fragments: Fragments,
  type?: string,
): Map<string, FieldNode[]> {
  const collect = (set: SelectionSetNode | undefined): FieldNode[] =>
    (set?.selections ?? []).flatMap(selection => {
      if (selection.kind === Kind.FIELD) return selection;
      const fragment = selection.kind === Kind.INLINE_FRAGMENT ? selection : fragments[selection.name.value];
      const condition = fragment?.typeCondition?.name.value;
      return !type || !condition || condition === type ? collect(fragment?.selectionSet) : [];
    });
  return Map.groupBy(
    nodes.flatMap(node => collect(node.selectionSet)),
    field => field.name.value,
  );
}

export function needsOf(
  definition: CollectionDefinition,
  nodes: readonly FieldNode[],
  fragments: Fragments,
  definitions: ReadonlyMap<string, CollectionDefinition>,
): Needs {
  const fields = fieldsBelow(nodes, fragments, definition.class);
  const additional = fieldsBelow(fields.get('_additional') ?? [], fragments);
  const references = [...fields].flatMap(([name, below]) => {
    const property = propertiesByName(definition.properties).get(name);
    if (!property || typeOf(property).base !== 'reference') return [];
    return property.dataType.flatMap(collection => {
      const target = definitions.get(collection);
      if (!target || !fieldsBelow(below, fragments, collection).size) return [];
      return {property: name, collection, ...needsOf(target, below, fragments, definitions)};
    });
  });
  return {
    withVectors: additional.has('vector') || additional.has('vectors'),
    explain: additional.has('explainScore'),
    references,
  };
}
