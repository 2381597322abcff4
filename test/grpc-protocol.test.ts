/** gRPC as it lies on HTTP/2, with the calls that no client library makes. */
import assert from 'node:assert/strict';
import {once} from 'node:events';
import {connect, constants} from 'node:http2';
import {after, test} from 'node:test';
import {deflateSync, gzipSync} from 'node:zlib';
import {status} from '@grpc/grpc-js';
import {framed, FrameReader} from '../packages/api/src/grpc/frames.ts';
import {wire} from '../packages/api/src/grpc/protocol.ts';
import {startTestNode} from './node.fixture.ts';

const node = await startTestNode({GRPC_MAX_MESSAGE_SIZE: '2000'});
await node.ok('POST', '/v1/schema', {class: 'Note', properties: [{name: 'text', dataType: ['text']}]});
await node.ok('POST', '/v1/objects', {class: 'Note', properties: {text: 'x'.repeat(3000)}});
const session = connect(`http://127.0.0.1:${node.grpcPort}`);
after(async () => {
  session.destroy();
  await node.stop();
});

const SEARCH = wire.SearchRequest.encode({collection: 'Note', properties: {}}).finish();

function open(method, headers = {}) {
  const path = `/weaviate.v1.Weaviate/${method}`;
  const stream = session.request({
    ':method': 'POST',
    ':path': path,
    'content-type': 'application/grpc',
    ...headers,
  });
  const outcome = new Promise((resolve, reject) => {
    const ended = fields => {
      if (fields['grpc-status'])
        resolve([Number(fields['grpc-status']), decodeURI(fields['grpc-message'] ?? '')]);
      else if (fields[':status'] !== 200) resolve([fields[':status'], '']);
    };
    stream.on('response', ended).on('trailers', ended).on('error', reject).resume();
  });
  return {stream, outcome};
}

test('frames are found however their bytes are cut', () => {
  const messages = [0, 1, 7, 0, 300].map(length => Buffer.alloc(length, length));
  const bytes = Buffer.concat(messages.map(message => framed(message)));
  for (let size = 1; size <= bytes.length; size++) {
    const reader = new FrameReader(300);
    const found = [];
    for (let at = 0; at < bytes.length; at += size) found.push(...reader.read(bytes.subarray(at, at + size)));
    assert.deepEqual([found.map(frame => frame.bytes), reader.isBetweenFrames], [messages, true]);
  }
});

test('each request gets a status that says what is wrong with it', async () => {
  const gzip = {'grpc-encoding': 'gzip'};
  const whole = wire.SearchRequest.encode({collection: 'Note'}).finish();
  for (const [code, message, method, body, headers] of [
    [status.OK, /^$/, 'Search', framed(SEARCH), {'grpc-timeout': '99999999H'}],
    [status.OK, /^$/, 'Search', framed(gzipSync(SEARCH), 1), gzip],
    [status.OK, /^$/, 'Search', framed(SEARCH), gzip],
    [status.OK, /^$/, 'Search', framed(deflateSync(SEARCH), 1), {'grpc-encoding': 'deflate'}],
    [status.UNIMPLEMENTED, /snappy/, 'Search', framed(SEARCH, 1), {'grpc-encoding': 'snappy'}],
    [status.UNIMPLEMENTED, /Nothing/, 'Nothing', framed(SEARCH)],
    [status.INVALID_ARGUMENT, /inflate/, 'Search', framed(SEARCH, 1), gzip],
    [status.INVALID_ARGUMENT, /grpc-timeout/, 'Search', framed(SEARCH), {'grpc-timeout': 'soon'}],
    [status.INVALID_ARGUMENT, /exactly one/, 'Search', Buffer.alloc(0)],
    [status.INVALID_ARGUMENT, /exactly one/, 'Search', Buffer.concat([framed(SEARCH), framed(SEARCH)])],
    [status.INVALID_ARGUMENT, /exactly one/, 'Search', framed(SEARCH).subarray(0, -1)],
    [status.INVALID_ARGUMENT, /within a message/, 'BatchStream', framed(SEARCH).subarray(0, -1)],
    [status.RESOURCE_EXHAUSTED, /of 2001 bytes/, 'Search', framed(Buffer.alloc(2001))],
    [status.RESOURCE_EXHAUSTED, /of 2001 bytes/, 'BatchStream', framed(Buffer.alloc(2001))],
    [status.RESOURCE_EXHAUSTED, /inflated/, 'Search', framed(gzipSync(Buffer.alloc(2001)), 1), gzip],
    [status.RESOURCE_EXHAUSTED, /of 30\d\d bytes/, 'Search', framed(whole)],
    [415, /^$/, 'Search', framed(SEARCH), {'content-type': 'text/plain'}],
  ]) {
    const {stream, outcome} = open(method, headers);
    const closed = once(stream.end(body), 'close');
    const [given, details] = await outcome;
    assert.equal(given, code, `${message}: ${details}`);
    assert.match(details, message);
    await closed;
  }
});

test('a call ends at its deadline, and one that is reset disturbs no other', async () => {
  for (const method of ['Search', 'BatchStream']) {
    const late = open(method, {'grpc-timeout': '5m'});
    assert.deepEqual(await late.outcome, [status.DEADLINE_EXCEEDED, 'Deadline exceeded']);
    await once(late.stream.end(framed(SEARCH)), 'close');

    const reset = open(method).stream;
    reset.write(framed(SEARCH).subarray(0, 7), () => reset.close(constants.NGHTTP2_CANCEL));
    await once(reset, 'close');
  }
  const {stream, outcome} = open('Search');
  stream.end(framed(SEARCH));
  assert.deepEqual(await outcome, [status.OK, '']);
});
