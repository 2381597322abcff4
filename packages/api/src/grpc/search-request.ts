/** Which objects a search asks for. What it wants of each is in `projection.ts`. */
import {invalid} from '@weft/core';
import type {Diversity, QueryRequest, ReferenceSelection, Search} from '@weft/database';
import {readBoost} from './boost.ts';
import {readWhere} from './filters.ts';
import {readGenerate} from './generative.ts';
import {readLevel, type weaviate} from './protocol.ts';
import {nearMessages, readBm25, readHybrid, readNear} from './searches.ts';

export function readSearchRequest(request: weaviate.v1.SearchRequest): QueryRequest {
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

function readSearch(request: weaviate.v1.SearchRequest): Search | undefined {
  const {bm25Search, hybridSearch} = request;
  if ([...nearMessages(request), bm25Search, hybridSearch].filter(Boolean).length > 1) {
    throw invalid('only one of the near searches, bm25_search and hybrid_search can be given');
  }
  if (bm25Search) return readBm25(bm25Search);
  return hybridSearch ? readHybrid(hybridSearch) : readNear(request);
}

function readDiversity(request: weaviate.v1.SearchRequest): Diversity | undefined {
  const mmr = (request.hybridSearch ?? nearMessages(request)[0])?.selection?.mmr;
  return mmr ? {limit: mmr.limit ?? undefined, balance: mmr.balance ?? undefined} : undefined;
}
