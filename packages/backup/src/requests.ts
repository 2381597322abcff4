import type {CollectionDefinition, StoreOverrides} from '@weft/core';
import type {JobProgress, JobStatus} from '@weft/schema-fsm';
import type {CompressionLevel} from './format/compression.ts';

/** Which backup a call is about. */
export interface BackupAddress extends StoreOverrides {
  readonly backend: string;
  readonly id: string;
}

/** At most one of the two. A name may hold the wildcards `*` and `?`. */
export interface Selection {
  readonly include?: readonly string[];
  readonly exclude?: readonly string[];
}

export interface BackupRequest extends BackupAddress, Selection {
  /** The database users to keep; all of them if there is none. */
  readonly includeUsers?: readonly string[];
  /** The id of an earlier backup, whose blocks are not stored again. */
  readonly base?: string;
  readonly compression?: CompressionLevel;
  readonly cpuPercentage?: number;
}

export interface RestoreRequest extends BackupAddress, Selection {
  /** It places nothing, since a backup names no node. To map a member to a name that is none is a mistake. */
  readonly nodeMapping?: Readonly<Record<string, string>>;
  /** In place of each collection's own. */
  readonly factor?: number;
  readonly overwritesAliases?: boolean;
  readonly restoresUsers?: boolean;
  readonly restoresRoles?: boolean;
  readonly cpuPercentage?: number;
}

/** Given the collections that a request selects, gives those that its caller may have, or throws. */
export type Narrow = (collections: readonly string[]) => readonly string[];

/** Throws if this cluster cannot hold such a collection. What it is given comes from a file. */
export type CheckDefinition = (definition: CollectionDefinition) => void | Promise<void>;

/** The state of a backup, or of a restore. */
export interface BackupReport {
  readonly id: string;
  readonly address: string;
  readonly collections: readonly string[];
  readonly status: JobStatus;
  readonly error?: string;
  readonly startedAtMs: number;
  readonly endedAtMs?: number;
  /** Before compression, and without what an incremental backup takes from its base. */
  readonly bytes: number;
  readonly base?: string;
  /** Of a restore: whether it replaces users or roles. */
  readonly replacesAccess?: boolean;
  /** While it runs. */
  readonly progress?: JobProgress;
}
