import assert from 'node:assert/strict';
import {once} from 'node:events';
import {createServer} from 'node:http';
import {text} from 'node:stream/consumers';
import {after, test} from 'node:test';
import weaviate from 'weaviate-client';
import {startCluster, until} from '../cluster.fixture.ts';
import {startS3} from './emulators.fixture.ts';
import {DOC_PROPERTIES, docs, nearest, objectStoreSuite, startModules} from './object-store.fixture.ts';

const s3 = await startS3();
after(() => s3.stop());

const {backend} = await objectStoreSuite(s3, {
  origin: 's3://',
  meta: {bucketName: 'backups', rootName: 'weft/all', endpoint: `127.0.0.1:${s3.port}`, useSSL: false},
});

test('an upload that fails leaves no parts to pay for', async () => {
  const uploads = async () =>
    (await (await fetch(`${s3.url}/backups?uploads`)).text()).match(/<UploadId>/g)?.length ?? 0;
  async function* content() {
    yield Buffer.alloc(20 * 1024 * 1024);
    assert.equal(await uploads(), 1);
    throw new Error('cut off');
  }
  await assert.rejects(backend.open().put('cut', content()), /cut off/);
  assert.equal(await uploads(), 0);
});

test('exports assume their role, and backups do not', async t => {
  const asked = [];
  const sts = createServer(async (request, response) => {
    const body = await text(request);
    asked.push(Object.fromEntries(new URLSearchParams(body)));
    const headers = {
      authorization: request.headers.authorization,
      'content-type': request.headers['content-type'],
    };
    response.end(await (await fetch(s3.url, {method: 'POST', headers, body})).text());
  }).listen(0, '127.0.0.1');
  await once(sts, 'listening');
  t.after(() => sts.close());
  const RoleArn = 'arn:aws:iam::123456789012:role/exporter';
  const modules = await startModules({
    ...s3.variables,
    EXPORT_S3_ROLE_ARN: RoleArn,
    EXPORT_S3_EXTERNAL_ID: 'ours',
    EXPORT_S3_STS_ENDPOINT: `http://127.0.0.1:${sts.address().port}`,
  });
  await (await modules.get('s3', 'backupBackend')).open().list('');
  assert.deepEqual(asked, []);
  const store = (await modules.get('s3', 'exportBackend')).open({bucket: 'exports'});
  for (const key of ['one', 'two']) await store.put(key, [Buffer.from('x')]);
  assert.equal(store.address('one'), 's3://exports/one');
  assert.equal(asked.length, 1);
  assert.partialDeepStrictEqual(asked[0], {
    RoleArn,
    ExternalId: 'ours',
    RoleSessionName: 'weaviate-export-s3',
  });
});

test('tenants are offloaded to a bucket that the node makes, and come back without the node that had them', async t => {
  const cluster = await startCluster(3, {
    ...s3.variables,
    ENABLE_MODULES: 'offload-s3',
    OFFLOAD_S3_BUCKET_AUTO_CREATE: 'true',
  });
  t.after(() => cluster.stop());
  const [first] = cluster.nodes;
  const multiTenancyConfig = {enabled: true, autoTenantActivation: true};
  await first.ok('POST', '/v1/schema', {class: 'Doc', properties: DOC_PROPERTIES, multiTenancyConfig});
  await first.ok('POST', '/v1/schema/Doc/tenants', [{name: 'ann'}, {name: 'bob'}]);
  await first.ok('POST', '/v1/batch/objects', {objects: [...docs(300, 'ann'), ...docs(10, 'bob')]});
  const before = await nearest(first, 'tenant: "ann"');
  const {shardingState} = await first.ok('GET', '/v1/replication/sharding-state?collection=Doc&shard=ann');
  const holder = cluster.nodes.find(({name}) => name === shardingState.shards[0].replicas[0]);
  const node = cluster.nodes.find(other => other !== holder);
  const stored = async () => {
    const listing = await (await fetch(`${s3.url}/weaviate-offload?list-type=2`)).text();
    return [...new Set(Array.from(listing.matchAll(/<Key>Doc\/(\w+)/g), ([, tenant]) => tenant))];
  };

  const client = await weaviate.connectToLocal({host: '127.0.0.1', port: node.port, grpcPort: node.grpcPort});
  t.after(() => client.close());
  const {tenants} = client.collections.use('Doc');
  const asked = await tenants.offload(['ann', 'bob']);
  for (const {activityStatus} of asked) assert.match(activityStatus, /^OFFLOAD(ING|ED)$/);
  await until('both are offloaded', async () =>
    Object.values(await tenants.get()).every(({activityStatus}) => activityStatus === 'OFFLOADED'),
  );
  assert.equal((await node.ok('GET', '/v1/schema/Doc/tenants/ann')).activityStatus, 'FROZEN');
  assert.deepEqual(await stored(), ['ann', 'bob']);

  await holder.stop();
  assert.deepEqual(await until('it answers', () => nearest(node, 'tenant: "ann"')), before);
  await tenants.remove('bob');
  await until('the bucket is empty', async () => !(await stored()).length);
});

test('an offload is refused where its bucket does not exist', async () => {
  const modules = await startModules({
    ...s3.variables,
    ENABLE_MODULES: 'offload-s3',
    OFFLOAD_S3_BUCKET: 'absent',
  });
  const target = await modules.get('offload-s3', 'offloadTarget');
  await assert.rejects(target.prepare(), {code: 'invalid', message: /bucket "absent"/});
});
