/** The messages that rank objects, which `Search` and `Aggregate` share. */
import {invalid, unsupported, type Vector} from '@weft/core';
import type {Combination, HybridSearch, KeywordSearch, NearLimits, NearVector} from '@weft/database';
import type {Search, Targets} from '@weft/database';
import {enumReader, readFloats, readQueries, readUnnamedVector, readVector} from './protocol.ts';
import {wire, type weaviate} from './protocol.ts';

type SearchOf<Kind> = Extract<Search, {kind: Kind}>;
type TargetVector = NonNullable<NearVector['vectorPerTarget']>[number];

const {CombinationMethod: Method} = wire;
const {Operator} = wire.SearchOperatorOptions;
const {FusionType} = wire.Hybrid;

const MODEL_FEATURES = [
  ['nearText', 'near_text'],
  ['nearImage', 'near_image'],
  ['nearAudio', 'near_audio'],
  ['nearVideo', 'near_video'],
  ['nearDepth', 'near_depth'],
  ['nearThermal', 'near_thermal'],
  ['nearImu', 'near_imu'],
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

export function refuseModelFeatures(
  request: Partial<Pick<weaviate.v1.SearchRequest, (typeof MODEL_FEATURES)[number][0]>>,
): void {
  for (const [field, feature] of MODEL_FEATURES) if (request[field]) throw unsupported(feature);
}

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

function readLimits(near: weaviate.v1.NearVector | weaviate.v1.NearObject): NearLimits {
  return {distance: near.distance ?? undefined, certainty: near.certainty ?? undefined, ...readTargets(near)};
}

function readQueryVector(search: weaviate.v1.NearVector | weaviate.v1.Hybrid): Vector | undefined {
  if (search.vectors.length > 1)
    throw invalid(`vectors takes one query, not ${search.vectors.length}; several go in vector_for_targets`);
  return search.vectors[0] ? readVector(search.vectors[0]) : readUnnamedVector(search);
}

export function readNearVector(near: weaviate.v1.NearVector): SearchOf<'nearVector'> {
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

export function readNearObject(near: weaviate.v1.NearObject): SearchOf<'nearObject'> {
  return {kind: 'nearObject', id: near.id, ...readLimits(near)};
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
  if (hybrid.nearText) throw unsupported('near_text in a hybrid search');
  if (hybrid.nearVector?.selection)
    throw invalid('a selection belongs to the hybrid search itself, not to its near_vector');
  return {
    kind: 'hybrid',
    ...readKeywords(hybrid, hybrid.bm25SearchOperator),
    ...readTargets(hybrid),
    vector: readQueryVector(hybrid),
    nearVector: hybrid.nearVector ? readNearVector(hybrid.nearVector) : undefined,
    alpha: hybrid.useAlphaParam ? (hybrid.alphaParam ?? undefined) : hybrid.alpha,
    fusion: readFusion(hybrid.fusionType),
    maxVectorDistance: hybrid.vectorDistance ?? undefined,
  };
}
