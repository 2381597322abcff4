import assert from 'node:assert/strict';
import {once} from 'node:events';
import {request} from 'node:http';
import {after, before, test} from 'node:test';
import {gzipSync} from 'node:zlib';
import {startApi} from '@weft/api';
import {ANONYMOUS, testEnvironment} from '@weft/core';
import {startTestNode, uuid} from './node.fixture.ts';
import {restClient} from './support.fixture.ts';

let node;
before(async () => {
  node = await startTestNode({CORS_ALLOW_ORIGIN: 'http://app.test'});
  await node.ok('POST', '/v1/schema', {class: 'Nail', properties: [{name: 'size', dataType: ['int']}]});
});
after(() => node.stop());

/** A second API in front of the node's database, with some of that replaced. */
function startOtherApi(replacements) {
  const cors = {allowOrigin: '*', allowMethods: '*', allowHeaders: '*'};
  const switches = {mode: 'ReadWrite', graphql: true};
  return startApi({
    env: testEnvironment(),
    authenticator: {settings: {anonymous: true}, authenticate: () => ANONYMOUS},
    database: {...node.database, ...replacements},
    settings: {host: '127.0.0.1', port: 0, grpcPort: 0, grpcMaxMessageBytes: 1024, cors, switches},
    version: '0.0.0',
    isReady: () => false,
  });
}

test('meta gives the API level and, beside it, the version of Weft', async () => {
  const {version, weftVersion} = await node.ok('GET', '/v1/meta');
  assert.equal(version, '1.39.0');
  assert.match(weftVersion, /^\d+\.\d+\.\d+/);
});

test('a request that does not fit the API gets a bare message, and stores nothing', async () => {
  for (const [status, message, ...call] of [
    [404, /no route/, 'GET', '/v1/nothing'],
    [405, /takes GET, POST/, 'PATCH', '/v1/schema', {}],
    [400, /decode/, 'GET', '/v1/schema/%E0%A4'],
    [400, /not valid JSON/, 'POST', '/v1/objects', '{"class":'],
    [400, /class\.properties/, 'POST', '/v1/schema', {class: 'Bad', properties: 'none'}],
    [400, /vector\[1\]/, 'POST', '/v1/objects', {class: 'Nail', vector: [1, 1e39]}],
    [400, /objects\.1\.class/, 'POST', '/v1/batch/objects', {objects: [{class: 'Nail'}, {class: 7}]}],
    [415, /application\/json/, 'POST', '/v1/objects', {class: 'Nail'}, {'content-type': 'text/plain'}],
    [422, /needs a body/, 'POST', '/v1/schema'],
    [422, /uuid/, 'GET', '/v1/objects/Nail/12'],
    [422, /limit/, 'GET', '/v1/objects?limit=many'],
  ]) {
    const reply = await node.rest(...call);
    assert.equal(reply.status, status, reply.text);
    assert.match(reply.json.message, message);
  }
  assert.deepEqual((await node.ok('GET', '/v1/objects')).objects, []);
});

test('a request that is refused gets a list of errors', async () => {
  for (const [status, message, ...call] of [
    [400, /consistency_level/, 'GET', `/v1/objects/Nail/${uuid(1)}?consistency_level=TWO`],
    [404, /Screw/, 'GET', '/v1/nodes/Screw'],
    [422, /text2vec-unknown/, 'POST', '/v1/schema', {class: 'Bad', vectorizer: 'text2vec-unknown'}],
    [422, /nested/, 'POST', '/v1/schema', `{"moduleConfig":${'['.repeat(9999)}${']'.repeat(9999)}}`],
    [422, /given twice/, 'POST', '/v1/objects', {class: 'Nail', properties: {size: 1, Size: 2}}],
    [422, /empty/, 'POST', '/v1/graphql', {query: ''}],
    [422, /backup-filesystem/, 'POST', '/v1/backups/filesystem', {}],
  ]) {
    const reply = await node.rest(...call);
    assert.equal(reply.status, status, reply.text);
    assert.match(reply.json.error[0].message, message);
  }
});

test('a body that is too deep to repeat in the reply is refused before anything is stored', async () => {
  const deep = `${'{"a":'.repeat(20_000)}1${'}'.repeat(20_000)}`;
  const sound = `"class":"Nail","id":"${uuid(7)}"`;
  for (const [path, body] of [
    ['/v1/objects', `{${sound},"additional":${deep}}`],
    ['/v1/batch/objects', `{"objects":[{${sound}},{"class":"Nail","properties":${deep}}]}`],
  ]) {
    const {status, json} = await node.rest('POST', path, body);
    assert.equal(status, 422);
    assert.match(json.error[0].message, /nested more than 128/);
  }
  assert.equal((await node.rest('HEAD', `/v1/objects/Nail/${uuid(7)}`)).status, 404);
});

test('a compressed body is read, but not past the size limit', async () => {
  const post = body =>
    fetch(`${node.url}/v1/objects/validate`, {
      method: 'POST',
      headers: {'content-type': 'application/json', 'content-encoding': 'gzip'},
      body,
    });
  assert.equal((await post(gzipSync(JSON.stringify({class: 'Nail', id: uuid(1)})))).status, 200);
  const megabyte = gzipSync(Buffer.alloc(2 ** 20, ' '));
  assert.equal((await post(Buffer.concat(Array(129).fill(megabyte)))).status, 413);
});

test('browsers are told the allowed origin', async () => {
  const preflight = await node.rest('OPTIONS', '/v1/objects');
  assert.match(preflight.headers.get('access-control-allow-headers'), /content-type/i);
  for (const {headers} of [preflight, await node.rest('GET', '/v1/nothing')]) {
    assert.equal(headers.get('access-control-allow-origin'), 'http://app.test');
  }
});

test('each query of a GraphQL batch succeeds or fails alone', async () => {
  const queries = [{query: ''}, {query: '{ Aggregate { Nail { meta { count } } } }'}];
  const [empty, counted] = await node.ok('POST', '/v1/graphql/batch', queries);
  assert.match(empty.errors[0].message, /empty/);
  assert.deepEqual(counted.data.Aggregate.Nail, [{meta: {count: 0}}]);
});

test('a node that has not joined its cluster is alive, and answers no call on data', async t => {
  const api = await startOtherApi({cluster: {hasJoined: () => false, statistics: async () => []}});
  t.after(() => api.close());
  const statusOf = async path => (await restClient(api.port).rest('GET', `/v1${path}`)).status;
  for (const path of ['/.well-known/live', '/meta', '/cluster/statistics'])
    assert.equal(await statusOf(path), 200, path);
  for (const path of ['/.well-known/ready', '/schema', '/objects', `/objects/Nail/${uuid(1)}`]) {
    assert.equal(await statusOf(path), 503, path);
  }
});

test('closing lets a running request finish, and takes no new one', async () => {
  const [started, allowed] = [Promise.withResolvers(), Promise.withResolvers()];
  const list = () => {
    started.resolve();
    return allowed.promise;
  };
  const api = await startOtherApi({schema: {list}});
  const running = restClient(api.port).rest('GET', '/v1/schema');
  await started.promise;
  const closed = api.close();
  const [error] = await once(request({host: '127.0.0.1', port: api.port}).end(), 'error');
  assert.equal(error.code, 'ECONNREFUSED');
  allowed.resolve([]);
  assert.deepEqual((await running).json, {classes: []});
  await closed;
});
