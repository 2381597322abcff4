import {invalid, type Clock, type CollectionDefinition} from '@weft/core';
import {
  beaconUrl,
  isNear,
  type Alias,
  type Database,
  type ModuleFields,
  type SearchHit,
} from '@weft/database';
import {GraphQLFloat, GraphQLList, GraphQLSchema, GraphQLString} from 'graphql';
import {float32} from '../json/float32.ts';
import type {Row} from './additional.ts';
import {aggregateField} from './aggregate.ts';
import {exploreRequest, getRequest} from './arguments.ts';
import {InputTypes} from './input-types.ts';
import {modelRequestsOf} from './module-fields.ts';
import {ObjectTypes} from './object-types.ts';
import {called, fieldsBelow, needsOf} from './selection.ts';
import {TypeNames, type Field, type Fields} from './type-names.ts';

const EXPLORE_FIELDS: Fields<SearchHit> = {
  className: {type: GraphQLString, resolve: ({object}) => object.definition.class},
  beacon: {type: GraphQLString, resolve: ({object}) => beaconUrl(`${object.definition.class}/${object.id}`)},
  distance: {type: GraphQLFloat, resolve: ({distance}) => float32(distance)},
  certainty: {type: GraphQLFloat, resolve: ({certainty}) => float32(certainty)},
};

export type Source = Pick<Database, 'queries' | 'settings'> & {readonly clock: Clock};

/** The schema of some collections, of which there must be one at least. `Explore` searches all, whichever are given. */
export function buildSchema(
  {queries, settings, clock}: Source,
  definitions: readonly CollectionDefinition[],
  aliases: readonly Alias[],
  offered?: ModuleFields,
): GraphQLSchema {
  const names = new TypeNames();
  const objects = new ObjectTypes(names, definitions, offered);
  const inputs = new InputTypes(names);
  const byName = new Map(definitions.map(definition => [definition.class, definition]));

  const get = (definition: CollectionDefinition): Field<unknown> => ({
    type: new GraphQLList(objects.of(definition.class)),
    description: definition.description,
    args: inputs.forGet(definition),
    async resolve(_source, given, pacer, info): Promise<readonly Row[] | AsyncIterable<Row>> {
      const request = await getRequest(definition.class, given, clock);
      const fields = fieldsBelow(info.fieldNodes, info);
      const needs = needsOf(definition, fields, info, byName);
      const defaultLimit = Math.min(settings.defaultGraphqlLimit, settings.maximumResults);
      const models = offered && modelRequestsOf(objects.of(definition.class), fields, info);
      const {hits, groups, profile, generation} = await queries.query({
        ...request,
        ...needs,
        ...models,
        defaultLimit,
      });
      const wantsCertainty = called(fieldsBelow(called(fields, '_additional'), info), 'certainty').length > 0;
      if (isNear(request.search) && wantsCertainty && hits.some(hit => hit.certainty === undefined))
        throw invalid('certainty needs a search of one vector with the cosine distance; select distance');
      const rows = hits.map((hit, id) => ({
        hit,
        references: needs.references,
        group: groups && {...groups[id]!, id, path: request.groupBy!.path},
        profile: id === 0 ? profile : undefined,
        generation: id === 0 ? generation : undefined,
      }));
      return pacer.pace(rows);
    },
  });

  const aggregate = (definition: CollectionDefinition): Field<unknown> => ({
    ...aggregateField(names, queries, definition, clock),
    args: inputs.forAggregate(definition),
  });

  /** An alias shares its collection's field, and so its types. */
  const namespace = (
    name: string,
    fieldOf: (definition: CollectionDefinition) => Field<unknown>,
  ): Field<unknown> => {
    const fields = Object.fromEntries(definitions.map(definition => [definition.class, fieldOf(definition)]));
    for (const alias of aliases)
      if (byName.has(alias.collection)) fields[alias.name] = fields[alias.collection]!;
    return {type: names.object(name, fields), resolve: () => ({})};
  };

  const query = names.object('WeaviateObj', {
    Get: namespace('GetObjectsObj', get),
    Aggregate: namespace('AggregateObjectsObj', aggregate),
    Explore: {
      type: new GraphQLList(names.object('ExploreObj', EXPLORE_FIELDS)),
      args: inputs.forExplore(),
      resolve: (_source, given) => queries.explore(exploreRequest(given)),
    },
  });
  return new GraphQLSchema({query});
}
