import assert from 'node:assert/strict';
import {after, before, test} from 'node:test';
import {startTestNode, until, uuid} from './node.fixture.ts';

const PAST = '2001-01-01T00:00:00Z';
const FUTURE = '2999-01-01T00:00:00Z';
const properties = [{name: 'ends', dataType: ['date']}];
const byDate = {enabled: true, deleteOn: 'ends'};

let node;
before(async () => {
  node = await startTestNode({
    OBJECTS_TTL_DELETE_SCHEDULE: '@every 1s',
    OBJECTS_TTL_BATCH_SIZE: '2',
    OBJECTS_TTL_PAUSE_DURATION: '0',
    OBJECTS_TTL_MINIMUM_DEFAULT_TTL: '1s',
  });
});
after(() => node.stop());

const store = (on, collection, dates, tenant) =>
  on.ok('POST', '/v1/batch/objects', {
    objects: dates.map((ends, n) => ({class: collection, tenant, id: uuid(n), properties: {ends}})),
  });
const listed = async (on, query) => (await on.ok('GET', `/v1/objects?${query}`)).objects.map(({id}) => id);

test('objects past their date are deleted, in batches; the others and those without one stay', async () => {
  await node.ok('POST', '/v1/schema', {class: 'Ticket', properties, objectTtlConfig: byDate});
  await store(node, 'Ticket', [PAST, FUTURE, PAST, PAST, undefined, PAST, PAST]);
  await until('five have expired', async () => (await listed(node, 'class=Ticket')).length <= 2);
  assert.deepEqual(await listed(node, 'class=Ticket'), [uuid(1), uuid(4)]);
});

test('a time to live after creation turns the index on timestamps on', async () => {
  const objectTtlConfig = {enabled: true, deleteOn: '_creationTimeUnix', defaultTtl: 1};
  const created = await node.ok('POST', '/v1/schema', {class: 'Spark', properties, objectTtlConfig});
  assert.equal(created.invertedIndexConfig.indexTimestamps, true);
  await store(node, 'Spark', [FUTURE]);
  await until('it has expired', async () => (await listed(node, 'class=Spark')).length === 0);
});

test('an inactive tenant is left alone', async () => {
  const multiTenancyConfig = {enabled: true, autoTenantActivation: true};
  const lease = await node.ok('POST', '/v1/schema', {class: 'Lease', properties, multiTenancyConfig});
  await node.ok('POST', '/v1/schema/Lease/tenants', [{name: 'asleep'}, {name: 'awake'}]);
  for (const tenant of ['asleep', 'awake']) await store(node, 'Lease', [PAST], tenant);
  await node.ok('PUT', '/v1/schema/Lease/tenants', [{name: 'asleep', activityStatus: 'COLD'}]);
  await node.ok('PUT', '/v1/schema/Lease', {...lease, objectTtlConfig: byDate});
  await until('it has expired', async () => (await listed(node, 'class=Lease&tenant=awake')).length === 0);
  assert.equal((await node.ok('GET', '/v1/schema/Lease/tenants/asleep')).activityStatus, 'COLD');
});

test('a read-only shard does not keep the objects of other shards alive', async () => {
  const shardingConfig = {desiredCount: 2};
  const permit = await node.ok('POST', '/v1/schema', {class: 'Permit', properties, shardingConfig});
  await store(node, 'Permit', Array(20).fill(PAST));
  const [locked, open] = await node.ok('GET', '/v1/schema/Permit/shards');
  await node.ok('PUT', `/v1/schema/Permit/shards/${locked.name}`, {status: 'READONLY'});
  await node.ok('PUT', '/v1/schema/Permit', {...permit, objectTtlConfig: byDate});
  const countIn = async shard => {
    const {nodes} = await node.ok('GET', '/v1/nodes/Permit?output=verbose');
    return nodes[0].shards.find(({name}) => name === shard.name).objectCount;
  };
  await until('the open shard is empty', async () => (await countIn(open)) === 0);
  assert.ok((await countIn(locked)) > 0);
});

test('a time to live of 64 bits never ends', async () => {
  const ttl =
    '{"enabled":true,"deleteOn":"ends","filterExpiredObjects":true,"defaultTtl":9223372036854775807}';
  await node.ok(
    'POST',
    '/v1/schema',
    `{"class":"Deed","properties":${JSON.stringify(properties)},"objectTtlConfig":${ttl}}`,
  );
  await store(node, 'Deed', [PAST]);
  assert.deepEqual(await listed(node, 'class=Deed'), [uuid(0)]);
});

test("the Python client's update, under a second spelling, keeps what it leaves out", async () => {
  const objectTtlConfig = {...byDate, defaultTtl: 60, filterExpiredObjects: true};
  const pass = await node.ok('POST', '/v1/schema', {class: 'Pass', properties, objectTtlConfig});
  const updated = await node.ok('PUT', '/v1/schema/Pass', {...pass, objectTTLConfig: {defaultTtl: 90}});
  assert.deepEqual(updated.objectTtlConfig, {...objectTtlConfig, defaultTtl: 90});
});

test('filterExpiredObjects hides what is not deleted yet', async t => {
  const slow = await startTestNode({OBJECTS_TTL_DELETE_SCHEDULE: '0 0 30 2 *'});
  t.after(() => slow.stop());
  const objectTtlConfig = {...byDate, filterExpiredObjects: true};
  await slow.ok('POST', '/v1/schema', {class: 'Ticket', properties, objectTtlConfig});
  await store(slow, 'Ticket', [PAST, FUTURE, undefined]);
  assert.deepEqual(await listed(slow, 'class=Ticket'), [uuid(1), uuid(2)]);
  assert.equal((await slow.rest('GET', `/v1/objects/Ticket/${uuid(0)}`)).status, 200);
});

test('a time to live that could not work is refused', async () => {
  const refusal = async (method, path, json) => {
    const {status, json: body} = await node.rest(method, path, json);
    assert.equal(status, 422);
    return body.error[0].message;
  };
  const create = (objectTtlConfig, more) =>
    refusal('POST', '/v1/schema', {class: 'Bad', properties, objectTtlConfig, ...more});
  assert.match(await create({enabled: true}), /deleteOn must be/);
  assert.match(await create(byDate, {properties: [{name: 'ends', dataType: ['date[]']}]}), /type date/);
  assert.match(await create(byDate, {properties: [{...properties[0], indexFilterable: false}]}), /index/);
  assert.match(await create({enabled: true, deleteOn: '_lastUpdateTimeUnix'}), /at least 1 seconds/);

  const plain = await node.ok('POST', '/v1/schema', {class: 'Plain'});
  const objectTtlConfig = {enabled: true, deleteOn: '_creationTimeUnix', defaultTtl: 60};
  assert.match(await refusal('PUT', '/v1/schema/Plain', {...plain, objectTtlConfig}), /indexTimestamps/);
});
