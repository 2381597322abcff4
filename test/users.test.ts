// The routes of database users. Every exchange is also held to the OpenAPI document.
import assert from 'node:assert/strict';
import {after, before, test} from 'node:test';
import {conformanceTo, operationsIn} from '../packages/api/src/rest/openapi/conformance.fixture.ts';
import {bearer, staticKeys, whoIs} from './authentication.fixture.ts';
import {startTestNode} from './node.fixture.ts';

const KEYS = {boss: 'boss-key', legacy: 'legacy-key', fixed: 'fixed-key'};
const NO_TIME = '0001-01-01T00:00:00.000Z';

let node, assertConforms, unseen;
before(async () => {
  node = await startTestNode({...staticKeys(KEYS), AUTHENTICATION_DB_USERS_ENABLED: 'true'});
  const {json: document} = await node.rest('GET', '/v1/openapi.json', undefined, bearer(KEYS.boss));
  assertConforms = conformanceTo(document);
  unseen = new Set(
    operationsIn(document)
      .keys()
      .filter(key => key.includes(' /v1/users/')),
  );
});
after(() => node.stop());

async function call(method, template, user, {body, query = '', key = KEYS.boss} = {}) {
  const path = `/v1/users${template}`;
  const reply = await node.rest(method, `${path.replace('{user}', user)}?${query}`, body, bearer(key));
  assertConforms(`${method} ${path}`, {query, body}, reply);
  if (reply.status < 300) unseen.delete(`${method} ${path}`);
  return reply;
}

const create = (user, body) => call('POST', '/db/{user}', user, {body});
const get = (user, query) => call('GET', '/db/{user}', user, {query});
const act = (action, user, options) => call('POST', `/db/{user}/${action}`, user, options);
const drop = (user, options) => call('DELETE', '/db/{user}', user, options);
const keyOf = async reply => (await reply).json.apikey;
const statusOf = async reply => (await reply).status;

test('a key works from its creation until it is rotated, or its user is deleted', async () => {
  const first = await keyOf(create('ada'));
  const {json: own} = await call('GET', '/own-info', '', {key: first});
  assert.deepEqual(own, {username: 'ada', groups: null, roles: null});
  const second = await keyOf(act('rotate-key', 'ada'));
  assert.deepEqual([await whoIs(node, first), await whoIs(node, second)], [401, 'ada']);
  assert.equal(await statusOf(drop('ada')), 204);
  await create('ada');
  assert.equal(await whoIs(node, second), 401);
});

test('activation brings a key back, unless it was revoked', async () => {
  const key = await keyOf(create('bo'));
  assert.equal(await statusOf(act('activate', 'bo')), 409);
  await act('deactivate', 'bo');
  assert.deepEqual([await whoIs(node, key), (await get('bo')).json.active], [401, false]);
  assert.equal(await statusOf(act('deactivate', 'bo')), 409);
  await act('activate', 'bo');
  assert.equal(await whoIs(node, key), 'bo');

  await act('deactivate', 'bo', {body: {revoke_key: true}});
  await act('activate', 'bo');
  assert.equal(await whoIs(node, key), 401);
  assert.equal(await whoIs(node, await keyOf(act('rotate-key', 'bo'))), 'bo');
});

test('the time of last use is given where it is asked for', async () => {
  const key = await keyOf(create('cy'));
  const query = 'includeLastUsedTime=true';
  assert.equal((await get('cy', query)).json.lastUsedAt, NO_TIME);
  await whoIs(node, key);
  assert.equal((await get('cy')).json.lastUsedAt, NO_TIME);
  const {json: user} = await get('cy', query);
  assert.ok(user.lastUsedAt >= user.createdAt);
  const {json: all} = await call('GET', '/db', '', {query});
  assert.deepEqual(all.at(-1), user);
});

test('an imported static key can be rotated away, and stays dead after its user', async () => {
  assert.equal(await statusOf(act('rotate-key', 'legacy')), 422);
  assert.equal(
    await keyOf(create('legacy', {import: true, createTime: '2020-02-02T03:00:00+01:00'})),
    KEYS.legacy,
  );
  assert.equal(await keyOf(create('legacy', {import: true})), KEYS.legacy);
  assert.equal((await get('legacy')).json.createdAt, '2020-02-02T02:00:00.000Z');
  assert.equal(await whoIs(node, KEYS.legacy), 'legacy');
  await act('rotate-key', 'legacy');
  assert.equal(await statusOf(create('legacy', {import: true})), 409);
  assert.equal(await whoIs(node, KEYS.legacy), 401);
  await drop('legacy');
  assert.equal(await whoIs(node, KEYS.legacy), 401);
});

test('what cannot be done is refused, each with its status', async () => {
  const key = await keyOf(create('di'));
  for (const [status, attempt] of [
    [409, () => create('di')],
    [409, () => create('fixed')],
    [422, () => create('9lives')],
    [422, () => create('a:b')],
    [422, () => create('a'.repeat(129))],
    [404, () => create('nobody', {import: true})],
    [400, () => create('eve', {import: 'yes'})],
    [400, () => create('eve', {createTime: 'today'})],
    [404, () => get('nobody')],
    [404, () => drop('nobody')],
    [422, () => drop('fixed')],
    [422, () => drop('di', {key})],
    [422, () => act('deactivate', 'di', {key})],
    ...['rotate-key', 'activate', 'deactivate'].flatMap(action => [
      [404, () => act(action, 'nobody')],
      [422, () => act(action, 'fixed')],
    ]),
  ])
    assert.equal(await statusOf(attempt()), status, String(attempt));
  assert.equal(await whoIs(node, key), 'di');
});

test('of two racing creations one wins, and only its key is given out', async () => {
  const replies = await Promise.all([create('twin'), create('twin')]);
  assert.deepEqual(replies.map(({status}) => status).sort(), [201, 409]);
  assert.equal(await whoIs(node, replies.find(({status}) => status === 201).json.apikey), 'twin');
});

test('no operation was left out above', () => assert.deepEqual([...unseen], []));
