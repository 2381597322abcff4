// A whole node with a provider on loopback: what reaches the provider, the client, the store and the metrics.
import assert from 'node:assert/strict';
import {after, before, test} from 'node:test';
import {currentCall} from '@weft/core';
import {Client, credentials, Metadata} from '@grpc/grpc-js';
import {readConfig} from '@weft/node';
import weaviate from 'weaviate-client';
import {wire} from '../packages/api/src/grpc/protocol.ts';
import {standIn} from '../packages/modules/src/calling/stand-in.fixture.ts';
import {startTestNode, until, uuid} from './node.fixture.ts';
import {freePorts} from './support.fixture.ts';

const [SERVERS, CALLERS] = ['sk-server-4Tz8Wq2Pn', 'sk-caller-7Rb3Yx6Hd'];

function answer({headers, body}) {
  if (body.input.includes('bad'))
    return {status: 400, body: {error: {message: `Too long for ${headers.authorization}`}}};
  const data = body.input.map((text, index) => ({index, embedding: [text.length, 1]}));
  return {body: {data, usage: {prompt_tokens: 5 * data.length}}};
}

let node, allowed, other, metricsPort;
const stops = [];

before(async () => {
  [allowed, other] = await Promise.all([0, 1].map(() => standIn({after: stop => stops.push(stop)}, answer)));
  [metricsPort] = await freePorts(1);
  node = await startTestNode({
    OPENAI_APIKEY: SERVERS,
    WEFT_PROVIDER_ALLOWED_URLS: allowed.url,
    PROMETHEUS_MONITORING_ENABLED: 'true',
    PROMETHEUS_MONITORING_PORT: String(metricsPort),
    LOG_LEVEL: 'fatal',
  });
  await node.ok('POST', '/v1/schema', {
    class: 'Note',
    vectorizer: 'text2vec-openai',
    moduleConfig: {'text2vec-openai': {baseURL: allowed.url, vectorizeClassName: false}},
    properties: [
      {name: 'text', dataType: ['text']},
      {name: 'after', dataType: ['Note']},
    ],
  });
});

after(async () => {
  await node?.stop();
  for (const stop of stops) stop();
});

const metrics = async () =>
  (await (await fetch(`http://127.0.0.1:${metricsPort}/metrics`)).text()).split('\n');
const note = (text, n) => ({class: 'Note', id: uuid(n), properties: {text}});

test('the metrics count requests, tokens and hits', async () => {
  await node.ok('POST', '/v1/batch/objects', {objects: ['one', 'three'].map(note)});
  const {Get} = await node.graphql('{Get {Note(nearText: {concepts: ["three"]}, limit: 1) {text}}}');
  assert.deepEqual(Get.Note, [{text: 'three'}]);
  const lines = await metrics();
  for (const line of [
    't2v_request_duration_seconds_count{vectorizer="text2vec-openai"} 1',
    't2v_tokens_in_request_sum{vectorizer="text2vec-openai"} 10',
    'weft_provider_tokens_total{provider="openai",operation="vectorize",direction="input"} 10',
    'weft_provider_request_duration_seconds_count{provider="openai",operation="vectorize",status="200"} 1',
    'weft_embedding_cache_lookups_total{result="hit"} 1',
  ]) {
    assert.ok(lines.includes(line), line);
  }
});

test('an object that the provider refuses fails alone, with the reason and without the key', async () => {
  const objects = ['good', 'bad', 'better'].map((text, n) => note(text, 10 + n));
  const results = await node.ok('POST', '/v1/batch/objects', {objects});
  assert.deepEqual(
    results.map(({result}) => result.status),
    ['SUCCESS', 'FAILED', 'SUCCESS'],
  );
  assert.match(results[1].result.errors.error[0].message, /400: Too long for Bearer \[redacted\]$/);
  assert.equal((await node.rest('GET', `/v1/objects/Note/${uuid(11)}`)).status, 404);
  assert.deepEqual((await node.ok('GET', `/v1/objects/Note/${uuid(12)}?include=vector`)).vector, [6, 1]);
});

test("a request that chooses another address does not take the server's key there", async () => {
  const {status, text} = await node.rest('POST', '/v1/objects', note('away', 20), {
    'X-OpenAI-BaseURL': other.url,
  });
  assert.ok(status >= 400);
  assert.match(text, /WEFT_PROVIDER_ALLOWED_URLS/);
  assert.equal(other.requests.length, 0);
});

test("the client's headers reach the provider from REST, from gRPC and from a stream", async t => {
  const headers = {'X-OpenAI-Api-Key': CALLERS, 'X-OpenAI-BaseURL': other.url};
  const client = await weaviate.connectToLocal({
    host: '127.0.0.1',
    port: node.port,
    grpcPort: node.grpcPort,
    headers,
  });
  t.after(() => client.close());
  const {data, query} = client.collections.use('Note');
  await data.insert({text: 'rest'});
  assert.deepEqual((await data.insertMany([{text: 'batch'}])).errors, {});
  assert.deepEqual((await data.ingest([{properties: {text: 'stream'}}])).errors, {});
  await query.nearText('search');
  assert.deepEqual(
    other.requests.map(({body, headers}) => [...body.input, headers.authorization]),
    ['rest', 'batch', 'stream', 'search'].map(text => [text, `Bearer ${CALLERS}`]),
  );
});

test('a hosted vectorizer is enabled by default, under its earlier name too, and judges its settings', async () => {
  const {modules} = await node.ok('GET', '/v1/meta');
  assert.equal(modules['text2vec-google'].name, 'Google Module');
  assert.equal(modules['text2vec-ollama'], undefined);
  const create = settings =>
    node.rest('POST', '/v1/schema', {
      class: 'Old',
      vectorizer: 'text2vec-palm',
      moduleConfig: {'text2vec-palm': settings},
    });
  assert.equal((await create({})).status, 422);
  assert.equal((await create({projectId: 'mine'})).status, 200);
});

test('a faulty setting stops the start, without its password being repeated', () => {
  for (const [variables, message] of [
    [{WEFT_REDIS_URL: 'http://:hush@localhost'}, /^WEFT_REDIS_URL must be (?!.*hush)/],
    [{WEFT_PROVIDER_ALLOWED_URLS: 'localhost:1'}, /http or https/],
    [{WEFT_PROVIDER_LIMITS: 'opneai.requests=5'}, /"opneai" is neither/],
    [{WEFT_PROVIDER_LIMITS: 'openai.requests=0'}, /WEFT_PROVIDER_LIMITS/],
  ]) {
    assert.throws(() => readConfig({host: '127.0.0.1', port: '0', scheme: 'http'}, variables), {
      name: 'ConfigError',
      message,
    });
  }
});

/** A stream with a key and an address of its own. `replies` gathers what arrives. */
function openStream(t) {
  const channel = new Client(`127.0.0.1:${node.grpcPort}`, credentials.createInsecure());
  const stream = channel.makeBidiStreamRequest(
    '/weaviate.v1.Weaviate/BatchStream',
    request => wire.BatchStreamRequest.encode(request).finish(),
    bytes => wire.BatchStreamReply.decode(bytes),
    Metadata.fromHttp2Headers({'x-openai-api-key': CALLERS, 'x-openai-baseurl': other.url}),
  );
  const ended = new Promise(done => stream.on('status', done));
  t.after(async () => {
    stream.end();
    await ended;
    channel.close();
  });
  const results = [];
  stream.on('data', reply => reply.results && results.push(reply.results)).on('error', () => {});
  stream.write({start: {}});
  const send = (text, n, more) => {
    const properties = {nonRefProperties: {fields: {text: {stringValue: text}}}, ...more};
    stream.write({data: {objects: {values: [{collection: 'Note', uuid: uuid(n), properties}]}}});
  };
  other.requests.length = 0;
  return {stream, send, results};
}

const sent = () => other.requests.map(({body, headers}) => [...body.input, headers.authorization]);
const stored = n => node.rest('GET', `/v1/objects/Note/${uuid(n)}?include=vector`);

test("a stream's next message is vectorized beside the one before it, and written after it", async t => {
  const {send, results} = openStream(t);
  const slow = Promise.withResolvers();
  t.after(slow.resolve);
  other.next(request => slow.promise.then(() => answer(request)));
  send('slow', 30);
  await until('the provider has the first', () => other.requests.length === 1);
  send('faster', 30);
  send('third', 31);
  await until('the provider has the second', () => other.requests.length === 2);
  assert.deepEqual([(await stored(30)).status, results, other.requests.length], [404, [], 2]);
  slow.resolve();
  await until('all are written', () => results.length === 3);
  assert.deepEqual(
    results.map(({successes}) => successes[0].uuid),
    [30, 30, 31].map(uuid),
  );
  assert.deepEqual(JSON.parse((await stored(30)).text).vector, [6, 1]);
  assert.deepEqual(
    sent(),
    ['slow', 'faster', 'third'].map(text => [text, `Bearer ${CALLERS}`]),
  );
});

test('an object of a stream may refer to one that is still being vectorized', async t => {
  const {send, results} = openStream(t);
  const {mock} = t.mock.method(node.database.objects, 'batch');
  other.next(async request => {
    await until('the second has begun', () => mock.callCount() === 2);
    return answer(request);
  });
  send('target', 40);
  send('source', 41, {singleTargetRefProps: [{propName: 'after', uuids: [uuid(40)]}]});
  await until('both are answered', () => results.length === 2);
  assert.deepEqual(
    results.flatMap(({errors}) => errors),
    [],
  );
});

test("a write that outlives its stream keeps the stream's key and address", async t => {
  const {stream, send} = openStream(t);
  const {objects} = node.database;
  const write = objects.batch.bind(objects);
  t.mock.method(objects, 'batch', async (...args) => {
    stream.cancel();
    await until('the node has seen the end', () => currentCall().isAbandoned());
    return write(...args);
  });
  send('orphan', 50);
  await until('it is written', async () => (await stored(50)).status === 200);
  assert.deepEqual(sent(), [['orphan', `Bearer ${CALLERS}`]]);
});
