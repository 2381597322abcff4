import assert from 'node:assert/strict';
import {once} from 'node:events';
import {createServer} from 'node:http';
import {text} from 'node:stream/consumers';
import {after, test} from 'node:test';
import {startS3} from './emulators.fixture.ts';
import {objectStoreSuite, startModules} from './object-store.fixture.ts';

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
