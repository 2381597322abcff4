import assert from 'node:assert/strict';
import {scratchDirectory, until} from './support.fixture.ts';

export const filesystemVariables = (root = scratchDirectory()) => ({
  ENABLE_MODULES: 'backup-filesystem',
  BACKUP_FILESYSTEM_PATH: root,
});

/** `ok` is a client's, with paths below /v1. Each method gives the job's last status. */
export function backupsThrough(ok) {
  const ended = path =>
    until(`${path} has ended`, async () => {
      const job = await ok('GET', path);
      return ['SUCCESS', 'FAILED', 'CANCELED'].includes(job.status) && job;
    });
  const succeeded = job => (assert.equal(job.status, 'SUCCESS', job.error), job);
  const query = ({config}) => `?path=${encodeURIComponent(config?.Path ?? '')}`;

  async function create(id, body = {}) {
    const started = await ok('POST', '/backups/filesystem', {id, ...body});
    return {...started, ...(await ended(`/backups/filesystem/${id}${query(body)}`))};
  }
  async function restore(id, body = {}) {
    const started = await ok('POST', `/backups/filesystem/${id}/restore`, body);
    return {...started, ...(await ended(`/backups/filesystem/${id}/restore${query(body)}`))};
  }
  return {
    tryCreate: create,
    tryRestore: restore,
    create: async (...args) => succeeded(await create(...args)),
    restore: async (...args) => succeeded(await restore(...args)),
  };
}
