/** The messages that rank objects, which `Search` and `Aggregate` share. */
import {invalid, type Vector} from '@weft/core';
import type {Combination, HybridSearch, KeywordSearch, NearLimits, NearVector} from '@weft/database';
import type {Movement, NearSearch, Search, Targets} from '@weft/database';
import {enumReader, readFloats, readQueries, readUnnamedVector, readVector} from './protocol.ts';
import {wire, type weaviate} from './protocol.ts';

type SearchOf<Kind> = Extract<Search, {kind: Kind}>;
type TargetVector = NonNullable<NearVector['vectorPerTarget']>[number];

const {CombinationMethod: Method} = wire;
const {Operator} = wire.SearchOperatorOptions;
const {FusionType} = wire.Hybrid;

const MEDIA_FIELDS = [
  ['nearImage', 'image'],
  ['nearAudio', 'audio'],
  ['nearVideo', 'video'],
  ['nearDepth', 'depth'],
  ['nearThermal', 'thermal'],
  ['nearImu', 'imu'],
] as const;
const NEAR_FIELDS = [
  'nearVector',
  'nearObject',
  'nearText',
  ...MEDIA_FIELDS.map(([field]) => field),
] as const;

const readCombination = enumReader<Combination>('combination method', [
  [Method.COMBINATION_METHOD_TYPE_MIN, 'minimum'],
  [Method.COMBINATION_METHOD_TYPE_SUM, 'sum'],
  [Method.COMBINATION_METHOD_TYPE_AVERAGE, 'average'],
  [Method.COMBINATION_METHOD_TYPE_MANUAL, 'manualWeights'],
  [Method.COMBINATION_METHOD_TYPE_RELATIVE_SCORE, 'relativeScore'],
]);

const readFusion = enumReader<HybridSearch['fusion']>('fusion type', [
  [FusionType.FUSION_TYPE_RANKED, 'ranked'],
  [FusionType.FUSION_TYPE_RELATIVE_SCORE, 'relativeScore'],
]);

const readOperator = enumReader<KeywordSearch['minimumMatches']>('search operator', [
  [Operator.OPERATOR_OR, undefined],
  [Operator.OPERATOR_AND, 'all'],
  [Operator.OPERATOR_AND_CROSS, 'all-across'],
]);

function readTargets({
  targets,
  targetVectors,
}: Pick<weaviate.v1.NearVector, 'targets' | 'targetVectors'>): Targets {
  return {
    targets: targets?.targetVectors ?? targetVectors,
    combination: readCombination(targets?.combination),
    weights: targets?.weightsForTargets,
  };
}

function readLimits(
  near: Pick<weaviate.v1.NearObject, 'distance' | 'certainty' | 'targets' | 'targetVectors'>,
): NearLimits {
  return {distance: near.distance ?? undefined, certainty: near.certainty ?? undefined, ...readTargets(near)};
}

function readQueryVector(search: weaviate.v1.NearVector | weaviate.v1.Hybrid): Vector | undefined {
  if (search.vectors.length > 1)
    throw invalid(`vectors takes one query, not ${search.vectors.length}; several go in vector_for_targets`);
  return search.vectors[0] ? readVector(search.vectors[0]) : readUnnamedVector(search);
}

function readNearVector(near: weaviate.v1.NearVector): SearchOf<'nearVector'> {
  const vector = readQueryVector(near);
  return {kind: 'nearVector', vector, vectorPerTarget: readVectorPerTarget(near), ...readLimits(near)};
}

function readVectorPerTarget({vectorForTargets, vectorPerTarget}: weaviate.v1.NearVector): TargetVector[] {
  if (!vectorForTargets.length)
    return Object.entries(vectorPerTarget).map(([target, bytes]) => ({target, vector: readFloats(bytes)}));
  return vectorForTargets.flatMap(({name: target, vectors, vectorBytes}): TargetVector[] => {
    if (!vectors.length) return [{target, vector: readFloats(vectorBytes)}];
    const queries = vectors.map(readQueries);
    // Single vectors go as one list, which the target takes for a multi-vector or for several queries.
    if (queries.every(query => query instanceof Float32Array)) return [{target, vector: queries}];
    return queries.map(vector => ({target, vector}));
  });
}

function readNearObject(near: weaviate.v1.NearObject): SearchOf<'nearObject'> {
  return {kind: 'nearObject', id: near.id, ...readLimits(near)};
}

function readMovement(move: weaviate.v1.NearTextSearch.Move | null): Movement | undefined {
  return move ? {force: move.force, concepts: move.concepts, objects: move.uuids} : undefined;
}

function readNearText(near: weaviate.v1.NearTextSearch): SearchOf<'nearText'> {
  const [moveTo, moveAwayFrom] = [readMovement(near.moveTo), readMovement(near.moveAway)];
  return {kind: 'nearText', concepts: near.query, moveTo, moveAwayFrom, ...readLimits(near)};
}

type NearRequest = weaviate.v1.SearchRequest | weaviate.v1.AggregateRequest;

/** The near searches that a request has, which should be one at most. */
export const nearMessages = (request: NearRequest): Pick<weaviate.v1.NearObject, 'selection'>[] =>
  NEAR_FIELDS.map(field => request[field]).filter(message => message != null);

export function readNear(request: NearRequest): NearSearch | undefined {
  if (request.nearVector) return readNearVector(request.nearVector);
  if (request.nearObject) return readNearObject(request.nearObject);
  if (request.nearText) return readNearText(request.nearText);
  for (const [field, medium] of MEDIA_FIELDS) {
    // The six messages differ only in the name of their first field, which is the medium's.
    const message = request[field] as (weaviate.v1.NearImageSearch & Record<typeof medium, string>) | null;
    if (message) return {kind: 'nearMedia', medium, content: message[medium], ...readLimits(message)};
  }
  return undefined;
}

function readKeywords(
  {query, properties}: weaviate.v1.BM25 | weaviate.v1.Hybrid,
  options: weaviate.v1.SearchOperatorOptions | null,
): KeywordSearch {
  return {
    query,
    properties: properties.length ? properties : undefined,
    minimumMatches: readOperator(options?.operator) ?? (options?.minimumOrTokensMatch || undefined),
  };
}

export function readBm25(bm25: weaviate.v1.BM25): SearchOf<'bm25'> {
  return {kind: 'bm25', ...readKeywords(bm25, bm25.searchOperator)};
}

export function readHybrid(hybrid: weaviate.v1.Hybrid): SearchOf<'hybrid'> {
  if (hybrid.nearVector?.selection ?? hybrid.nearText?.selection)
    throw invalid('a selection belongs to the hybrid search itself, not to its near_vector or near_text');
  return {
    kind: 'hybrid',
    ...readKeywords(hybrid, hybrid.bm25SearchOperator),
    ...readTargets(hybrid),
    vector: readQueryVector(hybrid),
    nearVector: hybrid.nearVector ? readNearVector(hybrid.nearVector) : undefined,
    nearText: hybrid.nearText ? readNearText(hybrid.nearText) : undefined,
    alpha: hybrid.useAlphaParam ? (hybrid.alphaParam ?? undefined) : hybrid.alpha,
    fusion: readFusion(hybrid.fusionType),
    maxVectorDistance: hybrid.vectorDistance ?? undefined,
  };
}
