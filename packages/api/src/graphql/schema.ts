import {unsupported, type CollectionDefinition} from '@weft/core';
import type {Database} from '@weft/database';
import {GraphQLList, GraphQLObjectType, GraphQLSchema, type GraphQLFieldConfig} from 'graphql';
import {whereFromJson} from '../json/where.ts';
import {getRequest, searchOf, withoutNulls, type Arguments} from './arguments.ts';
import {InputTypes} from './input-types.ts';
import {ObjectTypes, type Row} from './object-types.ts';
import {Int} from './scalars.ts';
import {needsOf} from './selection.ts';
import {TypeNames} from './type-names.ts';

type RootField = GraphQLFieldConfig<unknown, unknown>;

/** The schema of some collections, of which there must be one at least. */
export function buildSchema(
  {queries, settings}: Database,
  definitions: readonly CollectionDefinition[],
): GraphQLSchema {
  const names = new TypeNames();
  const objects = new ObjectTypes(names, definitions);
  const inputs = new InputTypes(names);
  const byName = new Map(definitions.map(definition => [definition.class, definition]));
  const defaults = {limit: settings.defaultGraphqlLimit, maximum: settings.maximumResults};

  const get = (definition: CollectionDefinition): RootField => ({
    type: new GraphQLList(objects.of(definition.class)),
    description: definition.description,
    args: inputs.forGet(definition.class),
    async resolve(_source, given, _context, {fieldNodes, fragments}): Promise<Row[]> {
      const needs = needsOf(definition, fieldNodes, fragments, byName);
      const hits = await queries.search({
        ...getRequest(definition.class, withoutNulls(given) as Arguments, defaults),
        ...needs,
      });
      return hits.map(hit => ({hit, references: needs.references}));
    },
  });

  const aggregate = ({class: collection}: CollectionDefinition): RootField => {
    const meta = new GraphQLObjectType({
      name: names.claim(`Aggregate${collection}MetaObject`),
      fields: {count: {type: Int}},
    });
    return {
      type: new GraphQLList(
        new GraphQLObjectType({name: names.claim(`Aggregate${collection}`), fields: {meta: {type: meta}}}),
      ),
      args: inputs.forAggregate(collection),
      async resolve(_source, raw) {
        const given = withoutNulls(raw) as Arguments;
        if (given.groupBy) throw unsupported('Aggregate with groupBy');
        if (searchOf(given) || given.objectLimit !== undefined) throw unsupported('Aggregate over a search');
        const where = given.where === undefined ? undefined : whereFromJson(given.where);
        return [{meta: {count: await queries.count({collection, tenant: given.tenant, where})}}];
      },
    };
  };

  const namespace = (name: string, fieldOf: (definition: CollectionDefinition) => RootField): RootField => ({
    type: new GraphQLObjectType({
      name: names.claim(name),
      fields: Object.fromEntries(definitions.map(definition => [definition.class, fieldOf(definition)])),
    }),
    resolve: () => ({}),
  });

  const fields = {
    Get: namespace('GetObjectsObj', get),
    Aggregate: namespace('AggregateObjectsObj', aggregate),
  };
  return new GraphQLSchema({query: new GraphQLObjectType({name: names.claim('WeaviateObj'), fields})});
}
