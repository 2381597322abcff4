/** Which objects a search asks for. What it wants of each is in `projection.ts`. */
import {invalid} from '@weft/core';
import type {Diversity, QueryRequest, ReferenceSelection, Search} from '@weft/database';
import {readBoost} from './boost.ts';
import {readWhere} from './filters.ts';
import {readGenerate} from './generative.ts';
import {readLevel, type weaviate} from './protocol.ts';
import {readBm25, readHybrid, readNearObject, readNearVector, refuseModelFeatures} from './searches.ts';

export function readSearchRequest(request: weaviate.v1.SearchRequest): QueryRequest {
  refuseModelFeatures(request);
  const {metadata, groupBy, rerank, generative} = request;
  return {
    collection: request.collection,
    tenant: request.tenant || undefined,
    consistency: readLevel(request.consistencyLevel),
    search: readSearch(request),
    where: request.filters ? readWhere(request.filters) : undefined,
    sort: request.sortBy.length ? request.sortBy : undefined,
    after: request.after || undefined,
    limit: request.limit || undefined,
    offset: request.offset || undefined,
    autocut: request.autocut || undefined,
    boost: request.boost ? readBoost(request.boost) : undefined,
    diversity: readDiversity(request),
    groupBy: groupBy
      ? {path: groupBy.path, groups: groupBy.numberOfGroups, objectsPerGroup: groupBy.objectsPerGroup}
      : undefined,
    withVectors: wantsVectors(metadata),
    explain: metadata?.explainScore,
    profile: metadata?.queryProfile,
    references: readReferences(request.properties),
    rerank: rerank ? {property: rerank.property, query: rerank.query ?? undefined} : undefined,
    generate: generative ? readGenerate(generative) : undefined,
  };
}

function wantsVectors(metadata: weaviate.v1.MetadataRequest | null): boolean {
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
  if (nearVector) return readNearVector(nearVector);
  if (nearObject) return readNearObject(nearObject);
  if (bm25Search) return readBm25(bm25Search);
  return hybridSearch ? readHybrid(hybridSearch) : undefined;
}

function readDiversity({
  nearVector,
  nearObject,
  hybridSearch,
}: weaviate.v1.SearchRequest): Diversity | undefined {
  const mmr = (nearVector ?? nearObject ?? hybridSearch)?.selection?.mmr;
  return mmr ? {limit: mmr.limit ?? undefined, balance: mmr.balance ?? undefined} : undefined;
}
