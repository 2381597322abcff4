import assert from 'node:assert/strict';
import {test} from 'node:test';
import {staticKeys} from './authentication.fixture.ts';
import {callerOf} from './authorization.fixture.ts';
import {startTestNode} from './node.fixture.ts';

test('an admin list has admins, readers and strangers', async t => {
  const node = await startTestNode({
    ...staticKeys({ada: 'ada-key', bo: 'bo-key', cy: 'cy-key'}),
    AUTHENTICATION_ANONYMOUS_ACCESS_ENABLED: 'true',
    AUTHORIZATION_ADMINLIST_ENABLED: 'true',
    AUTHORIZATION_ADMINLIST_USERS: 'ada',
    AUTHORIZATION_ADMINLIST_READONLY_USERS: 'bo,anonymous',
  });
  t.after(() => node.stop());
  const callers = ['ada-key', 'bo-key', undefined, 'cy-key'].map(key => callerOf(node, key));
  const [admin, , , stranger] = callers;
  const statuses = (...request) => Promise.all(callers.map(caller => caller.status(...request)));

  assert.deepEqual(await stranger.ok('GET', '/schema'), {classes: []});
  assert.deepEqual(await statuses('POST', '/objects', {class: 'Book'}), [200, 403, 403, 403]);
  assert.deepEqual(await statuses('GET', '/objects?class=Book'), [200, 200, 200, 403]);
  assert.deepEqual(await statuses('GET', '/authz/roles/viewer'), [404, 403, 403, 403]);
  assert.deepEqual(await stranger.ok('GET', '/schema'), {classes: null});
  assert.deepEqual(await stranger.ok('GET', '/aliases'), {aliases: []});
  await admin.ok('POST', '/aliases', {alias: 'Tome', class: 'Book'});
  assert.deepEqual(await stranger.ok('GET', '/aliases'), {aliases: null});
});
