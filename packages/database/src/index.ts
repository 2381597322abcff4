/**
 * What a request means, whichever protocol brought it. A request arrives as plain, unchecked data; this package
 * resolves its names against the cluster's state, validates it, fills in the defaults, and turns it into commands
 * for the control plane or reads and writes for the data plane. A refusal is a `WeftError` that names its cause,
 * and changes nothing.
 */
export {COMPRESSION_LEVELS, type BackupAddress, type BackupReport} from '@weft/backup';
export {isListShape, isWordSet, type FieldShapes, type Shape} from '@weft/modules';
export type {Alias, Classification} from '@weft/schema-fsm';
export type {Assignee} from './access/assignments.ts';
export {shardProgressJson, type ExportAddress, type ExportReport} from '@weft/backup';
export {propertiesForExport} from './backups/exports.ts';
export {guardDatabase} from './access/guard.ts';
export {permissionJson, roleToJson} from './access/role-json.ts';
export {BatchForbidden} from './access/rules/objects.ts';
export {classificationIn, type ClassificationNote} from './classification/note.ts';
export type {Choice, Vote} from './classification/vote.ts';
export type {Cluster, MemberReport} from './cluster/cluster.ts';
export type {MoveReport, Plan} from './cluster/moves.ts';
export type {OperationReport} from './cluster/replication.ts';
export type {NodeReport, RaftStatus, ReplicaReport} from './cluster/reports.ts';
export type * from './context.ts';
export {Database} from './database.ts';
export {RestrictionError} from './limits/restrictions.ts';
export {UsageError} from './limits/usage.ts';
export type {ModuleCall} from './module-service.ts';
export {beaconTarget, beaconUrl, parseBeacon, type BeaconTarget} from './objects/beacon.ts';
export type {Objects} from './objects/objects.ts';
export type {ReferenceInput} from './objects/references.ts';
export type {ModuleFields} from './search/models/additional.ts';
export type * from './search/models/requests.ts';
export type {Queries} from './search/queries.ts';
export {SEARCH_BY} from './search/vectorize.ts';
export * from './requests.ts';
export {classJson, propertyJson} from './schema/class-json.ts';
export {indexJson} from './schema/index-changes.ts';
export {MissingTenant} from './schema/catalog.ts';
export type {TaskReport} from './schema/property-indexes.ts';
export type {Schema} from './schema/schema.ts';
export {tenantJson, type Tenant, type Tenants} from './schema/tenants.ts';
export {propertyTokenizeJson, tokenizeJson} from './schema/tokenization.ts';
export {
  anyInteger,
  anyNumber,
  assertShallow,
  dictionary,
  isJsonObject,
  knownFields,
  optionalWord,
  readShape,
  ShapeError,
  struct,
} from './shape.ts';
export {vectorizedSpaces} from './vectorizing/spaces.ts';
export type {UserReport, Users} from './users.ts';
export {VectorizingError} from './vectorizing/embed.ts';
