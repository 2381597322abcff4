/** A backup's state is in two places: its manifest, and for a while the record of its job. */
import type {BlobStore} from '@weft/core';
import {isRunning, type Job} from '@weft/schema-fsm';
import type {Manifest} from './format/manifest.ts';
import type {BackupReport} from './requests.ts';

const detailOf = ({detail}: Job): Pick<BackupReport, 'base' | 'replacesAccess'> => detail ?? {};

export function reportOfJob(job: Job): BackupReport {
  const {name: id, address, collections, status, error, startedAtMs, endedAtMs, progress} = job;
  const report = {id, address, collections, status, error, startedAtMs, endedAtMs, ...detailOf(job)};
  return isRunning(job) ? {...report, bytes: progress.bytes, progress} : {...report, bytes: 0};
}

export function manifestOfJob(job: Job, status: Manifest['status']): Manifest {
  const {name: id, collections, error, startedAtMs, endedAtMs} = job;
  return {
    id,
    job: job.id,
    status,
    error,
    collections: [...collections],
    base: detailOf(job).base,
    startedAtMs,
    endedAtMs,
    bytes: 0,
  };
}

/**
 * A job that runs is believed first, so that SUCCESS is never shown while it still keeps the next one out. Then a
 * manifest that is complete, even if the director died before it could say so. A backup whose files are gone is gone.
 */
export function reportOf(
  store: BlobStore,
  manifest: Manifest | undefined,
  job: Job | undefined,
): BackupReport | undefined {
  if (job && isRunning(job)) return reportOfJob(job);
  if (!manifest) return job && job.status !== 'SUCCESS' ? reportOfJob(job) : undefined;
  if (manifest.status !== 'SUCCESS' && job?.id === manifest.job) return reportOfJob(job);
  const {job: _, catalog, ...report} = manifest;
  return {...report, address: store.address(manifest.id)};
}
