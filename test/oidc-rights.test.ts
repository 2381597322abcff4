// What the users and groups of a real issuer's tokens may do.
import assert from 'node:assert/strict';
import {test} from 'node:test';
import {wire} from '../packages/api/src/grpc/protocol.ts';
import {metadataOf} from './authentication.fixture.ts';
import {allow, callerOf, startRbacNode} from './authorization.fixture.ts';
import {startIssuer} from './issuer.fixture.ts';
import {startTestNode, until, uuid} from './node.fixture.ts';

const BOOKS = ['GET', '/objects?class=Book'];
const WRITE = ['POST', '/objects', {class: 'Book'}];
const statusesOf = async caller => [await caller.status(...WRITE), await caller.status(...BOOKS)];

test('under RBAC', async t => {
  const issuer = await startIssuer(t);
  const node = await startRbacNode({
    ...issuer.variables,
    AUTHORIZATION_RBAC_ROOT_GROUPS: 'owners',
    AUTHORIZATION_RBAC_READONLY_GROUPS: 'auditors',
  });
  t.after(() => node.stop());
  const {root} = node;
  const holderOf = async token => callerOf(node, await token);
  await root.ok('POST', '/schema', {class: 'Book'});
  await root.ok('POST', '/authz/roles', {name: 'reader', permissions: [allow('read_data')]});
  await root.ok('POST', '/authz/roles', {name: 'writer', permissions: [allow('create_data')]});

  await t.test("a token has its user's roles and its groups', for as long as they are assigned", async () => {
    const importer = await holderOf(issuer.grant());
    const search = async () => (await importer.grpc('Search', {collection: 'Book'})).code;
    assert.deepEqual([await statusesOf(importer), await search()], [[403, 403], 'PERMISSION_DENIED']);
    await root.ok('POST', '/authz/users/importer/assign', {roles: ['writer'], userType: 'oidc'});
    assert.deepEqual(await statusesOf(importer), [200, 403]);
    await root.ok('POST', '/authz/groups/staff/assign', {roles: ['reader'], groupType: 'oidc'});
    assert.deepEqual([await statusesOf(importer), await search()], [[200, 200], undefined]);
    const {roles} = await importer.ok('GET', '/users/own-info');
    assert.deepEqual(
      roles.map(({name}) => name),
      ['reader', 'writer'],
    );
    assert.deepEqual(await statusesOf(await holderOf(issuer.sign({sub: 'importer'}))), [200, 403]);
    await root.ok('POST', '/authz/groups/staff/revoke', {roles: ['reader'], groupType: 'oidc'});
    assert.deepEqual(await statusesOf(importer), [200, 403]);
  });

  await t.test("a group, an OIDC user and a key's user of one name share nothing", async () => {
    await root.ok('POST', '/authz/users/clerk/assign', {roles: ['reader'], userType: 'db'});
    await root.ok('POST', '/authz/groups/clerk/assign', {roles: ['writer'], groupType: 'oidc'});
    assert.deepEqual(await statusesOf(callerOf(node, 'clerk-key')), [403, 200]);
    assert.deepEqual(await statusesOf(await holderOf(issuer.sign({groups: ['clerk']}))), [200, 403]);
    for (const claims of [{sub: 'clerk'}, {sub: 'owners'}, {groups: ['boss']}])
      assert.deepEqual(await statusesOf(await holderOf(issuer.sign(claims))), [403, 403]);
  });

  await t.test('the variables give built-in roles to groups', async () => {
    assert.deepEqual(await statusesOf(await holderOf(issuer.sign({groups: ['owners']}))), [200, 200]);
    assert.deepEqual(await statusesOf(await holderOf(issuer.sign({groups: ['auditors']}))), [403, 200]);
  });

  await t.test('a stream outlasts its token, but not its role', async t => {
    const roles = {roles: ['admin'], userType: 'oidc'};
    await root.ok('POST', '/authz/users/ada/assign', roles);
    const stream = node.channel.makeBidiStreamRequest(
      '/weaviate.v1.Weaviate/BatchStream',
      message => wire.BatchStreamRequest.encode(message).finish(),
      bytes => wire.BatchStreamReply.decode(bytes),
      metadataOf(await issuer.sign({exp: Math.floor(Date.now() / 1000) + 60})),
    );
    t.after(() => stream.end());
    const results = [];
    stream.on('data', reply => reply.results && results.push(reply.results)).write({start: {}});
    async function isWritten(n) {
      stream.write({data: {objects: {values: [{collection: 'Book', uuid: uuid(n)}]}}});
      await until('it is answered', () => results[n]);
      return (await root.status('HEAD', `/objects/Book/${uuid(n)}`)) === 204;
    }
    assert.ok(await isWritten(0));
    const {now} = Date;
    t.mock.method(Date, 'now', () => now() + 61_000);
    assert.ok(await isWritten(1));
    await root.ok('POST', '/authz/users/ada/revoke', roles);
    assert.ok(!(await isWritten(2)));
  });
});

test('an admin list takes users and groups from tokens', async t => {
  const issuer = await startIssuer(t);
  const node = await startTestNode({
    ...issuer.variables,
    AUTHORIZATION_ADMINLIST_ENABLED: 'true',
    AUTHORIZATION_ADMINLIST_GROUPS: 'loaders',
    AUTHORIZATION_ADMINLIST_READONLY_USERS: 'bo',
    AUTHORIZATION_ADMINLIST_READONLY_GROUPS: 'auditors',
  });
  t.after(() => node.stop());
  for (const [token, expected] of [
    [issuer.grant(), [200, 200]],
    [issuer.sign({sub: 'bo'}), [403, 200]],
    [issuer.sign({groups: ['auditors']}), [403, 200]],
    [issuer.sign({sub: 'loaders', groups: ['bo']}), [403, 403]],
  ])
    assert.deepEqual(await statusesOf(callerOf(node, await token)), expected);
});
