// Credentials on REST and gRPC. users.test.ts manages users, and oidc.test.ts has the tokens.
import assert from 'node:assert/strict';
import {once} from 'node:events';
import {request} from 'node:http';
import {test} from 'node:test';
import {Client, credentials, status} from '@grpc/grpc-js';
import weaviate from 'weaviate-client';
import {health, wire} from '../packages/api/src/grpc/protocol.ts';
import {bearer, metadataOf, staticKeys, whoIs} from './authentication.fixture.ts';
import {launchNode} from './logged-node.fixture.ts';
import {until, uuid} from './support.fixture.ts';

const KEYS = {ada: 'hush-ada', bo: 'hush.bo.dotted'};
const SERVICE = '/weaviate.v1.Weaviate';
const same = bytes => bytes;

async function launch(t, variables) {
  const node = await launchNode(t, {LOG_LEVEL: 'debug', ...variables});
  await node.ready();
  const channel = new Client(`127.0.0.1:${node.grpcPort}`, credentials.createInsecure());
  t.after(() => channel.close());
  const unary = (path, bytes, key) =>
    new Promise(resolve => {
      channel.makeUnaryRequest(path, same, same, bytes, metadataOf(key), (error, reply) =>
        resolve({code: error?.code ?? status.OK, reply}),
      );
    });
  const asAda = (method, path, body) => node.rest(method, path, body, bearer(KEYS.ada));
  return {...node, channel, unary, asAda};
}

function openStream({channel}, key) {
  const stream = channel.makeBidiStreamRequest(
    `${SERVICE}/BatchStream`,
    message => wire.BatchStreamRequest.encode(message).finish(),
    bytes => wire.BatchStreamReply.decode(bytes),
    metadataOf(key),
  );
  const replies = [];
  stream.on('data', reply => replies.push(reply.message)).on('error', () => {});
  stream.write({start: {}});
  return {
    put: n => stream.write({data: {objects: {values: [{collection: 'Note', uuid: uuid(n)}]}}}),
    got: kind => until(`the stream gets ${kind}`, () => replies.includes(kind)),
    ended: new Promise(resolve => stream.on('status', ({code}) => resolve(code))),
  };
}

test('with keys', async t => {
  const node = await launch(t, {...staticKeys(KEYS), AUTHENTICATION_DB_USERS_ENABLED: true});
  const newUser = async name => (await node.asAda('POST', `/v1/users/db/${name}`)).json.apikey;
  await node.asAda('POST', '/v1/schema', {class: 'Note'});

  await t.test('REST takes a key as a bearer token or as access_token, and nothing else', async () => {
    assert.deepEqual([await whoIs(node, KEYS.ada), await whoIs(node, KEYS.bo)], ['ada', 'bo']);
    assert.equal((await node.ok('GET', `/v1/users/own-info?access_token=${KEYS.bo}`)).username, 'bo');
    for (const headers of [{}, bearer(''), bearer('hush-ad'), {authorization: `Basic ${KEYS.ada}`}]) {
      const reply = await node.rest('GET', '/v1/meta', undefined, headers);
      assert.deepEqual([reply.status, reply.json.code], [401, 401]);
      assert.equal(reply.headers.get('www-authenticate'), 'Bearer');
      assert.doesNotMatch(reply.text, /hush/);
    }
  });

  await t.test('the probes, the links and a preflight need none', async () => {
    for (const path of ['', '/.well-known/live', '/.well-known/ready']) await node.ok('GET', `/v1${path}`);
    const withWrongKey = async path => (await node.rest('GET', path, undefined, bearer('wrong'))).status;
    assert.deepEqual([await withWrongKey('/v1/.well-known/ready'), await withWrongKey('/v1')], [200, 401]);
    await node.ok('OPTIONS', '/v1/objects');
    assert.equal((await node.rest('GET', '/v1/.well-known/openid-configuration')).status, 404);
    const {reply} = await node.unary('/grpc.health.v1.Health/Check', Buffer.alloc(0));
    assert.equal(
      health.HealthCheckResponse.decode(reply).status,
      health.HealthCheckResponse.ServingStatus.SERVING,
    );
  });

  await t.test('a refusal does not wait for the body, on either protocol', async () => {
    const post = request(`${node.url}/v1/objects`, {method: 'POST', headers: {'content-length': 1000}});
    post.flushHeaders();
    const [response] = await once(post, 'response');
    post.destroy();
    assert.equal(response.statusCode, 401);

    const error = await new Promise(resolve => {
      node.channel.makeClientStreamRequest(`${SERVICE}/Search`, same, same, metadataOf('wrong'), resolve);
    });
    assert.equal(error.code, status.UNAUTHENTICATED);
    const large = await node.unary(`${SERVICE}/BatchObjects`, Buffer.alloc(20 << 20));
    assert.equal(large.code, status.UNAUTHENTICATED);
  });

  await t.test('a unary call with no message or with two is invalid', async () => {
    for (const count of [0, 2]) {
      const {promise, resolve} = Promise.withResolvers();
      const call = node.channel.makeClientStreamRequest(
        `${SERVICE}/Search`,
        same,
        same,
        metadataOf(KEYS.ada),
        resolve,
      );
      for (let n = 0; n < count; n++) call.write(wire.SearchRequest.encode({collection: 'Note'}).finish());
      call.end();
      assert.equal((await promise).code, status.INVALID_ARGUMENT);
    }
  });

  await t.test('the published client writes and searches with a key', async () => {
    const {port, grpcPort} = node;
    const client = await weaviate.connectToLocal({
      host: '127.0.0.1',
      port,
      grpcPort,
      authCredentials: KEYS.ada,
    });
    const notes = client.collections.use('Note');
    await notes.data.insertMany([{id: uuid(1), properties: {}}]);
    assert.equal((await notes.query.fetchObjects()).objects[0].uuid, uuid(1));
    await client.close();
  });

  await t.test('a stream needs a key, and writes nothing once that is rotated', async () => {
    assert.equal(await openStream(node).ended, status.UNAUTHENTICATED);
    const stream = openStream(node, await newUser('writer'));
    stream.put(2);
    await stream.got('acks');
    await node.asAda('POST', '/v1/users/db/writer/rotate-key');
    stream.put(3);
    assert.equal(await stream.ended, status.UNAUTHENTICATED);
    const statusOf = async n => (await node.asAda('HEAD', `/v1/objects/Note/${uuid(n)}`)).status;
    assert.deepEqual([await statusOf(2), await statusOf(3)], [204, 404]);
  });

  await t.test('a stream that sends nothing ends with its user too', async () => {
    const stream = openStream(node, await newUser('idler'));
    await stream.got('started');
    await node.asAda('DELETE', '/v1/users/db/idler');
    assert.equal(await stream.ended, status.UNAUTHENTICATED);
  });

  await t.test('refusals and changes are audited, and no key is logged', async () => {
    const key = await newUser('logged');
    await node.asAda('POST', '/v1/users/db/logged/deactivate');
    assert.equal(await whoIs(node, key), 401);
    assert.equal((await node.unary(`${SERVICE}/Search`, Buffer.alloc(0), key)).code, status.UNAUTHENTICATED);
    const lines = node.lines.filter(({audit}) => audit).slice(-4);
    assert.deepEqual(
      lines.map(({audit, user, address}) => [audit, user, address]),
      ['ada', 'ada', undefined, undefined].map(user => [
        user ? 'change' : 'unauthenticated',
        user,
        '127.0.0.1',
      ]),
    );
    assert.doesNotMatch(JSON.stringify(node.lines), new RegExp(`hush|${key}`));
  });
});

test('beside anonymous access, a wrong key is still refused', async t => {
  const node = await launch(t, {...staticKeys(KEYS), AUTHENTICATION_ANONYMOUS_ACCESS_ENABLED: true});
  await node.ok('POST', '/v1/schema', {class: 'Note'});
  assert.deepEqual(
    [await whoIs(node), await whoIs(node, 'wrong'), await whoIs(node, KEYS.ada)],
    [401, 401, 'ada'],
  );
  const search = wire.SearchRequest.encode({collection: 'Note'}).finish();
  const codeOf = async key => (await node.unary(`${SERVICE}/Search`, search, key)).code;
  assert.deepEqual([await codeOf(), await codeOf('wrong')], [status.OK, status.UNAUTHENTICATED]);

  assert.deepEqual(await node.ok('GET', '/v1/users/db'), []);
  assert.equal((await node.asAda('POST', '/v1/users/db/cy')).status, 422);
});

test('a node that checks no credentials refuses them, so that nobody takes it for a closed one', async t => {
  const node = await launch(t);
  assert.equal((await node.asAda('GET', '/v1/schema')).status, 401);
});
