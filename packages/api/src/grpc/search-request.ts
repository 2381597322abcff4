/** Which objects a search asks for. What it wants of each is in `projection.ts`. */
import {invalid, unsupported, type Vector} from '@weft/core';
import type {KeywordSearch, NearLimits, ReferenceSelection, Search, SearchRequest} from '@weft/database';
import {readWhere} from './filters.ts';
import {readFloats, readLevel, readUnnamedVector, readVector, wire, type weaviate} from './protocol.ts';

const {Operator} = wire.SearchOperatorOptions;
const {FusionType} = wire.Hybrid;

const UNBUILT = Object.entries({
  groupBy: 'group_by',
  nearText: 'near_text',
  nearImage: 'near_image',
  nearAudio: 'near_audio',
  nearVideo: 'near_video',
  nearDepth: 'near_depth',
  nearThermal: 'near_thermal',
  nearImu: 'near_imu',
  generative: 'generative search',
  rerank: 'rerank',
  boost: 'boost',
} satisfies Partial<Record<keyof weaviate.v1.SearchRequest, string>>) as [
  keyof weaviate.v1.SearchRequest,
  string,
][];

const FUSIONS = new Map<number, 'ranked' | 'relativeScore' | undefined>([
  [FusionType.FUSION_TYPE_UNSPECIFIED, undefined],
  [FusionType.FUSION_TYPE_RANKED, 'ranked'],
  [FusionType.FUSION_TYPE_RELATIVE_SCORE, 'relativeScore'],
]);

const SEVERAL_VECTORS = 'a search with several query vectors';

export function readSearchRequest(request: weaviate.v1.SearchRequest): SearchRequest {
  for (const [field, feature] of UNBUILT) if (request[field]) throw unsupported(feature);
  const search = readSearch(request);
  if (search && request.sortBy.length) throw invalid('sorting cannot be combined with a search');
  return {
    collection: request.collection,
    tenant: request.tenant || undefined,
    consistency: readLevel(request.consistencyLevel),
    search,
    where: request.filters ? readWhere(request.filters) : undefined,
    sort: request.sortBy.length ? request.sortBy : undefined,
    after: request.after || undefined,
    limit: request.limit || undefined,
    offset: request.offset || undefined,
    autocut: request.autocut || undefined,
    withVectors: wantsVectors(request.metadata),
    explain: request.metadata?.explainScore,
    references: readReferences(request.properties),
  };
}

function wantsVectors(metadata: weaviate.v1.MetadataRequest | null): boolean {
  if (metadata?.queryProfile) throw unsupported('query_profile');
  return metadata !== null && (metadata.vector || metadata.vectors.length > 0);
}

function readReferences(properties: weaviate.v1.PropertiesRequest | null): ReferenceSelection[] | undefined {
  if (!properties?.refProperties.length) return undefined;
  return properties.refProperties.map(reference => ({
    property: reference.referenceProperty,
    collection: reference.targetCollection || undefined,
    withVectors: wantsVectors(reference.metadata),
    references: readReferences(reference.properties),
  }));
}

function readSearch({
  nearVector,
  nearObject,
  bm25Search,
  hybridSearch,
}: weaviate.v1.SearchRequest): Search | undefined {
  if ([nearVector, nearObject, bm25Search, hybridSearch].filter(Boolean).length > 1) {
    throw invalid('only one of near_vector, near_object, bm25_search and hybrid_search can be given');
  }
  if (nearVector) return readNearVector(nearVector, readTargets(nearVector));
  if (nearObject) {
    if (!nearObject.id) throw invalid('near_object: id is required');
    return {kind: 'nearObject', id: nearObject.id, ...readLimits(nearObject, readTargets(nearObject))};
  }
  if (bm25Search) return {kind: 'bm25', ...readKeywords(bm25Search, bm25Search.searchOperator)};
  return hybridSearch ? readHybrid(hybridSearch) : undefined;
}

function readTargets(
  search: Pick<weaviate.v1.NearVector, 'targets' | 'targetVectors'>,
): string[] | undefined {
  const names = search.targets?.targetVectors ?? search.targetVectors;
  return names.length ? names : undefined;
}

function readLimits(
  {distance, certainty, selection}: weaviate.v1.NearVector | weaviate.v1.NearObject,
  targets: string[] | undefined,
): NearLimits {
  if (selection) throw unsupported('selection (MMR)');
  if (distance !== null && certainty !== null)
    throw invalid('a search cannot have both a distance and a certainty');
  return {targets, distance: distance ?? undefined, certainty: certainty ?? undefined};
}

function readQueryVector(search: weaviate.v1.NearVector | weaviate.v1.Hybrid): Vector | undefined {
  if (search.vectors.length > 1) throw unsupported(SEVERAL_VECTORS);
  return search.vectors[0] ? readVector(search.vectors[0]) : readUnnamedVector(search);
}

function readNearVector(
  near: weaviate.v1.NearVector,
  targets: string[] | undefined,
): Search & {kind: 'nearVector'} {
  const vector = readQueryVector(near);
  if (vector) return {kind: 'nearVector', vector, ...readLimits(near, targets)};

  const [first, ...others] = vectorsByTarget(near);
  if (!first) throw invalid('near_vector: vector is required');
  if (others.length) throw unsupported(SEVERAL_VECTORS);
  const uncovered = targets?.find(target => target !== first.name);
  if (uncovered !== undefined) throw invalid(`near_vector: the target "${uncovered}" has no vector`);
  return {kind: 'nearVector', vector: first.vector, ...readLimits(near, [first.name])};
}

function vectorsByTarget(near: weaviate.v1.NearVector): {name: string; vector: Vector}[] {
  if (!near.vectorForTargets.length) {
    return Object.entries(near.vectorPerTarget).map(([name, bytes]) => ({name, vector: readFloats(bytes)}));
  }
  return near.vectorForTargets.flatMap(({name, vectors, vectorBytes}) => {
    if (!vectors.length) return [{name, vector: readFloats(vectorBytes)}];
    // Clients also pack a list of plain query vectors as a multi-vector here, even a list of one.
    const unpack = (vector: Vector): Vector =>
      vector instanceof Float32Array || vector.length !== 1 ? vector : vector[0]!;
    return vectors.map(vector => ({name, vector: unpack(readVector(vector))}));
  });
}

function readKeywords(
  {query, properties}: weaviate.v1.BM25 | weaviate.v1.Hybrid,
  options: weaviate.v1.SearchOperatorOptions | null,
): KeywordSearch {
  if (options?.operator === Operator.OPERATOR_AND_CROSS) throw unsupported('the search operator AND_CROSS');
  return {
    query,
    properties: properties.length ? properties : undefined,
    minimumMatches:
      options?.operator === Operator.OPERATOR_AND ? 'all' : options?.minimumOrTokensMatch || undefined,
  };
}

function readHybrid(hybrid: weaviate.v1.Hybrid): Search {
  if (hybrid.nearText) throw unsupported('near_text in a hybrid search');
  if (hybrid.selection) throw unsupported('selection (MMR)');
  if (!FUSIONS.has(hybrid.fusionType)) throw invalid(`unknown fusion type ${hybrid.fusionType}`);

  const vector = readQueryVector(hybrid);
  if (vector && hybrid.nearVector) throw invalid('a hybrid search cannot have both a vector and near_vector');
  const targets = readTargets(hybrid);
  const near =
    hybrid.nearVector && readNearVector(hybrid.nearVector, targets ?? readTargets(hybrid.nearVector));
  // Certainty is cosine distance mapped from [2, 0] onto [0, 1].
  const nearDistance = near?.certainty === undefined ? near?.distance : 2 * (1 - near.certainty);
  const limits = [hybrid.vectorDistance, nearDistance].filter(limit => limit != null);
  return {
    kind: 'hybrid',
    ...readKeywords(hybrid, hybrid.bm25SearchOperator),
    vector: near?.vector ?? vector,
    targets: near?.targets ?? targets,
    alpha: hybrid.useAlphaParam ? (hybrid.alphaParam ?? undefined) : hybrid.alpha,
    fusion: FUSIONS.get(hybrid.fusionType),
    maxVectorDistance: limits.length ? Math.min(...limits) : undefined,
  };
}
