import assert from 'node:assert/strict';
import {createHash} from 'node:crypto';
import {PassThrough} from 'node:stream';
import {test} from 'node:test';
import {ManualClock, sleep, testEnvironment} from '@weft/core';
import {Modules} from '../registry.ts';
import {azureOrigin} from './azure.ts';
import {bucketBackend} from './bucket-store.ts';
import {partsOf} from './parts.ts';
import {s3Settings} from './s3.ts';

const NEVER = new Promise(() => {});

function storeOn(clock, bucket) {
  const service = {origin: 'x://', bucket: async () => bucket, partBytes: 10, timeoutMs: 5000};
  return bucketBackend('backup-x', clock, service, {bucket: 'b', path: 'p'}).open();
}

/** A bucket that tells what became of its upload. */
function uploading(add) {
  const ends = [];
  const upload = {
    add,
    finish: async () => void ends.push('finish'),
    abort: async () => void ends.push('abort'),
  };
  return {ends, beginUpload: async () => upload};
}

test('parts have their size and checksum, and grow when they are many', async () => {
  const parts = await Array.fromAsync(partsOf([Buffer.alloc(1999, 1), Buffer.alloc(10, 2)], 2, undefined));
  assert.deepEqual(
    parts.slice(998).map(({bytes, isLast}) => [bytes.toString('hex'), isLast]),
    [
      ['0101', false],
      ['0102', false],
      ['02020202', false],
      ['02020202', false],
      ['02', true],
    ],
  );
  for (const {bytes, md5} of parts) assert.deepEqual(md5, createHash('md5').update(bytes).digest());
});

test('a slow service holds back the source', async () => {
  const clock = new ManualClock();
  let [taken, sent, mostHeld] = [0, 0, 0];
  const bucket = uploading(({bytes}) => sleep(clock, 100).then(() => void (sent += bytes.length)));
  function* content() {
    while (taken < 500) {
      mostHeld = Math.max(mostHeld, ++taken - sent);
      yield Buffer.of(0);
    }
  }
  await clock.run(storeOn(clock, bucket).put('k', content()));
  assert.deepEqual([sent, mostHeld, bucket.ends], [500, 31, ['finish']]);
});

test('a part that gets no answer ends the upload, which is aborted', async () => {
  const clock = new ManualClock();
  const bucket = uploading(async (_, number) => number === 3 && NEVER);
  await assert.rejects(clock.run(storeOn(clock, bucket).put('k', [Buffer.alloc(100)])), {
    code: 'unavailable',
    message: 'x://b/p/k: no answer came within 5 s',
  });
  assert.deepEqual(bucket.ends, ['abort']);
});

test('a download that falls silent is given up, but a slow reader is no fault', async () => {
  const clock = new ManualClock();
  const body = new PassThrough({objectMode: true});
  const pieces = storeOn(clock, {read: async () => body}).get('k');
  for (const piece of ['one', 'two']) {
    body.write(piece);
    assert.equal((await clock.run(pieces.next())).value, piece);
    await clock.advance(60_000);
  }
  await assert.rejects(clock.run(pieces.next()), /no answer came/);
  assert.ok(body.destroyed);
});

test('a listing follows its pages', async () => {
  const pages = {undefined: {names: ['p/', 'p/a/'], next: 'more'}, more: {names: ['p/a/', 'p/b']}};
  assert.deepEqual(await storeOn(new ManualClock(), {list: async ({from}) => pages[from]}).list(''), [
    'a/',
    'b',
  ]);
});

test('endpoints and regions are read as Weaviate takes them', () => {
  const variables = {AWS_DEFAULT_REGION: 'eu-west-1', AWS_ACCESS_KEY: 'a', AWS_SECRET_KEY: 's'};
  const read = url => Object.values(s3Settings(variables, url)).slice(0, 2);
  assert.deepEqual(read('https://s3.amazonaws.com'), [undefined, 'eu-west-1']);
  assert.deepEqual(read('https://s3.us-gov-east-1.amazonaws.com'), [undefined, 'us-gov-east-1']);
  assert.deepEqual(read('http://minio:9000'), ['http://minio:9000', 'eu-west-1']);
  assert.equal(s3Settings(variables, undefined).credentials.secretAccessKey, 's');

  const origin = connection => azureOrigin({AZURE_STORAGE_CONNECTION_STRING: connection});
  assert.equal(
    origin('AccountName=a;AccountKey=k==;EndpointSuffix=example.net'),
    'https://a.blob.example.net/',
  );
  assert.equal(origin('BlobEndpoint=http://host/a;SharedAccessSignature=sig=k'), 'http://host/a/');
});

test('settings that cannot work stop the start, by name', async () => {
  const cases = [
    ['backup-s3', {}, /BACKUP_S3_BUCKET must be set/],
    ['backup-s3', {BACKUP_S3_BUCKET: 'a/b'}, /not the name of a bucket/],
    ['backup-s3', {BACKUP_S3_BUCKET: 'b', BACKUP_S3_USE_SSL: 'maybe'}, /BACKUP_S3_USE_SSL/],
    ['backup-s3', {BACKUP_S3_AUTH_PROXY_ENDPOINT: 'x'}, /BACKUP_S3_AUTH_PROXY_ENDPOINT.* not supported/],
    ['backup-gcs', {}, /BACKUP_GCS_BUCKET must be set/],
    ['backup-azure', {BACKUP_AZURE_CONTAINER: 'c'}, /AZURE_STORAGE_ACCOUNT must be set/],
    ['offload-s3', {OFFLOAD_S3_ENDPOINT: 'minio:9000'}, /not an HTTP or HTTPS address/],
    ['offload-s3', {OFFLOAD_TIMEOUT: 'soon'}, /OFFLOAD_TIMEOUT/],
  ];
  for (const [name, variables, reason] of cases) {
    const settings = {enabled: [name], apiBased: false, own: [], variables};
    await assert.rejects(Modules.start({env: testEnvironment()}, settings), reason);
  }
});
