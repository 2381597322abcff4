/** `Aggregate` of one collection: a type for the statistics of each property, and the resolver that asks for them. */
import {
  invalid,
  typeOf,
  valueToJson,
  type CollectionDefinition,
  type Property,
  type Value,
  type Clock,
} from '@weft/core';
import type {AggregateGroup, PropertyStatistics, Queries} from '@weft/database';
import {GraphQLFloat, GraphQLList, GraphQLString} from 'graphql';
import type {FieldNode, GraphQLOutputType, GraphQLResolveInfo} from 'graphql';
import {GROUPED_BY_FIELDS} from './additional.ts';
import {aggregateRequest} from './arguments.ts';
import {Int} from './scalars.ts';
import {argumentsOf, called, fieldsBelow} from './selection.ts';
import {isNameable, type Field, type Fields, type TypeNames} from './type-names.ts';

const DEFAULT_TOP_OCCURRENCES = 5;
const KINDS = new Set(['int', 'number', 'date', 'text', 'boolean', 'reference']);
/** The statistics that need every distinct value to be counted. */
const OF_DISTRIBUTION = new Set(['median', 'mode', 'topOccurrences']);
/** These hide a property of the same name. */
const OWN_FIELDS = new Set(['meta', 'groupedBy']);

interface GroupRow {
  readonly group: AggregateGroup;
  readonly path?: readonly string[];
  /** The names of the group's `properties`. */
  readonly asked: readonly string[];
}

export function aggregateField(
  names: TypeNames,
  queries: Queries,
  definition: CollectionDefinition,
  clock: Clock,
): Field<unknown> {
  const prefix = `Aggregate${definition.class}`;
  const properties = definition.properties.filter(
    property =>
      isNameable(property.name) && !OWN_FIELDS.has(property.name) && KINDS.has(typeOf(property).base),
  );
  const statistics = properties.map((property): [string, Field<GroupRow>] => [
    property.name,
    {
      type: names.object(`${prefix}${property.name}Obj`, statisticsFields(names, prefix, property)),
      resolve: ({group, asked}) => group.properties[asked.indexOf(property.name)],
    },
  ]);
  const type = names.object<GroupRow>(prefix, {
    ...Object.fromEntries(statistics),
    meta: {type: names.object(`${prefix}MetaObject`, {count: {type: Int}}), resolve: ({group}) => group},
    groupedBy: {
      type: names.object(`${prefix}GroupedByObj`, GROUPED_BY_FIELDS),
      resolve: ({group: {value}, path}) =>
        value === undefined ? null : {path, value: String(valueToJson(value))},
    },
  });

  return {
    type: new GraphQLList(type),
    description: definition.description,
    async resolve(_source, given, _context, info): Promise<GroupRow[]> {
      const selected = Map.groupBy(fieldsBelow(info.fieldNodes, info), field => field.name.value);
      const asked = properties.map(({name}) => name).filter(name => selected.has(name));
      const request = await aggregateRequest(definition.class, given, clock);
      const {groups} = await queries.aggregate({
        ...request,
        properties: asked.map(name => {
          const fields = fieldsBelow(selected.get(name)!, info);
          const withDistribution = fields.some(field => OF_DISTRIBUTION.has(field.name.value));
          return {name, withDistribution, topOccurrences: longestList(fields, info)};
        }),
      });
      return groups.map(group => ({group, path: request.groupBy, asked}));
    },
  };
}

/** Aliases may ask for `topOccurrences` with different limits; each then takes the start of one list. */
function longestList(fields: readonly FieldNode[], info: GraphQLResolveInfo): number | undefined {
  const limits = called(fields, 'topOccurrences').map(field =>
    Number(argumentsOf(field, info)['limit'] ?? DEFAULT_TOP_OCCURRENCES),
  );
  if (limits.some(limit => limit < 0)) throw invalid('the limit of topOccurrences cannot be negative');
  return limits.length ? Math.max(...limits) : undefined;
}

function statisticsFields(names: TypeNames, prefix: string, property: Property): Fields<PropertyStatistics> {
  const {base} = typeOf(property);
  const typed = (type: GraphQLOutputType, ...fields: string[]): Fields<PropertyStatistics> =>
    Object.fromEntries(
      fields.map(name => [name, {type, resolve: statistics => statistic(statistics, name)}]),
    );
  const common = {
    ...typed(Int, 'count'),
    type: {type: GraphQLString, resolve: () => (base === 'reference' ? 'cref' : property.dataType[0])},
  };

  switch (base) {
    case 'int':
      return {
        ...common,
        ...typed(Int, 'minimum', 'maximum', 'mode'),
        ...typed(names.json(`${prefix}${property.name}Sum`, 'A whole number of any size.'), 'sum'),
        ...typed(GraphQLFloat, 'mean', 'median'),
      };
    case 'number':
      return {...common, ...typed(GraphQLFloat, 'minimum', 'maximum', 'mode', 'sum', 'mean', 'median')};
    case 'date':
      return {...common, ...typed(GraphQLString, 'minimum', 'maximum', 'mode', 'median')};
    case 'boolean':
      return {
        ...common,
        ...typed(Int, 'totalTrue', 'totalFalse'),
        ...typed(GraphQLFloat, 'percentageTrue', 'percentageFalse'),
      };
    case 'reference':
      return {...common, ...typed(new GraphQLList(GraphQLString), 'pointingTo')};
    default: {
      const occurrence = names.object(`${prefix}${property.name}TopOccurrencesObj`, {
        value: {type: GraphQLString},
        occurs: {type: Int},
      });
      const topOccurrences: Field<PropertyStatistics> = {
        type: new GraphQLList(occurrence),
        args: {limit: {type: Int}},
        resolve: (statistics, {limit}: {limit?: unknown}) =>
          statistics.kind === 'text'
            ? statistics.topOccurrences.slice(0, Number(limit ?? DEFAULT_TOP_OCCURRENCES))
            : null,
      };
      return {...common, topOccurrences};
    }
  }
}

function statistic(statistics: PropertyStatistics, name: string): unknown {
  const value = Reflect.get(statistics, name) as Value | undefined;
  return value === undefined ? null : valueToJson(value);
}
