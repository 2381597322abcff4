/** Backups, restores and exports. One node directs each, and records here how far it is and how it ended. */
import type {Uuid, NodeId} from '@weft/core';
import type {CommandOf, Outcome} from './commands.ts';
import {APPLIED, refused, type Refusal} from './outcome.ts';
import type {Tables} from './tables.ts';

/** Past this many records, each new one pushes out the oldest that has ended. */
export const MAX_JOBS = 256;

/** Weaviate's names. A job that is FINALIZING can no longer be cancelled. */
export type JobStatus = 'STARTED' | 'TRANSFERRING' | 'FINALIZING' | JobEnd['status'];

export interface JobEnd {
  readonly status: 'SUCCESS' | 'FAILED' | 'CANCELED';
  readonly endedAtMs: number;
  readonly error?: string;
}

export interface JobProgress {
  /** In shards or replicas; one that is under way counts in part. */
  readonly done: number;
  readonly total: number;
  readonly bytes: number;
}

export interface Job {
  readonly id: Uuid;
  readonly kind: 'backup' | 'restore' | 'export';
  /** The id that the client chose. */
  readonly name: string;
  /** The module's name, and what the request said in place of its settings. */
  readonly location: {readonly backend: string; readonly bucket?: string; readonly path?: string};
  /** Where that and the name lead, as users are shown it. */
  readonly address: string;
  readonly collections: readonly string[];
  /** The node that directs it. */
  readonly node: NodeId;
  readonly status: JobStatus;
  /** Set with FINALIZING, and kept. Such a job may have done its last step even if it has FAILED since. */
  readonly uncancelable?: boolean;
  readonly startedAtMs: number;
  readonly endedAtMs?: number;
  readonly error?: string;
  readonly progress: JobProgress;
  /** Whatever else its kind has to keep, as JSON. */
  readonly detail?: unknown;
}

/** Each may be repeated, as after an answer that was lost. */
export type JobCommand =
  /** Refused with `invalid` while another job of its kind runs. */
  | {readonly kind: 'start-job'; readonly job: Job}
  /** Refused with `conflict` once the job has ended. */
  | {
      readonly kind: 'advance-job';
      readonly id: Uuid;
      readonly change: Partial<Pick<Job, 'progress' | 'detail'>> & {
        readonly status?: 'TRANSFERRING' | 'FINALIZING';
      };
    }
  /** The first end stays. Only a cancel that comes too late is refused, with `invalid`. */
  | {readonly kind: 'end-job'; readonly id: Uuid; readonly end: JobEnd};

export const isRunning = (job: Job | undefined): boolean => job !== undefined && job.endedAtMs === undefined;

export const checkRuns = ({jobs}: Tables, id: Uuid): Refusal | undefined =>
  isRunning(jobs.get(id)) ? undefined : refused('conflict', 'the job has ended');

export function startJob(tables: Tables, {job}: CommandOf<'start-job'>): Outcome {
  const {jobs} = tables;
  if (jobs.has(job.id)) return APPLIED;
  const rival = jobs.values().find(other => other.kind === job.kind && isRunning(other));
  if (rival)
    return refused('invalid', `${job.kind} "${rival.name}" is already in progress; one runs at a time`);
  if (jobs.size >= MAX_JOBS) jobs.delete(jobs.values().find(other => !isRunning(other))!.id);
  tables.putJob(job);
  return APPLIED;
}

export function advanceJob(tables: Tables, {id, change}: CommandOf<'advance-job'>): Outcome {
  const refusal = checkRuns(tables, id);
  if (refusal) return refusal;
  const job = tables.jobs.get(id)!;
  // A report of progress may be overtaken by the entry that follows it.
  if (job.status !== 'FINALIZING')
    tables.putJob({...job, ...change, ...(change.status === 'FINALIZING' && {uncancelable: true})});
  return APPLIED;
}

export function endJob(tables: Tables, {id, end}: Omit<CommandOf<'end-job'>, 'kind'>): Outcome {
  const job = tables.jobs.get(id);
  if (end.status === 'CANCELED' && (job?.status === 'FINALIZING' || job?.status === 'SUCCESS'))
    return refused('invalid', `${job.kind} "${job.name}" is complete, and can no longer be cancelled`);
  if (!job || !isRunning(job)) return APPLIED;
  tables.putJob({...job, ...end});
  if (job.kind === 'restore') tables.staging.clear();
  return APPLIED;
}
