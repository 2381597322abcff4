import assert from 'node:assert/strict';
import {mkdtempSync, rmSync} from 'node:fs';
import {tmpdir} from 'node:os';
import {join} from 'node:path';
import {after, test} from 'node:test';
import {blobStoreContract} from './contract.fixture.ts';
import {filesystemBackend} from './filesystem.ts';

const directory = mkdtempSync(join(tmpdir(), 'weft-backups-'));
after(() => rmSync(directory, {recursive: true}));

blobStoreContract('backup-filesystem', () => filesystemBackend(directory), {largeBytes: 3 * 1024 * 1024});

test('a path outside the allowed directories is taken to lie below the root', () => {
  const backend = filesystemBackend('/srv/backups/', ['/mnt/spare']);
  const where = path => backend.open({path}).address('id');
  assert.equal(where(undefined), '/srv/backups/id');
  assert.equal(where('nightly'), '/srv/backups/nightly/id');
  assert.equal(where('/srv/backups'), '/srv/backups/id');
  assert.equal(where('/mnt/spare/weekly/'), '/mnt/spare/weekly/id');
  assert.equal(where('/srv/backups-old'), '/srv/backups/srv/backups-old/id');
  assert.equal(where('/'), '/srv/backups/id');
});
