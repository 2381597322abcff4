// The routes of roles. The root's exchanges are also held to the OpenAPI document.
import assert from 'node:assert/strict';
import {after, before, test} from 'node:test';
import {conformanceTo, operationsIn} from '../packages/api/src/rest/openapi/conformance.fixture.ts';
import {allow, callerOf, startRbacNode} from './authorization.fixture.ts';
import {startTestNode} from './node.fixture.ts';

let node, root, assertConforms, unseen;
before(async () => {
  node = await startRbacNode({
    AUTHORIZATION_RBAC_READONLY_GROUPS: 'auditors',
    AUTHORIZATION_VIEWER_USERS: 'clerk',
  });
  ({root} = node);
  const document = await root.ok('GET', '/openapi.json');
  assertConforms = conformanceTo(document);
  unseen = new Set(
    operationsIn(document)
      .keys()
      .filter(key => key.includes(' /v1/authz/')),
  );
});
after(() => node.stop());

/** The parts of the path come in order. Gives the body of a success, and the status of a failure. */
async function call(route, parts = [], body, query = '') {
  const [method, template] = route.split(' ');
  const values = parts.values();
  const path = template.replace(/\{\w+\}/g, () => encodeURIComponent(values.next().value));
  const reply = await root.rest(method, `/authz${path}?${query}`, body);
  const key = `${method} /v1/authz${template}`;
  assertConforms(key, {query, body}, reply);
  if (reply.status < 300) unseen.delete(key);
  return reply.status < 300 ? reply.json : reply.status;
}

const create = (name, ...permissions) => call('POST /roles', [], {name, permissions});
const names = roles => roles.map(({name}) => name);
const readBooks = allow('read_data', {collection: 'Book'});

test('a role is stored with its defaults filled in, and each permission once', async () => {
  await create(
    'filled',
    allow('read_data', {collection: 'book*'}),
    allow('read_data', {collection: 'Book*', tenant: '*'}),
    allow('read_nodes', {collection: 'Book'}),
    allow('read_nodes', {verbosity: 'verbose'}),
    allow('read_roles', {scope: 'all'}),
    allow('read_users', {users: 'a|b'}),
    allow('read_groups', {groupType: 'oidc'}),
    allow('create_aliases', {alias: 'new'}),
    {action: 'read_cluster'},
  );
  assert.deepEqual((await call('GET /roles/{role}', ['filled'])).permissions, [
    allow('read_data', {collection: 'Book*', tenant: '*', object: '*'}),
    allow('read_nodes', {verbosity: 'minimal'}),
    allow('read_nodes', {verbosity: 'verbose', collection: '*'}),
    allow('read_roles', {role: '*', scope: 'match'}),
    allow('read_users', {users: 'a|b'}),
    allow('read_groups', {group: '*', groupType: 'oidc'}),
    allow('create_aliases', {collection: '*', alias: 'New'}),
    {action: 'read_cluster'},
  ]);
});

test('permissions come and go, and has-permission asks for one exactly', async () => {
  await create('changing', allow('read_data'));
  const has = permission => call('POST /roles/{role}/has-permission', ['changing'], permission);
  assert.equal(await has(readBooks), false);
  await call('POST /roles/{role}/add-permissions', ['changing'], {permissions: [readBooks]});
  assert.equal(await has(readBooks), true);
  await call('POST /roles/{role}/remove-permissions', ['changing'], {permissions: [readBooks]});
  assert.deepEqual([await has(readBooks), await has(allow('read_data'))], [false, true]);
});

test('what is wrong with a role is refused, and nothing is stored', async () => {
  const before = await call('GET /roles');
  for (const [status, name, ...permissions] of [
    [400, ''],
    [400, '1st'],
    [400, 'x'.repeat(65)],
    [400, 'root'],
    [400, 'odd', allow('read_groups')],
    [409, 'filled'],
    [422, 'odd', {action: 'read_backups'}],
    [422, 'odd', allow('read_data', {collection: ''})],
    [422, 'odd', allow('read_data', {collection: 'Book('})],
    [422, 'odd', allow('read_data', {collection: 'Book(?=s)'})],
    [422, 'odd', allow('read_data', {tenant: 'a b'})],
    [422, 'odd', allow('read_users', {users: 'a/b'})],
    [422, 'odd', allow('read_roles', {role: '*', scope: 'any'})],
  ])
    assert.equal(await create(name, ...permissions), status, JSON.stringify([name, permissions]));
  const add = (role, permissions) => call('POST /roles/{role}/add-permissions', [role], {permissions});
  assert.deepEqual(
    [await add('viewer', [readBooks]), await add('filled', []), await add('none', [readBooks])],
    [400, 400, 404],
  );
  assert.equal(await call('DELETE /roles/{role}', ['admin']), 400);
  assert.deepEqual(await call('GET /roles'), before);
});

test('users and groups are given roles, which end with the role or the user', async () => {
  await create('shelver', readBooks);
  await root.ok('POST', '/users/db/ada');
  const roles = ['shelver', 'admin'];
  await call('POST /users/{user}/assign', ['ada'], {roles, userType: 'db'});
  await call('POST /users/{user}/assign', ['boss'], {roles: ['shelver']});
  await call('POST /groups/{group}/assign', ['/staff'], {roles, groupType: 'oidc'});
  assert.deepEqual(await call('GET /roles/{role}/users', ['shelver']), ['ada', 'boss']);
  assert.deepEqual(await call('GET /roles/{role}/user-assignments', ['shelver']), [
    {userId: 'boss', userType: 'oidc'},
    {userId: 'ada', userType: 'db_user'},
    {userId: 'boss', userType: 'db_env_user'},
  ]);
  assert.deepEqual(await call('GET /roles/{role}/group-assignments', ['shelver']), [
    {groupId: '/staff', groupType: 'oidc'},
  ]);
  assert.deepEqual(await call('GET /groups/{groupType}', ['oidc']), ['/staff', 'auditors']);
  assert.deepEqual(names(await call('GET /users/{user}/roles', ['boss'])), ['root', 'shelver']);

  await call('POST /groups/{group}/revoke', ['/staff'], {roles: ['admin'], groupType: 'oidc'});
  const ofStaff = query =>
    call('GET /groups/{group}/roles/{groupType}', ['/staff', 'oidc'], undefined, query);
  assert.deepEqual(await ofStaff(), [{name: 'shelver', permissions: null}]);
  assert.equal((await ofStaff('includeFullRoles=true'))[0].permissions.length, 1);
  await call('POST /users/{user}/revoke', ['boss'], {roles: ['shelver']});
  assert.deepEqual(await call('GET /roles/{role}/users', ['shelver']), ['ada']);

  await call('DELETE /roles/{role}', ['shelver']);
  await create('shelver', allow('delete_data'));
  const ofAda = async () => names(await call('GET /users/{user}/roles/{userType}', ['ada', 'db']));
  assert.deepEqual([await ofAda(), await ofStaff()], [['admin'], []]);
  await root.ok('DELETE', '/users/db/ada');
  await root.ok('POST', '/users/db/ada');
  assert.deepEqual(await ofAda(), []);
});

test("what the node's settings give, no call gives or takes", async () => {
  const user = (change, name, role) => call(`POST /users/{user}/${change}`, [name], {roles: [role]});
  assert.equal(await user('assign', 'clerk', 'root'), 403);
  assert.equal(await user('revoke', 'boss', 'root'), 403);
  assert.equal(await user('revoke', 'clerk', 'viewer'), 403);
  assert.equal(await user('assign', 'nobody', 'viewer'), 404);
  assert.equal(
    await call('POST /groups/{group}/assign', ['auditors'], {roles: ['admin'], groupType: 'oidc'}),
    403,
  );
  const viewer = callerOf(node, 'clerk-key');
  assert.equal(names(await viewer.ok('GET', '/authz/roles')).includes('root'), false);
  assert.equal(await viewer.status('GET', '/authz/roles/root/user-assignments'), 403);
});

test('no operation was left out above', () => assert.deepEqual([...unseen], []));

test('with the scope match, a caller hands on no more than it has', async () => {
  const manage = ['create', 'update', 'delete'].map(verb => allow(`${verb}_roles`, {role: '*'}));
  const lead = await node.user(...manage, allow('read_data', {collection: 'Book*', tenant: 'a.'}));
  const make = permission => lead.status('POST', '/authz/roles', {name: 'mine', permissions: [permission]});
  for (const wider of [
    allow('read_data', {collection: 'Book*'}),
    allow('read_data', {collection: 'Book*', tenant: 'a*'}),
    allow('read_data', {collection: 'Books|Secret', tenant: 'a1'}),
    allow('update_data', {collection: 'Book', tenant: 'a1'}),
    allow('create_roles', {role: '*', scope: 'all'}),
  ]) {
    assert.equal(await make(wider), 403, JSON.stringify(wider));
    const path = `/authz/roles/${lead.name}/add-permissions`;
    assert.equal(await lead.status('POST', path, {permissions: [wider]}), 403);
  }
  assert.equal(await make(allow('read_data', {collection: 'Books*', tenant: 'a1'})), 201);
  assert.equal(await lead.status('DELETE', '/authz/roles/filled'), 403);
  assert.equal(await lead.status('DELETE', '/authz/roles/mine'), 204);
});

test('neither assigning roles nor rotating keys raises a caller above its own rights', async () => {
  const desk = await node.user(
    allow('assign_and_revoke_users'),
    allow('assign_and_revoke_groups', {groupType: 'oidc'}),
    allow('update_users'),
    allow('create_users'),
    readBooks,
  );
  const [equal, above] = [await node.user(readBooks), await node.user(allow('read_data'))];
  const assign = role => desk.status('POST', `/authz/users/${desk.name}/assign`, {roles: [role]});
  assert.deepEqual(
    [await assign('admin'), await assign('viewer'), await assign(above.name)],
    [403, 403, 403],
  );
  assert.equal(await assign(equal.name), 200);
  assert.equal(
    await desk.status('POST', '/authz/groups/any/assign', {roles: ['admin'], groupType: 'oidc'}),
    403,
  );
  assert.equal(await desk.status('POST', `/users/db/${above.name}/rotate-key`), 403);
  assert.equal(await desk.status('POST', `/users/db/${equal.name}/rotate-key`), 200);
  assert.equal(await desk.status('POST', '/users/db/boss', {import: true}), 403);
});

test("a caller sees its own roles, and others' as far as it may read them", async () => {
  const other = await node.user(readBooks);
  const caller = await node.user(allow('read_users'), allow('read_roles', {role: 'fill*'}));
  assert.deepEqual(names(await caller.ok('GET', '/authz/roles')), ['filled']);
  const full = who => `/authz/users/${who.name}/roles/db?includeFullRoles=true`;
  assert.deepEqual(names(await other.ok('GET', full(other))), [other.name]);
  assert.equal(await other.status('GET', `/authz/users/${caller.name}/roles/db`), 403);
  assert.deepEqual(names(await caller.ok('GET', `/authz/users/${other.name}/roles/db`)), [other.name]);
  assert.equal(await caller.status('GET', full(other)), 403);
});

test('without RBAC there are no roles, and none can be laid up for later', async t => {
  const open = await startTestNode();
  t.after(() => open.stop());
  const created = await open.rest('POST', '/v1/authz/roles', {name: 'early', permissions: []});
  assert.equal(created.status, 400);
  assert.match(created.text, /AUTHORIZATION_RBAC_ENABLED/);
  assert.deepEqual(await open.ok('GET', '/v1/authz/roles'), []);
  const {status, text} = await open.rest('POST', '/v1/authz/users/ada/assign', {roles: ['early']});
  assert.equal(status, 404);
  assert.match(text, /AUTHORIZATION_RBAC_ENABLED/);
  assert.equal((await open.rest('DELETE', '/v1/authz/roles/early')).status, 204);
});
