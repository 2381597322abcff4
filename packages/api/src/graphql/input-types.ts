/** The arguments of `Get`, `Aggregate` and `Explore`. Their types are named for each collection, as variables name them. */
import {CONSISTENCY_LEVELS, type CollectionDefinition} from '@weft/core';
import {OPERATORS, SEARCH_BY, vectorizedSpaces} from '@weft/database';
import {
  GraphQLBoolean,
  GraphQLEnumType,
  GraphQLFloat,
  GraphQLInputObjectType,
  GraphQLList,
  GraphQLNonNull,
  GraphQLString,
} from 'graphql';
import type {GraphQLFieldConfigArgumentMap, GraphQLInputType} from 'graphql';
import {Int} from './scalars.ts';
import type {TypeNames} from './type-names.ts';

type Fields = Record<string, GraphQLInputType>;

const NEAR_LIMITS = {distance: GraphQLFloat, certainty: GraphQLFloat};
const texts = new GraphQLList(GraphQLString);
const required = (type: Exclude<GraphQLInputType, GraphQLNonNull<never>>): GraphQLInputType =>
  new GraphQLNonNull(type as GraphQLInputObjectType);
const configured = (fields: Fields): GraphQLFieldConfigArgumentMap =>
  Object.fromEntries(Object.entries(fields).map(([name, type]) => [name, {type}]));

const hasModule = (definition: CollectionDefinition): boolean => vectorizedSpaces(definition).size > 0;

export class InputTypes {
  readonly #names: TypeNames;
  readonly #fusion: GraphQLEnumType;
  readonly #combination: GraphQLEnumType;
  readonly #vectorPerTarget: GraphQLInputType;
  readonly #weights: GraphQLInputType;

  constructor(names: TypeNames) {
    this.#names = names;
    this.#fusion = this.#enum('FusionEnum', ['rankedFusion', 'relativeScoreFusion']);
    this.#combination = this.#enum('targetCombinationEnum', [
      'minimum',
      'average',
      'sum',
      'manualWeights',
      'relativeScore',
    ]);
    this.#vectorPerTarget = this.#scalar('VectorPerTarget', 'A vector for each target, by name.');
    this.#weights = this.#scalar('Weights', 'A weight for each target, by name.');
  }

  forGet(definition: CollectionDefinition): GraphQLFieldConfigArgumentMap {
    const collection = definition.class;
    const prefix = `GetObjects${collection}`;
    const order = this.#enum(`${prefix}SortInpObjTypeEnum`, ['asc', 'desc']);
    return configured({
      ...this.#shared(
        definition,
        prefix,
        `${collection}SubSearch`,
        `${collection}SubSearch`,
        new GraphQLList(GraphQLFloat),
      ),
      ...(hasModule(definition) && this.#moduleSearches('GetObjects', collection)),
      bm25: this.#object(`${prefix}HybridGetBm25InpObj`, {
        query: GraphQLString,
        properties: texts,
        searchOperator: this.#searchOperator(prefix),
      }),
      sort: new GraphQLList(this.#object(`${prefix}SortInpObj`, {path: texts, order})),
      after: GraphQLString,
      offset: Int,
      autocut: Int,
      consistencyLevel: this.#enum(`${collection}ConsistencyLevelEnum`, CONSISTENCY_LEVELS),
      groupBy: this.#object(`${prefix}GroupByInpObj`, {
        path: required(texts),
        groups: required(Int),
        objectsPerGroup: required(Int),
      }),
      group: this.#object(`${prefix}GroupInpObj`, {
        type: this.#enum(`${prefix}GroupInpObjTypeEnum`, ['closest', 'merge']),
        force: required(GraphQLFloat),
      }),
    });
  }

  forAggregate(definition: CollectionDefinition): GraphQLFieldConfigArgumentMap {
    const collection = definition.class;
    return configured({
      ...this.#shared(
        definition,
        `AggregateObjects${collection}`,
        `${collection}HybridSubSearch`,
        `${collection}HybridSubSearchSearches`,
        this.#scalar(`AggregateObjects${collection}HybridVectorScalar`, 'A vector, or a list of them.'),
      ),
      ...(hasModule(definition) && this.#moduleSearches('Aggregate', collection)),
      groupBy: texts,
      objectLimit: Int,
    });
  }

  forExplore(): GraphQLFieldConfigArgumentMap {
    return configured({
      nearVector: this.#nearVector('Explore'),
      nearObject: this.#nearObject('Explore'),
      ...this.#moduleSearches('Explore', ''),
      limit: Int,
      offset: Int,
    });
  }

  #shared(
    definition: CollectionDefinition,
    prefix: string,
    hybridPrefix: string,
    searchesPrefix: string,
    hybridVector: GraphQLInputType,
  ): Fields {
    const searches = this.#object(`${searchesPrefix}SearchesInpObj`, {
      nearVector: this.#nearVector(searchesPrefix),
      ...(hasModule(definition) && {nearText: this.#nearText(searchesPrefix)}),
    });
    const hybrid = this.#object(`${prefix}HybridInpObj`, {
      query: GraphQLString,
      properties: texts,
      vector: hybridVector,
      alpha: GraphQLFloat,
      fusionType: this.#fusion,
      maxVectorDistance: GraphQLFloat,
      bm25SearchOperator: this.#searchOperator(hybridPrefix),
      searches: new GraphQLList(searches),
      ...this.#targets(`${hybridPrefix}hybrid`),
    });
    return {
      where: this.#where(prefix),
      nearVector: this.#nearVector(prefix),
      nearObject: this.#nearObject(prefix),
      hybrid,
      tenant: GraphQLString,
      limit: Int,
    };
  }

  #nearVector(prefix: string): GraphQLInputType {
    return this.#object(`${prefix}NearVectorInpObj`, {
      vector: this.#scalar(`${prefix}NearVectorVectorScalar`, 'A vector, or a list of them.'),
      vectorPerTarget: this.#vectorPerTarget,
      ...NEAR_LIMITS,
      ...this.#targets(`${prefix}nearVector`),
    });
  }

  #nearObject(prefix: string): GraphQLInputType {
    return this.#object(`${prefix}NearObjectInpObj`, {
      id: GraphQLString,
      beacon: GraphQLString,
      ...NEAR_LIMITS,
      ...this.#targets(`${prefix}nearObject`),
    });
  }

  /** All of them, whichever the collection's modules have: the database knows that, and refuses the others by name. */
  #moduleSearches(operation: string, collection: string): Fields {
    const {text, ...media} = SEARCH_BY;
    const fields: Fields = {
      [text]: this.#nearText(operation + collection),
      ask: this.#object(`QnATransformers${operation}${collection}AskInpObj`, {
        question: required(GraphQLString),
        properties: texts,
        rerank: GraphQLBoolean,
        autocorrect: GraphQLBoolean,
        ...NEAR_LIMITS,
        ...this.#targets(`${operation}${collection}ask`),
      }),
    };
    for (const [medium, argument] of Object.entries(media)) {
      const prefix = (medium === 'image' ? 'Img2VecImage' : 'Multi2VecBind') + operation + collection;
      fields[argument] = this.#object(`${prefix}N${argument.slice(1)}InpObj`, {
        [medium]: required(GraphQLString),
        ...NEAR_LIMITS,
        ...this.#targets(prefix + argument),
      });
    }
    return fields;
  }

  #nearText(prefix: string): GraphQLInputType {
    const address = {id: GraphQLString, beacon: GraphQLString};
    const movement = (name: string): GraphQLInputType =>
      this.#object(name, {
        concepts: texts,
        objects: new GraphQLList(this.#object(`${name}MovementObjectsInpObj`, address)),
        force: required(GraphQLFloat),
      });
    return this.#object(`${prefix}NearTextInpObj`, {
      concepts: required(texts),
      moveTo: movement(`${prefix}MoveTo`),
      moveAwayFrom: movement(`${prefix}MoveAwayFrom`),
      autocorrect: GraphQLBoolean,
      ...NEAR_LIMITS,
      ...this.#targets(`${prefix}nearText`),
    });
  }

  #targets(prefix: string): Fields {
    const targets = this.#object(`${prefix}TargetInpObj`, {
      targetVectors: texts,
      combinationMethod: this.#combination,
      weights: this.#weights,
    });
    return {targetVectors: texts, targets};
  }

  #searchOperator(prefix: string): GraphQLInputType {
    return this.#object(`${prefix}Searches`, {
      operator: this.#enum(`${prefix}SearchesOperator`, ['And', 'AndCross', 'Or']),
      minimumOrTokensMatch: Int,
    });
  }

  #where(prefix: string): GraphQLInputType {
    const valuesOf = (type: string, name = type): GraphQLInputType =>
      this.#scalar(`${name}${prefix}`, `One ${type} or a list of them.`);
    const place = this.#object(`${prefix}WhereGeoRangeGeoCoordinatesInpObj`, {
      latitude: required(GraphQLFloat),
      longitude: required(GraphQLFloat),
    });
    const distance = this.#object(`${prefix}WhereGeoRangeDistanceInpObj`, {max: required(GraphQLFloat)});
    const clause = {
      operator: this.#enum(`${prefix}WhereOperatorEnum`, OPERATORS),
      path: texts,
      valueText: valuesOf('Text'),
      valueString: valuesOf('Text', 'TextString'),
      valueDate: valuesOf('Date', 'TextDate'),
      valueInt: valuesOf('Int'),
      valueNumber: valuesOf('Float'),
      valueBoolean: valuesOf('Boolean'),
      valueGeoRange: this.#object(`${prefix}WhereGeoRangeInpObj`, {
        geoCoordinates: required(place),
        distance: required(distance),
      }),
    };
    const fields = (): Fields => ({...clause, operands: new GraphQLList(operand)});
    const operand: GraphQLInputObjectType = this.#object(`${prefix}WhereOperandsInpObj`, fields);
    return this.#object(`${prefix}WhereInpObj`, fields);
  }

  #object(name: string, fields: Fields | (() => Fields)): GraphQLInputObjectType {
    return new GraphQLInputObjectType({
      name: this.#names.claim(name),
      fields: () => configured(typeof fields === 'function' ? fields() : fields),
    });
  }

  #enum(name: string, values: readonly string[]): GraphQLEnumType {
    return new GraphQLEnumType({
      name: this.#names.claim(name),
      values: Object.fromEntries(values.map(value => [value, {}])),
    });
  }

  #scalar(name: string, description: string): GraphQLInputType {
    return this.#names.json(name, description);
  }
}
