// A real model behind text2vec-transformers, used through Weaviate's published client.
import assert from 'node:assert/strict';
import {join} from 'node:path';
import {after, before, test} from 'node:test';
import weaviate from 'weaviate-client';
import {startCluster} from '../cluster.fixture.ts';
import {startService} from './service.fixture.ts';
import {miniLm} from './tools.ts';

/** Each text with a query that shares no word with it. */
const NOTES = {
  'The kitten slept in a sunny spot by the window': 'cat napping',
  'Shares tumbled after the central bank raised interest rates': 'stock market decline',
  'Knead the dough and leave it to rise before it goes in the oven': 'baking bread',
  'The striker scored twice in the second half': 'football match',
  'The rocket carried three astronauts into orbit': 'space travel',
  'The doctor prescribed antibiotics for her infection': 'medical treatment',
  'Heavy rain and strong winds are expected tomorrow': 'stormy weather forecast',
  'The orchestra performed a symphony by Beethoven': 'classical music concert',
  'My laptop crashes whenever I install the update': 'computer trouble',
  'The jury found the defendant guilty': 'criminal trial verdict',
};
const TEXTS = Object.keys(NOTES);

let model, cluster, client, notes;
const textsOf = ({objects}) => objects.map(({properties}) => properties.text);

before(async () => {
  model = await startService(await miniLm(), port => [join(import.meta.dirname, 'minilm.py'), port]);
  cluster = await startCluster(1, {
    ENABLE_MODULES: 'text2vec-transformers',
    TRANSFORMERS_INFERENCE_API: model.url,
  });
  const [{port, grpcPort}] = cluster.nodes;
  client = await weaviate.connectToLocal({host: '127.0.0.1', port, grpcPort});
  notes = await client.collections.create({
    name: 'Note',
    properties: [{name: 'text', dataType: 'text'}],
    vectorizers: weaviate.configure.vectors.text2VecTransformers(),
  });
  assert.deepEqual((await notes.data.insertMany(TEXTS.map(text => ({text})))).errors, {});
});

after(async () => {
  await client?.close();
  await cluster?.stop();
  await model?.stop();
});

test('each text is found by its meaning, where keywords find nothing', async () => {
  for (const [text, query] of Object.entries(NOTES)) {
    assert.deepEqual(textsOf(await notes.query.bm25(query)), [], query);
    assert.deepEqual(textsOf(await notes.query.nearText(query, {limit: 1})), [text]);
    assert.deepEqual(textsOf(await notes.query.hybrid(query, {limit: 1})), [text]);
  }
});

test('a query is moved toward a concept', async () => {
  const toward = async concept =>
    textsOf(
      await notes.query.nearText('an evening out', {limit: 1, moveTo: {force: 1, concepts: [concept]}}),
    );
  assert.deepEqual([await toward('violins'), await toward('soccer')], [[TEXTS[7]], [TEXTS[3]]]);
});

test('an update gives an object the meaning of its new text', async () => {
  const id = await notes.data.insert({text: 'Tulips and roses bloom in the garden'});
  const first = async query =>
    (await notes.query.nearText(query, {limit: 1, includeVector: true})).objects[0];
  assert.equal((await first('flowers')).uuid, id);
  await notes.data.update({id, properties: {text: 'The locomotive pulled into the station'}});
  const found = await first('railway');
  assert.deepEqual([found.uuid, found.vectors.default.length], [id, 384]);
});

test("the node's description has the model's", async () => {
  const {modules} = await client.getMeta();
  assert.equal(modules['text2vec-transformers'].model.hidden_size, 384);
});

test('once the model is away, a write fails and stores nothing', async () => {
  const count = await notes.length();
  await model.stop();
  await assert.rejects(notes.data.insert({text: 'Never stored'}), /gave no answer/);
  assert.equal(await notes.length(), count);
});
