/** Reads ahead in a query, to learn what the database must fetch or work out. */
import {invalid, propertiesByName, typeOf, unsupported, type CollectionDefinition} from '@weft/core';
import type {FeatureProjection, QueryRequest, ReferenceSelection} from '@weft/database';
import {Kind, valueFromASTUntyped} from 'graphql';
import type {FieldNode, FragmentDefinitionNode, FragmentSpreadNode, InlineFragmentNode} from 'graphql';
import type {GraphQLResolveInfo, SelectionSetNode} from 'graphql';
import {OWN_ADDITIONAL} from './additional.ts';

type Query = Pick<GraphQLResolveInfo, 'fragments' | 'variableValues'>;

export type Needs = Required<Pick<QueryRequest, 'withVectors' | 'explain' | 'profile' | 'references'>> &
  Pick<QueryRequest, 'featureProjection'>;

const fragmentOf = (
  selection: FragmentSpreadNode | InlineFragmentNode,
  {fragments}: Query,
): FragmentDefinitionNode | InlineFragmentNode | undefined =>
  selection.kind === Kind.INLINE_FRAGMENT ? selection : fragments[selection.name.value];

/**
 * The fields below some nodes, through every fragment but those on the `otherTypes`. Those that a directive skips
 * count too.
 */
export function fieldsBelow(
  nodes: readonly FieldNode[],
  query: Query,
  otherTypes: readonly string[] = [],
): FieldNode[] {
  const collect = (set: SelectionSetNode | undefined): FieldNode[] =>
    (set?.selections ?? []).flatMap(selection => {
      if (selection.kind === Kind.FIELD) return selection;
      const fragment = fragmentOf(selection, query);
      return otherTypes.includes(fragment?.typeCondition?.name.value ?? '')
        ? []
        : collect(fragment?.selectionSet);
    });
  return nodes.flatMap(node => collect(node.selectionSet));
}

/** The types that the fragments directly below some nodes are on, in the order of the query. */
function typesBelow(nodes: readonly FieldNode[], query: Query): string[] {
  const collect = (set: SelectionSetNode | undefined): string[] =>
    (set?.selections ?? []).flatMap(selection => {
      if (selection.kind === Kind.FIELD) return [];
      const fragment = fragmentOf(selection, query);
      return [fragment?.typeCondition?.name.value ?? [], collect(fragment?.selectionSet)].flat();
    });
  return [...new Set(nodes.flatMap(node => collect(node.selectionSet)))];
}

export const called = (fields: readonly FieldNode[], name: string): FieldNode[] =>
  fields.filter(field => field.name.value === name);

/** The arguments of a field that has been validated, without those that are null or unset. */
export function argumentsOf(field: FieldNode, {variableValues}: Query): Record<string, unknown> {
  return Object.fromEntries(
    (field.arguments ?? []).flatMap(({name, value}) => {
      const given: unknown = valueFromASTUntyped(value, variableValues.coerced) ?? undefined;
      return given === undefined ? [] : [[name.value, typeof given === 'bigint' ? Number(given) : given]];
    }),
  );
}

/** `fields` are those selected on an object of the collection. */
export function needsOf(
  definition: CollectionDefinition,
  fields: readonly FieldNode[],
  query: Query,
  definitions: ReadonlyMap<string, CollectionDefinition>,
): Needs {
  const below = (nodes: readonly FieldNode[], name: string): FieldNode[] =>
    fieldsBelow(called(nodes, name), query);
  // The hits inside a group come from the same search.
  const all = [...fields, ...below(below(below(fields, '_additional'), 'group'), 'hits')];
  const additional = below(all, '_additional');
  const wants = (name: string): boolean => called(additional, name).length > 0;

  const references = [...Map.groupBy(all, field => field.name.value)].flatMap(
    ([name, nodes]): ReferenceSelection[] => {
      const property = propertiesByName(definition.properties).get(name);
      if (!property || typeOf(property).base !== 'reference') return [];
      const types = typesBelow(nodes, query);
      if (types.includes('Beacon') && !definitions.has('Beacon')) throw unsupported('a fragment on Beacon');
      // Targets come grouped by the fragments that ask for them. With none, there is only `__typename` to give.
      const asked = types.filter(type => property.dataType.includes(type));
      return (asked.length ? asked : property.dataType).flatMap(collection => {
        const target = definitions.get(collection);
        const selected = fieldsBelow(
          nodes,
          query,
          property.dataType.filter(type => type !== collection),
        );
        if (!target || !selected.length) return [];
        const {withVectors, references, featureProjection} = needsOf(target, selected, query, definitions);
        const misplaced = featureProjection
          ? 'featureProjection'
          : below(selected, '_additional').find(field => !OWN_ADDITIONAL.has(field.name.value))?.name.value;
        if (misplaced)
          throw invalid(`${misplaced} is for the hits of a search, not for the targets of "${name}"`);
        return {property: name, collection, withVectors, references};
      });
    },
  );
  return {
    withVectors: wants('vector') || wants('vectors'),
    explain: wants('explainScore'),
    profile: wants('queryProfile'),
    featureProjection: projectionOf(called(additional, 'featureProjection'), query),
    references,
  };
}

function projectionOf(fields: readonly FieldNode[], query: Query): FeatureProjection | undefined {
  const options = fields.map(field => argumentsOf(field, query));
  if (new Set(options.map(given => Object.entries(given).sort().join())).size > 1)
    throw invalid('a search takes one featureProjection, and this has several with different arguments');
  return options[0];
}
