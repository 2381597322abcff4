import {grpcWebRoutes} from '../grpc/web.ts';
import type {ApiOptions} from '../settings.ts';
import {aliasRoutes} from './aliases.ts';
import {authzRoutes} from './authz.ts';
import {backupRoutes} from './backups.ts';
import {batchRoutes} from './batch.ts';
import type {Route} from './call.ts';
import {classificationRoutes} from './classifications.ts';
import {clusterRoutes} from './cluster.ts';
import {exportRoutes} from './exports.ts';
import {graphqlRoutes} from './graphql.ts';
import {mcpRoutes} from './mcp.ts';
import {metaRoutes} from './meta.ts';
import {moduleRoutes} from './modules.ts';
import {objectRoutes} from './objects.ts';
import {previewRoutes} from './previews.ts';
import {rearrangementRoutes} from './rearrangement.ts';
import {referenceRoutes} from './references.ts';
import {replicationRoutes} from './replication.ts';
import {schemaRoutes} from './schema.ts';
import {searchRoutes} from './search.ts';
import {taskRoutes} from './tasks.ts';
import {userRoutes} from './users.ts';

/** Paths are tried in this order, so the busiest come first. */
const ROUTE_GROUPS = [
  objectRoutes,
  graphqlRoutes,
  batchRoutes,
  referenceRoutes,
  grpcWebRoutes,
  searchRoutes,
  mcpRoutes,
  metaRoutes,
  schemaRoutes,
  aliasRoutes,
  classificationRoutes,
  moduleRoutes,
  backupRoutes,
  exportRoutes,
  clusterRoutes,
  replicationRoutes,
  rearrangementRoutes,
  taskRoutes,
  previewRoutes,
  authzRoutes,
  userRoutes,
];

export function allRoutes(options: ApiOptions): Route[] {
  return ROUTE_GROUPS.flatMap(group => group(options));
}
