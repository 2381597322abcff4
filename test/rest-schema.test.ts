import assert from 'node:assert/strict';
import {after, before, test} from 'node:test';
import {startTestNode, uuid} from './node.fixture.ts';

let node;
before(async () => (node = await startTestNode()));
after(() => node.stop());

const text = name => ({name, dataType: ['text']});
const names = list => list.map(({name}) => name);
const statusOf = async (...call) => (await node.rest(...call)).status;

test('a class is created, read, changed by sending it back, and deleted with its objects', async () => {
  const created = await node.ok('POST', '/v1/schema', {class: 'kettle', properties: [text('Maker')]});
  assert.deepEqual(await node.ok('GET', '/v1/schema/Kettle'), created);
  assert.equal(await statusOf('POST', '/v1/schema', {class: 'KETTLE'}), 422);
  await node.ok('POST', '/v1/objects', {class: 'Kettle', id: uuid(1)});

  const changed = {
    ...created,
    description: 'boils',
    vectorIndexConfig: {...created.vectorIndexConfig, ef: 9},
  };
  await node.ok('PUT', '/v1/schema/Kettle', changed);
  assert.equal(await statusOf('PUT', '/v1/schema/Kettle', {...created, vectorIndexType: 'flat'}), 422);
  assert.deepEqual(await node.ok('GET', '/v1/schema/kettle'), changed);

  await node.ok('DELETE', '/v1/schema/Kettle');
  await node.ok('DELETE', '/v1/schema/Kettle');
  assert.equal(await statusOf('PUT', '/v1/schema/Kettle', changed), 404);
  await node.ok('POST', '/v1/schema', created);
  assert.equal(await statusOf('GET', `/v1/objects/Kettle/${uuid(1)}`), 404);
});

test('a reference may point to its own class or to one that exists', async () => {
  const pointingTo = target => ({class: 'Link', properties: [{name: 'to', dataType: [target]}]});
  assert.equal(await statusOf('POST', '/v1/schema', pointingTo('Nowhere')), 422);
  await node.ok('POST', '/v1/schema', pointingTo('Link'));
  assert.equal(await statusOf('POST', '/v1/schema/Link/properties', {name: 'b', dataType: ['Nowhere']}), 422);
});

test('properties that are added at the same time are all kept, by hand or by auto-schema', async () => {
  const wanted = Array.from({length: 10}, (_, i) => `p${i}`);
  await Promise.all(
    wanted.map(name => node.ok('POST', '/v1/objects', {class: 'Wide', properties: {box: {[name]: 1}}})),
  );
  await Promise.all(wanted.map(name => node.ok('POST', '/v1/schema/Wide/properties', text(name))));
  const [box, ...added] = (await node.ok('GET', '/v1/schema/Wide')).properties;
  assert.deepEqual([names(box.nestedProperties).sort(), names(added).sort()], [wanted, wanted]);
});

test('a read-only shard refuses writes until it is ready again', async () => {
  await node.ok('POST', '/v1/schema', {class: 'Locked'});
  const [{name}] = await node.ok('GET', '/v1/schema/Locked/shards');
  const path = `/v1/schema/Locked/shards/${name}`;
  await node.ok('PUT', path, {status: 'READONLY'});
  assert.deepEqual(await node.ok('GET', '/v1/schema/Locked/shards'), [
    {name, status: 'READONLY', vectorQueueSize: 0},
  ]);
  assert.match(
    (await node.rest('POST', '/v1/objects', {class: 'Locked'})).json.error[0].message,
    /read-only/,
  );
  assert.equal(await statusOf('PUT', path, {status: 'ASLEEP'}), 422);
  await node.ok('PUT', path, {status: 'READY'});
  await node.ok('POST', '/v1/objects', {class: 'Locked'});
});

test('a call on tenants applies whole or not at all', async () => {
  const path = '/v1/schema/Memo/tenants';
  await node.ok('POST', '/v1/schema', {class: 'Memo', multiTenancyConfig: {enabled: true}});
  await node.ok('POST', path, [{name: '__proto__'}, {name: 'b', activityStatus: 'INACTIVE'}]);
  await node.ok('POST', path, [{name: 'b'}]);
  assert.equal(await statusOf('POST', path, [{name: 'c'}, {name: 'not valid'}]), 422);
  const warming = ['b', 'missing'].map(name => ({name, activityStatus: 'ACTIVE'}));
  assert.equal(await statusOf('PUT', path, warming), 422);
  assert.deepEqual(await node.ok('GET', path), [
    {name: '__proto__', activityStatus: 'HOT'},
    {name: 'b', activityStatus: 'COLD'},
  ]);

  await node.ok('DELETE', path, ['b', 'missing']);
  assert.deepEqual(
    [await statusOf('HEAD', `${path}/__proto__`), await statusOf('HEAD', `${path}/b`)],
    [200, 404],
  );
  assert.equal(await statusOf('GET', '/v1/schema/Nowhere/tenants/b'), 422);
});

test('thousands of tenants come and go in one call', async () => {
  const path = '/v1/schema/Crowd/tenants';
  const tenants = Array.from({length: 2500}, (_, i) => ({name: `t${i}`}));
  await node.ok('POST', '/v1/schema', {class: 'Crowd', multiTenancyConfig: {enabled: true}});
  await node.ok('POST', path, tenants);
  assert.deepEqual(names(await node.ok('GET', path)), names(tenants));
  await node.ok('DELETE', path, names(tenants).slice(1));
  assert.deepEqual(names(await node.ok('GET', path)), ['t0']);
});

test('the reports on the cluster name its node, shards and objects', async () => {
  await node.ok('POST', '/v1/schema', {class: 'Split', shardingConfig: {desiredCount: 3}});
  await node.ok('POST', '/v1/batch/objects', {objects: Array(20).fill({class: 'Split'})});

  const [{name, status, stats, shards}] = (await node.ok('GET', '/v1/nodes/Split?output=verbose')).nodes;
  assert.deepEqual([name, status, stats.shardCount, stats.objectCount], ['node1', 'HEALTHY', 3, 20]);
  assert.equal((await node.ok('GET', '/v1/nodes')).nodes[0].shards, null);

  const {shardingState} = await node.ok('GET', '/v1/replication/sharding-state?collection=Split');
  assert.deepEqual(
    shardingState.shards,
    shards.map(shard => ({shard: shard.name, replicas: ['node1']})),
  );
  assert.deepEqual(await node.ok('GET', '/v1/replication/replicate/list?collection=Split'), []);
  assert.equal(await statusOf('GET', `/v1/replication/replicate/${uuid(1)}`), 404);

  const {statistics, synchronized} = await node.ok('GET', '/v1/cluster/statistics');
  assert.deepEqual(
    [statistics[0].leaderId, statistics[0].raft.state, synchronized],
    ['node1', 'Leader', true],
  );
});
