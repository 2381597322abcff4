/** `_additional`: what is known of a hit besides its properties. */
import {DEFAULT_VECTOR, vectorSpaces, vectorToJson, type CollectionDefinition} from '@weft/core';
import {
  classificationIn,
  type Generation,
  type HitGroup,
  type ReferenceSelection,
  type SearchHit,
  type ShardProfile,
} from '@weft/database';
import {GraphQLBoolean, GraphQLFloat, GraphQLList, GraphQLString, type GraphQLOutputType} from 'graphql';
import {float32} from '../json/float32.ts';
import {noteToJson} from '../json/classification.ts';
import {Int} from './scalars.ts';
import {isNameable, type Field, type Fields, type TypeNames} from './type-names.ts';

/** A hit, and the selections that its `resolved` lists answer. */
export interface Row {
  readonly hit: SearchHit;
  readonly references: readonly ReferenceSelection[];
  /** The group whose best hit this is. */
  readonly group?: HitGroup & {readonly id: number; readonly path: readonly string[]};
  /** On the first row alone. */
  readonly profile?: readonly ShardProfile[];
  /** Of the grouped task, on the first row alone. */
  readonly generation?: Generation;
}

/** The fields that need no module. A query that selects no other is run without starting any. */
export const OWN_ADDITIONAL: ReadonlySet<string> = new Set([
  ...[
    '__typename',
    'id',
    'vector',
    'vectors',
    'creationTimeUnix',
    'lastUpdateTimeUnix',
    'distance',
    'certainty',
  ],
  ...[
    'score',
    'explainScore',
    'isConsistent',
    'classification',
    'group',
    'featureProjection',
    'queryProfile',
  ],
]);

type GroupRow = Row & Required<Pick<Row, 'group'>>;

const ofHit = (type: GraphQLOutputType, read: (hit: SearchHit) => unknown): Field<Row> => ({
  type,
  resolve: ({hit}) => read(hit),
});

const vectorField = (space: string, type: GraphQLOutputType, absent?: []): Field<Row> =>
  ofHit(type, ({object}) => {
    const vector = object.vectors.get(space);
    return vector ? vectorToJson(vector) : absent;
  });

const floats = new GraphQLList(GraphQLFloat);
const texts = new GraphQLList(GraphQLString);

const CLASSIFICATION_FIELDS = {
  id: {type: GraphQLString},
  basedOn: {type: texts},
  scope: {type: texts},
  classifiedFields: {type: texts},
  completed: {type: GraphQLString},
};

const BASIC_FIELDS: Fields<Row> = {
  id: ofHit(GraphQLString, ({object}) => object.id),
  vector: vectorField(DEFAULT_VECTOR, floats, []),
};

/** All that the hits inside a group have. Clients get a distance even for one that was found by keywords. */
const MEMBER_FIELDS: Fields<Row> = {
  ...BASIC_FIELDS,
  distance: ofHit(GraphQLFloat, ({distance = 0}) => float32(distance)),
};

export function additionalType(
  names: TypeNames,
  definition: CollectionDefinition,
  properties: Fields<Row>,
  moduleFields: Fields<Row>,
): GraphQLOutputType {
  const prefix = `${definition.class}Additional`;
  const named = [...vectorSpaces(definition).keys()]
    .filter(isNameable)
    .map(space => [space, vectorField(space, names.json(`${prefix}Vectors${space}`))] as const);

  return names.object<Row>(prefix, {
    ...moduleFields,
    ...BASIC_FIELDS,
    ...(named.length && {
      vectors: {
        type: names.object(`${prefix}Vectors`, Object.fromEntries(named)),
        resolve: (row: Row) => row,
      },
    }),
    creationTimeUnix: ofHit(GraphQLString, ({object}) => String(object.createdAtMs)),
    lastUpdateTimeUnix: ofHit(GraphQLString, ({object}) => String(object.updatedAtMs)),
    distance: ofHit(GraphQLFloat, ({distance}) => float32(distance)),
    certainty: ofHit(GraphQLFloat, ({certainty}) => certainty),
    score: ofHit(GraphQLString, ({score = 0}) => String(float32(score))),
    explainScore: ofHit(GraphQLString, ({explanation = ''}) => explanation),
    // A search either makes the replicas that its level needs agree on its hits, or fails.
    isConsistent: ofHit(GraphQLBoolean, () => true),
    classification: ofHit(names.object(`${prefix}Classification`, CLASSIFICATION_FIELDS), ({object}) => {
      const note = classificationIn(object.notes);
      return note && noteToJson(note);
    }),
    group: {type: groupType(names, `${prefix}Group`, properties), resolve: row => row.group && row},
    featureProjection: {
      ...ofHit(
        names.object(`${prefix}FeatureProjection`, {vector: {type: floats}}),
        ({projection}) => projection && {vector: projection.map(float32)},
      ),
      args: {
        algorithm: {type: GraphQLString},
        dimensions: {type: Int},
        learningRate: {type: Int},
        iterations: {type: Int},
        perplexity: {type: Int},
      },
    },
    queryProfile: {
      type: GraphQLString,
      resolve: ({profile}) => profile && JSON.stringify(profile.map(profileToJson)),
    },
  });
}

export const GROUPED_BY_FIELDS = {path: {type: texts}, value: {type: GraphQLString}};

function groupType(names: TypeNames, name: string, properties: Fields<Row>): GraphQLOutputType {
  const member = names.object<Row>(`${name}Hits`, {
    ...properties,
    _additional: {type: names.object(`${name}HitsAdditional`, MEMBER_FIELDS), resolve: row => row},
  });
  return names.object<GroupRow>(name, {
    id: {type: Int, resolve: ({group}) => group.id},
    groupedBy: {type: names.object(`${name}GroupedBy`, GROUPED_BY_FIELDS), resolve: ({group}) => group},
    count: {type: Int, resolve: ({group}) => group.hits.length},
    minDistance: {type: GraphQLFloat, resolve: ({group}) => float32(group.minDistance)},
    maxDistance: {type: GraphQLFloat, resolve: ({group}) => float32(group.maxDistance)},
    hits: {
      type: new GraphQLList(member),
      resolve: ({group, references}): Row[] => group.hits.map(hit => ({hit, references})),
    },
  });
}

function profileToJson({shard, node, searches}: ShardProfile): object {
  const kinds = Object.entries(searches).map(([kind, details]) => [kind, {details}] as const);
  return {name: shard, node, searches: Object.fromEntries(kinds)};
}
