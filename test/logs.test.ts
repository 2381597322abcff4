import assert from 'node:assert/strict';
import {once} from 'node:events';
import {test} from 'node:test';
import {Client, credentials} from '@grpc/grpc-js';
import {launchNode} from './logged-node.fixture.ts';
import {grpcSearch} from './monitoring.fixture.ts';

async function launchWithNote(t, variables) {
  const node = await launchNode(t, variables);
  await node.ready();
  await node.ok('POST', '/v1/objects', {class: 'Note', properties: {text: 'private'}});
  return node;
}

const withId = id => ({'x-request-id': id});
const slowLines = ({lines}) => lines.filter(({msg}) => msg === 'slow query');

test('a request keeps the id that it brings, or is given one, in its reply and in the log', async t => {
  const node = await launchWithNote(t, {LOG_LEVEL: 'debug'});
  const idOf = async (path, headers) =>
    (await node.rest('GET', path, undefined, headers)).headers.get('x-request-id');
  const offered = [
    await idOf('/v1/schema/Note', withId('one')),
    await idOf('/nowhere', withId('two')),
    (await grpcSearch(node, 'Note', 'three')).id,
    (await grpcSearch(node, 'Missing', 'four')).id,
  ];
  assert.deepEqual(offered, ['one', 'two', 'three', 'four']);
  const given = [
    await idOf('/v1/meta'),
    await idOf('/v1/meta', withId('x'.repeat(200))),
    (await grpcSearch(node, 'Note')).id,
  ];
  assert.equal(new Set(given).size, 3);
  for (const id of given) assert.match(id, /^[\da-f]{12}-\d+$/);

  const statusOf = id => node.lines.find(({msg, requestId}) => msg === 'answered' && requestId === id).status;
  assert.deepEqual([...offered, ...given].map(statusOf), [
    '200',
    '404',
    'OK',
    'NotFound',
    '200',
    '200',
    'OK',
  ]);
});

test('a stream has an id too, and is logged when it ends', async t => {
  const node = await launchNode(t, {LOG_LEVEL: 'debug'});
  const client = new Client(`127.0.0.1:${node.grpcPort}`, credentials.createInsecure());
  t.after(() => client.close());
  const watch = client.makeServerStreamRequest('/grpc.health.v1.Health/Watch', Buffer.from, Buffer.from, []);
  const [headers] = await once(watch, 'metadata');
  watch.on('error', () => {}).cancel();
  const {requestId, method, status} = await node.logged(/answered/);
  assert.deepEqual([requestId, method, status], [headers.get('x-request-id')[0], 'Watch', 'Canceled']);
});

test('a slow query is logged once, with its shape and its id, and without its values', async t => {
  const node = await launchWithNote(t, {QUERY_SLOW_LOG_ENABLED: true, QUERY_SLOW_LOG_THRESHOLD: '1ns'});
  const where =
    '{operator: Or, operands: [{path: ["text"], operator: Equal, valueText: "private"}, {path: ["text"], operator: Like, valueText: "priv*"}]}';
  const query = `{Get {Note(bm25: {query: "private"}, where: ${where}, limit: 3) {text}}}`;
  await node.rest('POST', '/v1/graphql', {query}, withId('graphql'));
  await node.rest('GET', '/v1/objects?class=Note', undefined, withId('rest'));
  await grpcSearch(node, 'Note', 'grpc');

  const slow = slowLines(node);
  assert.deepEqual(
    slow.map(({requestId, collection}) => [requestId, collection]),
    ['graphql', 'rest', 'grpc'].map(id => [id, 'Note']),
  );
  assert.partialDeepStrictEqual(slow[0], {
    level: 'warn',
    search: 'bm25',
    filter: 'Or(Equal(text), Like(text))',
    limit: 3,
  });
  assert.doesNotMatch(JSON.stringify(node.lines), /priv/);
});

test('no query is logged below the threshold, or while the log is off', async t => {
  for (const variables of [
    {QUERY_SLOW_LOG_ENABLED: true, QUERY_SLOW_LOG_THRESHOLD: '1h'},
    {QUERY_SLOW_LOG_THRESHOLD: '1ns'},
  ]) {
    const node = await launchWithNote(t, variables);
    await node.graphql('{Get {Note {text}}}');
    assert.deepEqual(slowLines(node), []);
  }
});

test('secrets stay out of the log, also where an error carries them', async t => {
  const node = await launchWithNote(t, {LOG_LEVEL: 'debug', WEFT_CLUSTER_SECRET: 'hush', BACKUP_KEY: 'hush'});
  await node.rest('GET', '/v1/meta?key=hush', undefined, {authorization: 'Bearer hush'});
  const err = Object.assign(new Error('refused'), {token: 'hush', request: {headers: {cookie: 'hush'}}});
  node.log.error({err, password: 'hush'}, 'a call failed');
  assert.equal(node.lines.at(-1).err.message, 'refused');
  assert.doesNotMatch(JSON.stringify(node.lines), /hush/);
});
