import {collectionName, hasCode, invalid, type CollectionDefinition} from '@weft/core';
import type {Database} from '@weft/database';
import {withModelResults} from './generative.ts';
import {project, type Projection} from './projection.ts';
import {wire, type weaviate} from './protocol.ts';
import {writeReply} from './search-reply.ts';
import {readSearchRequest} from './search-request.ts';

const ACTIVITIES = {
  HOT: wire.TenantActivityStatus.TENANT_ACTIVITY_STATUS_HOT,
  COLD: wire.TenantActivityStatus.TENANT_ACTIVITY_STATUS_COLD,
  FROZEN: wire.TenantActivityStatus.TENANT_ACTIVITY_STATUS_FROZEN,
  FREEZING: wire.TenantActivityStatus.TENANT_ACTIVITY_STATUS_FREEZING,
  UNFREEZING: wire.TenantActivityStatus.TENANT_ACTIVITY_STATUS_UNFREEZING,
} as const;

function definitionAmong(definitions: readonly CollectionDefinition[], name: string): CollectionDefinition {
  const definition = definitions.find(one => one.class === collectionName(name));
  if (!definition) throw invalid(`collection "${name}" does not exist`);
  return definition;
}

export async function search(
  {queries, schema}: Database,
  request: weaviate.v1.SearchRequest,
): Promise<weaviate.v1.SearchReply.$Properties> {
  const result = await queries.query(readSearchRequest(request));
  const definitionOf = (name: string): CollectionDefinition => definitionAmong(schema.definitions(), name);
  let projection: Projection;
  try {
    projection = project(result.definition, request, definitionOf);
  } catch (error) {
    if (!hasCode(error, 'invalid')) throw error;
    // A property may only be new to this node; asking for the list catches up with the leader.
    await schema.list();
    projection = project(definitionOf(result.definition.class), request, definitionOf);
  }
  const reply = writeReply(result, projection);
  return request.rerank || request.generative ? withModelResults(reply, result, request.generative) : reply;
}

export async function tenantsGet(
  {tenants}: Database,
  {collection, names}: weaviate.v1.TenantsGetRequest,
): Promise<weaviate.v1.TenantsGetReply.$Properties> {
  if (names && !names.values.length) throw invalid('must specify at least one tenant name');
  const found = await tenants.list(collection, names?.values);
  return {
    tenants: found.map(({name, activityStatus}) => ({name, activityStatus: ACTIVITIES[activityStatus]})),
  };
}
