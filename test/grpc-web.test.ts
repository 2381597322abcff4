import assert from 'node:assert/strict';
import {test} from 'node:test';
import {wire} from '../packages/api/src/grpc/protocol.ts';
import {bearer, staticKeys} from './authentication.fixture.ts';
import {launchOverridden} from './overrides.fixture.ts';
import {uuid} from './support.fixture.ts';

const SEARCH = 'weaviate.v1.Weaviate/Search';
const searchFor = collection => Buffer.from(wire.SearchRequest.encode({collection}).finish());
const frame = (message, flags = 0) =>
  Buffer.concat([Buffer.of(flags, 0, 0, message.length >> 8, message.length & 255), message]);

function poster({url}) {
  async function post(path, type, body, more) {
    const reply = await fetch(`${url}/v1/grpc-web/${path}`, {
      method: 'POST',
      headers: {'content-type': type, ...more},
      body,
    });
    return {
      status: reply.status,
      type: reply.headers.get('content-type'),
      bytes: Buffer.from(await reply.arrayBuffer()),
    };
  }
  /** Gives the message, if there is one, and the fields of the last frame. */
  async function web(path, body, more, type = 'application/grpc-web+proto') {
    const {bytes, ...head} = await post(path, type, body, more);
    assert.deepEqual(head, {status: 200, type});
    const end = bytes[0] === 0 ? 5 + bytes.readUInt32BE(1) : 0;
    assert.deepEqual([bytes[end], bytes.readUInt32BE(end + 1)], [0x80, bytes.length - end - 5]);
    const [, code, details] = /^grpc-status: (\d+)\r\ngrpc-message: (\S*)\r\n$/.exec(
      bytes.toString('ascii', end + 5),
    );
    return {message: bytes.subarray(5, end), code: Number(code), details: decodeURIComponent(details)};
  }
  return {post, web};
}

test('a unary call works in both protocols, in binary and in JSON', async t => {
  const node = await launchOverridden(t);
  const {post, web} = poster(node);
  const objects = [{collection: 'Doc', uuid: uuid(1), properties: {nonRefProperties: {title: 'loom'}}}];
  const written = await post(
    'weaviate.v1.Weaviate/BatchObjects',
    'application/json',
    JSON.stringify({objects}),
  );
  assert.deepEqual([written.status, JSON.parse(written.bytes).errors], [200, undefined]);

  const json = Buffer.from('{"collection": "Doc", "bm25_search": {"query": "loom"}}');
  const replies = [
    wire.SearchReply.decode((await web(SEARCH, frame(searchFor('Doc')))).message),
    wire.SearchReply.decode((await post(SEARCH, 'application/proto', searchFor('Doc'))).bytes),
    JSON.parse((await web(SEARCH, frame(json), {}, 'application/grpc-web+json')).message),
    JSON.parse((await post(SEARCH, 'application/json', json)).bytes),
  ];
  for (const {results} of replies)
    assert.equal(results[0].properties.nonRefProps.fields.title.textValue, 'loom');
});

test("a failure comes in the client's protocol", async t => {
  const node = await launchOverridden(t, '', {GRPC_MAX_MESSAGE_SIZE: 100});
  const {post, web} = poster(node);
  const missing = await web(SEARCH, frame(searchFor('Café')));
  assert.deepEqual([missing.code, missing.details], [5, 'collection "Café" does not exist']);
  const {status, bytes} = await post(SEARCH, 'application/proto', searchFor('Doc'));
  assert.deepEqual([status, JSON.parse(bytes).code], [404, 'not_found']);
  assert.equal((await post(SEARCH, 'application/json', '{"limit": "many"}')).status, 400);

  for (const [code, path, body] of [
    [3, SEARCH, Buffer.of(0, 0)],
    [3, SEARCH, frame(Buffer.of(255))],
    [8, SEARCH, frame(searchFor('a'.repeat(100)))],
    [12, SEARCH, frame(searchFor('Doc'), 1)],
    [12, 'weaviate.v1.Weaviate/BatchStream', frame(Buffer.of())],
  ])
    assert.equal((await web(path, body)).code, code);
  assert.equal((await post(SEARCH, 'text/plain', searchFor('Doc'))).status, 415);
  assert.equal((await post('weaviate.v1.Weaviate/Nothing', 'application/proto', '')).status, 404);

  await node.override('operational_mode: WriteOnly');
  assert.equal((await web(SEARCH, frame(searchFor('Doc')))).code, 14);
  await node.override('grpc_web_enabled: false');
  assert.equal((await post(SEARCH, 'text/plain', '')).status, 404);
});

test('all but the health check needs credentials, and a browser may send its headers', async t => {
  const node = await launchOverridden(t, '', {
    ...staticKeys({ann: 'key'}),
    CORS_ALLOW_HEADERS: 'Authorization',
  });
  const {web} = poster(node);
  const codeWith = async key => (await web(SEARCH, frame(searchFor('Doc')), bearer(key))).code;
  assert.deepEqual([await codeWith(), await codeWith('wrong'), await codeWith('key')], [16, 16, 5]);
  assert.deepEqual([...(await web('grpc.health.v1.Health/Check', frame(Buffer.of()))).message], [8, 1]);
  const {headers} = await node.rest('OPTIONS', `/v1/grpc-web/${SEARCH}`);
  assert.match(headers.get('access-control-allow-headers'), /^Authorization, X-Grpc-Web/);
});
