/**
 * Takes a cluster's data to a back end and brings it back. A shard is stored as the snapshot of one replica, indexes
 * included, once that replica has merged from a quorum; nothing stored names a node. Each node moves its own replicas'
 * bytes. One node directs a job, whose state is in Raft, so that any other can report, cancel or give it up.
 *
 * One step makes each job count: a backup's manifest is written last, and a restore's collections enter the schema
 * in a single entry. docs/backups.md describes the format.
 *
 * Offloaded tenants (offload/) are stored in that format too, and exports to Parquet (export/) are jobs of that kind.
 */
export {Backups} from './backups.ts';
export type {BackupContext} from './context.ts';
export {
  Exports,
  type ExportAddress,
  type ExportReport,
  type ExportRequest,
  type ExportSettings,
} from './export/exports.ts';
export {shardProgressJson} from './export/metadata.ts';
export {COMPRESSION_LEVELS, type CompressionLevel} from './format/compression.ts';
export {Jobs} from './jobs/jobs.ts';
export {Offloader} from './offload/offloader.ts';
export type * from './requests.ts';
export {hasWildcard} from './selection.ts';
