import assert from 'node:assert/strict';
import {once} from 'node:events';
import {after, test} from 'node:test';
import {setImmediate as turn} from 'node:timers/promises';
import {status} from '@grpc/grpc-js';
import {wire} from '../packages/api/src/grpc/protocol.ts';
import {floats, startGrpcNode} from './grpc.fixture.ts';
import {until, uuid} from './node.fixture.ts';

const {node, client, channel, collection, stop} = await startGrpcNode();
after(stop);

/** `replies` gathers what arrives, and `ended` gives the status once all of it has. */
function open(via = channel) {
  const stream = via.makeBidiStreamRequest(
    '/weaviate.v1.Weaviate/BatchStream',
    request => (Buffer.isBuffer(request) ? request : wire.BatchStreamRequest.encode(request).finish()),
    bytes => wire.BatchStreamReply.decode(bytes),
  );
  const replies = [];
  stream.on('data', reply => replies.push(reply)).on('error', () => {});
  const ended = Promise.all(['status', 'end'].map(event => new Promise(done => stream.on(event, done))));
  const of = kind => replies.filter(reply => reply.message === kind).map(reply => reply[kind]);
  return {stream, replies, of, ended: ended.then(([ending]) => ending)};
}

const data = (objects, references = []) => ({
  data: {objects: {values: objects}, references: {values: references}},
});
const labelled = (name, n, label) => ({
  collection: name,
  uuid: uuid(n),
  properties: {nonRefProperties: {fields: {label: {stringValue: label}}}},
});

/** Makes the node's batch writes wait for `release`. */
function holdWrites(t, {objects} = node.database) {
  const {promise, resolve: release} = Promise.withResolvers();
  const write = objects.batch.bind(objects);
  const {mock} = t.mock.method(objects, 'batch', (...args) => promise.then(() => write(...args)));
  return {release, begun: () => mock.callCount()};
}

test('the published client streams objects and references from a source that it must wait for', async t => {
  for (const level of ['info', 'warn']) t.mock.method(console, level, () => {});
  const links = await collection('Link', {n: 'int', next: 'Link'});
  const count = 2500;
  const batch = await client.batch.stream();
  for (let n = 0; n < count; n++) {
    await batch.addObject({collection: 'Link', id: uuid(n), properties: {n: n === 7 ? 'seven' : n}});
    await turn();
  }
  for (const n of [0, 7]) {
    const from = {fromObjectCollection: 'Link', fromObjectUuid: uuid(n), fromPropertyName: 'next'};
    await batch.addReference({...from, toObjectUuid: uuid(count - 1)});
  }
  await batch.stop();

  assert.deepEqual([Object.keys(batch.objErrors()), Object.keys(batch.refErrors())], [['7'], ['1']]);
  assert.deepEqual([Object.keys(batch.uuids()).length, await links.length()], [count - 1, count - 1]);
  const first = await links.query.fetchObjectById(uuid(0), {returnReferences: [{linkOn: 'next'}]});
  assert.equal(first.references.next.objects[0].properties.n, count - 1);
});

test('messages are written in their order, and each item gets a result and an acknowledgement', async () => {
  const notes = await collection('Note', {label: 'text', about: 'Note'});
  const {stream, replies, of, ended} = open();
  const reference = n => ({fromCollection: 'Note', fromUuid: uuid(n), name: 'about', toUuid: uuid(1)});
  const beacon = n => `weaviate://localhost/Note/${uuid(n)}/about`;
  stream.write({start: {}});
  for (let version = 0; version < 20; version++) stream.write(data([labelled('Note', 1, `v${version}`)]));
  stream.write(data([]));
  const torn = {collection: 'Note', uuid: uuid(3), vectorBytes: floats(1).subarray(1)};
  stream.write(data([torn, labelled('Note', 2, 'new')], [reference(3), reference(2)]));
  stream.end({stop: {}});

  assert.equal((await ended).code, status.OK);
  assert.deepEqual(
    replies.map(reply => reply.message),
    ['started', 'backoff', ...Array(21).fill(['results', 'acks']).flat()],
  );
  const {successes, errors} = of('results').at(-1);
  const names = items => items.map(item => item[item.detail]);
  assert.deepEqual(names(successes), [uuid(2), beacon(2)]);
  assert.deepEqual(names(errors), [uuid(3), beacon(3)]);
  assert.match(errors[0].error, /3 bytes/);
  assert.deepEqual({...of('acks').at(-1)}, {uuids: [uuid(3), uuid(2)], beacons: [beacon(3), beacon(2)]});
  assert.equal((await notes.query.fetchObjectById(uuid(1))).properties.label, 'v19');
});

test('nothing is acknowledged before it is written, and a client that does not wait is held back', async t => {
  await collection('Bulk', {label: 'blob'});
  const {release, begun} = holdWrites(t);
  const {stream, of, ended} = open();
  const [count, blob] = [80, 'A'.repeat(1 << 19)];
  let sent = 0;
  stream.write({start: {}});
  for (let n = 0; n < count; n++) stream.write(data([labelled('Bulk', n, blob)]), () => sent++);
  stream.end();

  await until('the first write has begun', begun);
  // Each round trip on the same connection gives the stream a turn to send more.
  for (let before = -1; before < sent;) {
    before = sent;
    for (let trip = 0; trip < 5; trip++) {
      const probe = open();
      probe.stream.end();
      await probe.ended;
    }
  }
  assert.ok(sent < count * 0.75, `${sent} of ${count} messages were taken`);
  assert.deepEqual([begun(), of('results'), of('acks')], [1, [], []]);

  release();
  assert.equal((await ended).code, status.OK);
  assert.equal(of('results').flatMap(results => results.successes).length, count);
});

test('the level of a stream goes to each of its writes', async t => {
  await collection('Level', {label: 'text'});
  const {mock} = t.mock.method(node.database.objects, 'batch');
  const {stream, ended} = open();
  stream.write({start: {consistencyLevel: wire.ConsistencyLevel.CONSISTENCY_LEVEL_ALL}});
  stream.end(data([labelled('Level', 1, 'a')]));
  await ended;
  assert.equal(mock.calls[0].arguments[1], 'ALL');
});

test('a stream that breaks the protocol ends with the reason', async () => {
  const cases = [
    [[data([])], /must be start/],
    [[{start: {consistencyLevel: 9}}], /consistency level 9/],
    [[{start: {}}, {start: {}}], /data or stop/],
    [[{start: {}}, Buffer.from([18, 4, 10, 2, 10, 99])], /not a valid message/],
  ];
  for (const [requests, reason] of cases) {
    const {stream, ended} = open();
    for (const request of requests) stream.write(request);
    const {code, details} = await ended;
    assert.equal(code, status.INVALID_ARGUMENT);
    assert.match(details, reason);
  }
});

test('a write goes on when its client leaves', async t => {
  const drafts = await collection('Draft', {label: 'text'});
  const {release, begun} = holdWrites(t);
  const {stream, ended} = open();
  stream.write({start: {}});
  stream.write(data([labelled('Draft', 1, 'a')]));
  await until('the write has begun', begun);
  stream.cancel();
  assert.equal((await ended).code, status.CANCELLED);
  release();
  await until('the object is there', () => drafts.data.exists(uuid(1)));
});

test('a node that stops says so, and writes what was sent until the client closes', async () => {
  const other = await startGrpcNode();
  await other.collection('Last', {label: 'text'});
  const {stream, of, ended} = open(other.channel);
  stream.write({start: {}});
  await once(stream, 'data');
  const stopped = other.node.stop();
  await until('the client is told', () => of('shuttingDown').length);
  stream.end(data([labelled('Last', 1, 'a')]));

  assert.equal((await ended).code, status.OK);
  assert.equal(of('results')[0].successes[0].uuid, uuid(1));
  await stopped;
  await other.stop();
});
