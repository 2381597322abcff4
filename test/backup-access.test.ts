import assert from 'node:assert/strict';
import {after, before, test} from 'node:test';
import {allow, startRbacNode} from './authorization.fixture.ts';
import {backupsThrough, filesystemVariables} from './backup.fixture.ts';

let node, root, keeper;
before(async () => {
  node = await startRbacNode(filesystemVariables());
  ({root} = node);
  for (const name of ['Open', 'Secret']) await root.ok('POST', '/schema', {class: name});
  keeper = await node.user(allow('manage_backups', {collection: 'Open'}));
  await backupsThrough(root.ok).create('all');
});
after(() => node.stop());

test('a caller takes, sees and restores only the backups of its own collections', async () => {
  const own = backupsThrough(keeper.ok);
  const taken = await own.create('own', {incremental_base_backup_id: 'all'});
  assert.deepEqual([taken.classes, taken.incremental_base_backup_id], [['Open'], undefined]);
  assert.equal((await root.ok('GET', '/backups/filesystem/own')).incremental_base_backup_id, 'all');
  assert.deepEqual(
    (await keeper.ok('GET', '/backups/filesystem')).map(({id}) => id),
    ['own'],
  );
  for (const [method, path, body] of [
    ['POST', '', {id: 'more', include: ['Secret']}],
    ['POST', '', {id: 'more', include: ['*']}],
    ['POST', '', {id: 'more', exclude: ['Open']}],
    ['GET', '/all'],
    ['DELETE', '/all'],
    ['DELETE', '/all/restore'],
    ['POST', '/all/restore', {include: ['Secret']}],
    ['POST', '/own/restore', {config: {usersOptions: 'all'}}],
    ['POST', '/own/restore', {config: {rolesOptions: 'all'}}],
  ])
    assert.equal(await keeper.status(method, `/backups/filesystem${path}`, body), 403, `${method} ${path}`);

  for (const name of ['Open', 'Secret']) await root.ok('DELETE', `/schema/${name}`);
  assert.deepEqual((await own.restore('all')).classes, ['Open']);
});

test('a caller without the right learns that an id is free, but can try no pattern and no other place', async () => {
  const stranger = await node.user();
  for (const [status, method, path, body] of [
    [404, 'GET', '/none'],
    [404, 'POST', '/none/restore', {}],
    [403, 'GET', '/none?path=elsewhere'],
    [403, 'GET', '?path=elsewhere'],
    [403, 'POST', '', {id: 'more', include: ['X*']}],
    [403, 'POST', '/all/restore', {exclude: ['*']}],
  ])
    assert.equal(
      await stranger.status(method, `/backups/filesystem${path}`, body),
      status,
      `${method} ${path}`,
    );
});

test('users and roles are replaced only when asked, and only if the restore succeeds', async () => {
  const backups = backupsThrough(root.ok);
  const later = await node.user(allow('manage_backups', {collection: '*'}));
  await backups.create('few', {includeUsers: ['*1']});
  await root.ok('DELETE', `/users/db/${keeper.name}`);
  await root.ok('DELETE', `/authz/roles/${keeper.name}`);
  const statuses = () =>
    Promise.all([keeper, later].map(user => user.status('GET', '/backups/filesystem/few')));

  const config = {usersOptions: 'all', rolesOptions: 'all'};
  assert.equal((await backups.tryRestore('few', {config})).status, 'FAILED');
  await backups.restore('all', {include: ['Secret']});
  assert.deepEqual(await statuses(), [401, 200]);

  await root.ok('DELETE', '/schema/Open');
  await backups.restore('few', {config});
  assert.deepEqual(await statuses(), [200, 401]);
});
