// How busy an import keeps the requests that it may have under way, against a provider that takes 100 ms a call.
//   npm run bench:vectorize -- [--objects 50000] [--concurrency 8] [--batch 200] [--importers 4]
// With --importers 0, the published client streams the objects. A longer --call-ms shows the design on a slow machine.
import assert from 'node:assert/strict';
import {setTimeout as sleep} from 'node:timers/promises';
import {parseArgs} from 'node:util';
import weaviate from 'weaviate-client';
import {startCluster} from '../e2e/cluster.fixture.ts';
import {standIn} from '../packages/modules/src/calling/stand-in.fixture.ts';
import {uuid} from '../test/support.fixture.ts';
import {decode, dial, encode} from './grpc.ts';
import {DIMENSIONS, syntheticObjects} from './synthetic.ts';

const option = (fallback: number) => ({type: 'string', default: String(fallback)}) as const;
const options = {
  objects: option(50_000),
  concurrency: option(8),
  batch: option(200),
  importers: option(4),
  'call-ms': option(100),
};
const {values} = parseArgs({options});
const [objects, concurrency, batch, importers, callMs] = Object.keys(options).map(name =>
  Number(values[name]),
);

// Texts and replies are made before the clock starts, since the stand-in shares the machine with the node.
const next = syntheticObjects(1);
const embeddings = new Map<string, string>();
const batches = Array.from({length: Math.ceil(objects / batch)}, (_, number) => {
  const some = Array.from({length: Math.min(batch, objects - number * batch)}, (_, at) => {
    const {text: words, vector} = next();
    const text = `${embeddings.size} ${words}`;
    embeddings.set(text, JSON.stringify(Array.from(vector, value => Number(value.toPrecision(8)))));
    const properties = {nonRefProperties: {fields: {text: {stringValue: text}}}};
    return {uuid: uuid(number * batch + at), collection: 'Doc', properties};
  });
  return encode('BatchObjectsRequest', {objects: some});
});

let [running, most] = [0, 0];
await using parts = new AsyncDisposableStack();
const provider = await standIn({after: stop => parts.defer(stop)}, async ({body}) => {
  most = Math.max(most, ++running);
  await sleep(callMs);
  running--;
  const data = body.input.map((text, index) => `{"index":${index},"embedding":${embeddings.get(text)}}`);
  return {body: `{"data":[${data.join()}]}`};
});

const cluster = await startCluster(1, {
  LOG_LEVEL: 'warning',
  OPENAI_APIKEY: 'unchecked',
  WEFT_PROVIDER_ALLOWED_URLS: provider.url,
  WEFT_PROVIDER_CONCURRENCY: concurrency,
});
parts.defer(() => cluster.stop());
const [node] = cluster.nodes;
const grpc = parts.adopt(dial(node.grpcPort), client => client.close());
await node.ok('POST', '/v1/schema', {
  class: 'Doc',
  vectorizer: 'text2vec-openai',
  moduleConfig: {'text2vec-openai': {baseURL: provider.url, model: 'stand-in', vectorizeClassName: false}},
  properties: [{name: 'text', dataType: ['text']}],
});

async function importer(): Promise<void> {
  for (let request; (request = batches.shift());)
    assert.deepEqual(decode('BatchObjectsReply', await grpc.call('BatchObjects', request)).errors, []);
}
const client = await weaviate.connectToLocal({host: '127.0.0.1', port: node.port, grpcPort: node.grpcPort});
parts.defer(() => client.close());
async function stream(): Promise<void> {
  const all = embeddings.keys().map(text => ({properties: {text}}));
  assert.deepEqual((await client.collections.use('Doc').data.ingest(all)).errors, {});
}
const start = performance.now();
await (importers ? Promise.all(Array.from({length: importers}, importer)) : stream());
const elapsedMs = performance.now() - start;

const {Aggregate} = await node.graphql('{Aggregate {Doc {meta {count}}}}');
assert.equal(Aggregate.Doc[0].meta.count, objects);
const calls = provider.requests.length;
const sent = provider.requests.reduce((sum, {body}) => sum + body.input.length, 0);
assert.equal(sent, objects, 'each object is sent once');
assert.ok(most <= concurrency, `${most} calls were under way at once`);

// Only the stand-in's wait counts as busy, from the import's first byte to its last reply. All else is lost time.
const share = (calls * callMs) / (concurrency * elapsedMs);
const source = importers ? `${importers} importers in batches of ${batch}` : 'one stream';
console.log(`${objects} objects of ${DIMENSIONS} dimensions, from ${source}`);
console.log(`${(elapsedMs / 1000).toFixed(1)} s, ${Math.round((objects / elapsedMs) * 1000)} objects/s`);
console.log(`${calls} calls of ${callMs} ms, at most ${most} of the allowed ${concurrency} at once`);
console.log(`share of the allowed concurrency that was busy: ${(100 * share).toFixed(1)}%`);
