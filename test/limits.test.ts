import assert from 'node:assert/strict';
import {test} from 'node:test';
import {status} from '@grpc/grpc-js';
import {conformanceTo} from '../packages/api/src/rest/openapi/conformance.fixture.ts';
import {SimulatedCluster} from './cluster.fixture.ts';
import {startGrpcNode} from './grpc.fixture.ts';
import {launchNode} from './logged-node.fixture.ts';
import {uuid} from './support.fixture.ts';

async function readyNode(t, variables) {
  const node = await launchNode(t, variables);
  await node.ready();
  return node;
}

const statuses = replies => replies.map(reply => reply.status).sort();
const objects = (...ids) => ({objects: ids.map(id => ({class: 'Doc', id: uuid(id)}))});

test('collections, shards and tenants stop at their limits, also in a race and by auto-schema', async t => {
  const {rest, ok} = await readyNode(t, {
    MAXIMUM_ALLOWED_COLLECTIONS_COUNT: 2,
    MAXIMUM_ALLOWED_SHARDS_PER_COLLECTION: 2,
    MAXIMUM_ALLOWED_TENANTS_PER_COLLECTION: 2,
    USAGE_LIMITS_ERROR_MESSAGE: 'no more than {value} {limit} {here}',
  });
  const wide = await rest('POST', '/v1/schema', {class: 'Wide', shardingConfig: {desiredCount: 3}});
  assert.deepEqual(
    [wide.status, wide.json],
    [
      429,
      {errorCode: 'USAGE_LIMIT_EXCEEDED', limit: 'shards', value: 2, message: 'no more than 2 shards {here}'},
    ],
  );
  conformanceTo(await ok('GET', '/v1/openapi.json'))('POST /v1/schema', {}, wide);

  await ok('POST', '/v1/schema', {
    class: 'Doc',
    multiTenancyConfig: {enabled: true, autoTenantCreation: true},
  });
  const racing = await Promise.all(['A', 'B', 'C'].map(name => rest('POST', '/v1/schema', {class: name})));
  assert.deepEqual(statuses(racing), [200, 429, 429]);
  const winner = racing.find(reply => reply.status === 200).json.class;
  assert.equal((await rest('POST', `/v1/schema/${winner}/reshard`, {count: 3})).json.limit, 'shards');
  assert.equal((await rest('POST', '/v1/objects', {class: 'New'})).json.limit, 'collections');
  assert.equal((await rest('POST', '/v1/schema', {class: 'Doc'})).status, 422);

  const add = (...names) =>
    rest(
      'POST',
      '/v1/schema/Doc/tenants',
      names.map(name => ({name})),
    );
  assert.equal((await add('a', 'b', 'c')).json.limit, 'tenants');
  assert.deepEqual(await ok('GET', '/v1/schema/Doc/tenants'), []);
  assert.deepEqual(statuses([await add('a', 'b'), await add('b')]), [200, 200]);
  assert.equal((await rest('POST', '/v1/objects', {class: 'Doc', tenant: 'c'})).json.limit, 'tenants');
});

test('objects stop at their limit in every protocol, and a delete makes room at once', async t => {
  const {node, call, stop} = await startGrpcNode({MAXIMUM_ALLOWED_OBJECTS_COUNT: '3'});
  t.after(stop);
  const {rest, ok} = node;
  await ok('POST', '/v1/batch/objects', objects(1, 2));
  assert.equal((await rest('POST', '/v1/batch/objects', objects(3, 4))).json.limit, 'objects');
  const racing = await Promise.all(
    [3, 4, 5].map(id => rest('POST', '/v1/objects', {class: 'Doc', id: uuid(id)})),
  );
  assert.deepEqual(statuses(racing), [200, 429, 429]);
  const more = {objects: [{collection: 'Doc', uuid: uuid(6)}]};
  await assert.rejects(call('BatchObjects', more), {code: status.RESOURCE_EXHAUSTED});

  await ok('PUT', `/v1/objects/Doc/${uuid(1)}`, {class: 'Doc', id: uuid(1)});
  await ok('DELETE', `/v1/objects/Doc/${uuid(1)}`);
  assert.deepEqual((await call('BatchObjects', more)).errors, []);
});

test('in a cluster, replicas count once, and nodes that race for the last tenant do not both get it', async () => {
  const variables = {MAXIMUM_ALLOWED_OBJECTS_COUNT: '2', MAXIMUM_ALLOWED_TENANTS_PER_COLLECTION: '1'};
  const cluster = await SimulatedCluster.start(3, {variables});
  const databases = cluster.nodes.map(node => node.database);
  const replicated = {replicationConfig: {factor: 3}, multiTenancyConfig: {enabled: true}};
  await cluster.run(databases[0].schema.create({class: 'Doc', ...replicated}));
  const racing = databases.map(({tenants}, at) => tenants.create('Doc', [{name: `tenant${at}`}]));
  const outcomes = await cluster.run(Promise.allSettled(racing));
  assert.deepEqual(outcomes.map(({reason}) => reason?.code ?? 'made').sort(), [
    'made',
    'over-limit',
    'over-limit',
  ]);

  const [{name: tenant}] = await cluster.run(databases[0].tenants.list('Doc'));
  const write = ({objects}) => cluster.run(objects.create({collection: 'Doc', tenant}, 'ALL'));
  await write(databases[0]);
  await write(databases[1]);
  await assert.rejects(write(databases[2]), {code: 'over-limit'});
  await cluster.clock.advance(1001);
  await assert.rejects(write(databases[0]), {code: 'over-limit'});
});

test('a search beyond the number that may run is refused, and one that fails gives its place back', async t => {
  const {database, ok} = await readyNode(t, {MAXIMUM_CONCURRENT_GET_REQUESTS: 2});
  await ok('POST', '/v1/schema', {class: 'Doc'});
  const outcomes = async (...collections) =>
    (await Promise.allSettled(collections.map(collection => database.queries.query({collection})))).map(
      ({reason}) => reason?.code,
    );
  assert.deepEqual(await outcomes('Doc', 'Missing', 'Doc'), [undefined, 'not-found', 'over-limit']);
  assert.deepEqual(await outcomes('Doc', 'Doc'), [undefined, undefined]);
});

test('only the allowed indexes and quantizers can be chosen, and a list of one is the default', async t => {
  const {rest, ok} = await readyNode(t, {
    ALLOWED_VECTOR_INDEX_TYPES: 'HNSW, dynamic',
    ALLOWED_COMPRESSION_TYPES: 'rq-8',
  });
  const doc = await ok('POST', '/v1/schema', {class: 'Doc'});
  assert.equal(doc.vectorIndexConfig.rq.enabled, true);
  const flat = {v: {vectorizer: {none: {}}, vectorIndexType: 'flat'}};
  const {status, json} = await rest('POST', '/v1/schema', {class: 'Other', vectorConfig: flat});
  assert.deepEqual(
    [status, json.errorCode, json.restriction, json.value, json.allowed],
    [422, 'CONFIG_NOT_ALLOWED', 'vector_index_type', 'flat', ['hnsw', 'dynamic']],
  );
  for (const [value, method, path, body] of [
    ['rq-1', 'POST', '', {class: 'Other', vectorIndexConfig: {rq: {enabled: true, bits: 1}}}],
    ['none', 'POST', '', {class: 'Other', vectorIndexConfig: {skipDefaultQuantization: true}}],
    [
      'bq',
      'POST',
      '',
      {class: 'Other', vectorIndexType: 'dynamic', vectorIndexConfig: {flat: {bq: {enabled: true}}}},
    ],
    ['none', 'PUT', '/Doc', {...doc, vectorIndexConfig: {}}],
    ['flat', 'PUT', '/Doc', {...doc, vectorConfig: flat}],
  ])
    assert.equal((await rest(method, `/v1/schema${path}`, body)).json.value, value);
  await ok('PUT', '/v1/schema/Doc', {...doc, description: 'changed'});
});

test("the operator's defaults fill in what a client leaves out", async t => {
  const {ok} = await readyNode(t, {
    DEFAULT_SHARDING_COUNT: 2,
    DEFAULT_TOKENIZATION: 'field',
    DEFAULT_VECTOR_DISTANCE_METRIC: 'dot',
  });
  const text = (name, more) => ({name, dataType: ['text'], ...more});
  await ok('POST', '/v1/schema', {class: 'Doc', properties: [text('a'), text('b', {tokenization: 'word'})]});
  await ok('POST', '/v1/schema/Doc/properties', text('c'));
  await ok('POST', '/v1/objects', {class: 'Doc', properties: {d: ['some'], e: 1}});
  const doc = await ok('GET', '/v1/schema/Doc');
  assert.deepEqual(
    [
      doc.shardingConfig.actualCount,
      doc.vectorIndexConfig.distance,
      ...doc.properties.map(one => one.tokenization),
    ],
    [2, 'dot', 'field', 'word', 'field', 'field', undefined],
  );
  const own = {class: 'Own', vectorIndexConfig: {distance: 'cosine'}, shardingConfig: {desiredCount: 1}};
  const {vectorIndexConfig, shardingConfig} = await ok('POST', '/v1/schema', own);
  assert.deepEqual([vectorIndexConfig.distance, shardingConfig.actualCount], ['cosine', 1]);
  const named = await ok('POST', '/v1/schema', {class: 'Named', vectorConfig: {v: {vectorizer: {none: {}}}}});
  assert.equal(named.vectorConfig.v.vectorIndexConfig.distance, 'cosine');
});
