import assert from 'node:assert/strict';
import {test, type TestContext} from 'node:test';
import {ManualClock, sleep, testEnvironment} from '@weft/core';
import {KEY} from '../calling/contract.fixture.ts';
import {rig, withHeaders, type Received, type RigOptions} from '../calling/stand-in.fixture.ts';
import {start, texts, vectorOf} from './vectorizer.fixture.ts';

const embedded = ({body}: Received) => ({
  body: {data: body.input.map((text: string, index: number) => ({index, embedding: vectorOf(text)}))},
});
const many = (count: number, length = 0) =>
  texts(...Array.from({length: count}, (_, i) => `${i}`.padEnd(length)));
const failed = (results: readonly unknown[]) =>
  results.flatMap((result, i) => (result instanceof Error ? [i] : []));

async function setUp(t: TestContext, options: RigOptions = {}, name = 'text2vec-openai') {
  const setup = await rig(t, embedded, {variables: {OPENAI_APIKEY: KEY, MISTRAL_APIKEY: KEY}, ...options});
  const {vectorizer, searcher} = await start(name, setup.calling);
  const sizes = () => setup.provider.requests.map(({body}) => body.input.length);
  return {...setup, embed: vectorizer!.embed, query: searcher!.embed, sizes};
}

test('batches keep to the limits of inputs and of tokens', async t => {
  const {embed, sizes} = await setUp(t, {}, 'text2vec-mistral');
  await embed(many(130), {});
  await embed([...many(3, 6000), ...texts('x'.repeat(20_000), '猫'.repeat(3000), '犬'.repeat(3000))], {});
  assert.deepEqual(sizes(), [64, 64, 2, 2, 1, 1, 1, 1]);
});

for (const status of [400, 500]) {
  test(`an input that brings a ${status} fails alone, with its reason`, async t => {
    const {embed, provider} = await setUp(t, {concurrency: 4});
    provider.answer = request => {
      const bad = ['7', '150'].find(text => request.body.input.includes(text));
      return bad ? {status, body: {error: {message: `${bad} is too long`}}} : embedded(request);
    };
    const inputs = many(200);
    const results = await embed(inputs, {});
    assert.deepEqual(failed(results), [7, 150]);
    assert.match((results[150] as Error).message, /150 is too long/);
    results.forEach(
      (result, i) => result instanceof Error || assert.deepEqual([...result], vectorOf(inputs[i]!.value)),
    );
  });
}

test('a fault that no input causes costs a few requests, however many inputs there are', async t => {
  for (const [status, requests] of [
    [400, 2],
    [401, 1],
    [500, 8],
    [503, 12],
  ] as const) {
    const {embed, provider} = await setUp(t);
    provider.answer = () => ({status, body: {error: 'No'}});
    assert.equal(failed(await embed(many(2000), {})).length, 2000);
    assert.equal(provider.requests.length, requests, `${status}`);
  }
});

test('a vector that is not one fails alone; indexes that do not add up fail the batch', async t => {
  const {embed, provider} = await setUp(t);
  const embeddings = [[1], [null], [1e39], 'not base64!', ['1'], undefined];
  provider.next({body: {data: embeddings.map((embedding, index) => ({index, embedding}))}});
  assert.deepEqual(failed(await embed(many(6), {})), [1, 2, 3, 4, 5]);
  provider.next({body: {data: [0, 0].map(index => ({index, embedding: [1]}))}});
  assert.deepEqual(failed(await embed(many(2), {})), [0, 1]);
});

test('imports share the allowed concurrency and fill it, and a query passes them', async t => {
  const {embed, query, provider} = await setUp(t, {concurrency: 8, limits: {openai: {concurrency: 3}}});
  const [full, released] = [Promise.withResolvers<void>(), Promise.withResolvers<void>()];
  let [running, most] = [0, 0];
  provider.answer = async request => {
    if (request.body.input[0] === 'query') return embedded(request);
    most = Math.max(most, ++running);
    if (running === 3) full.resolve();
    await released.promise;
    running--;
    return embedded(request);
  };
  const imports = Promise.all([embed(many(600), {}), embed(many(600, 5), {})]);
  await full.promise;
  assert.deepEqual(failed(await query(texts('query'), {})), []);
  released.resolve();
  assert.deepEqual(failed((await imports).flat()), []);
  assert.equal(most, 3);
});

test('imports finish one after another, and a small one passes them', async t => {
  const {embed, provider} = await setUp(t, {concurrency: 2});
  const finished: string[] = [];
  const run = (name: string, count: number, length: number) =>
    embed(many(count, length), {}).then(() => finished.push(name));
  await Promise.all([run('first', 128 * 8, 5), run('second', 128 * 12, 6), run('small', 1, 7)]);
  assert.deepEqual(finished, ['small', 'first', 'second']);
  const lengths = provider.requests.map(({body}) => body.input[0].length);
  assert.ok(lengths.slice(lengths.lastIndexOf(5) + 1).length >= 6, lengths.join());
});

test('equal inputs are sent once, and each has a vector of its own', async t => {
  const {embed, sizes} = await setUp(t, {cacheBytes: 10_000});
  const [first, , again] = (await embed(texts('a', 'bb', 'a'), {})) as Float32Array[];
  first!.fill(9);
  assert.deepEqual([...again!], vectorOf('a'));
  assert.deepEqual(
    await embed(texts('ccc', 'a'), {}),
    ['ccc', 'a'].map(text => new Float32Array(vectorOf(text))),
  );
  assert.deepEqual(sizes(), [2, 1]);
});

test('the cache is not shared between keys, addresses or settings, and keeps no failure', async t => {
  const {embed, provider} = await setUp(t, {cacheBytes: 10_000, allowedAddresses: ['https://other.test']});
  const calls = [
    [{}, {}],
    [{'X-OpenAI-Api-Key': 'another'}, {}],
    [{'X-OpenAI-BaseURL': 'https://other.test'}, {}],
    [{'X-OpenAI-BaseURL': 'https://other.test/path'}, {}],
    [{}, {dimensions: 512}],
    [{}, {model: 'ada'}],
  ] as const;
  provider.next({status: 400});
  await embed(texts('a'), {});
  for (const [headers, settings] of [...calls, ...calls]) {
    assert.deepEqual(failed(await withHeaders(headers, () => embed(texts('a'), settings))), []);
  }
  assert.equal(provider.requests.length, 1 + calls.length);
});

test('the cache is bounded in size and in time', async t => {
  const {embed, calling, sizes} = await setUp(t, {cacheBytes: 1000, cacheMs: 5000});
  await embed(many(10), {});
  await embed(many(10), {});
  await embed(texts('a'), {});
  await embed(texts('a'), {});
  await sleep(calling.env.clock, 5000);
  await embed(texts('a'), {});
  assert.deepEqual(sizes(), [10, 7, 1, 1]);
});

test("requests keep to the operator's limit, however the address is spelt", async t => {
  const {embed, waits} = await setUp(t, {limits: {openai: {requests: 6}}});
  for (const user of ['a', 'b', 'c']) await embed(texts('a'), {baseURL: `https://${user}@api.openai.com`});
  assert.deepEqual(waits, [9000, 10_000]);
});

test("a caller's own limit of tokens slows only callers who ask for it", async t => {
  const {embed, waits} = await setUp(t);
  const limited = () =>
    withHeaders({'X-OpenAI-Ratelimit-TokenPM-Embedding': '1000'}, () => embed(texts('x'.repeat(1996)), {}));
  await limited();
  await embed(texts('a'), {});
  assert.deepEqual(waits, []);
  await limited();
  assert.deepEqual(waits, [29_000]);
});

test('an import outlasts a low limit, however many requests it has under way', async t => {
  const {embed, waits} = await setUp(t, {concurrency: 8, limits: {openai: {requests: 2}}});
  assert.deepEqual(failed(await embed(many(128 * 6), {})), []);
  assert.deepEqual(waits, [29_000, 30_000, 30_000, 30_000, 30_000]);
});

test("a caller who waits for its own limit holds none of the others' places", async t => {
  const env = testEnvironment({clock: new ManualClock()});
  const {embed, sizes} = await setUp(t, {concurrency: 1, parts: {env}});
  const limited = (text: string) =>
    withHeaders({'X-OpenAI-Ratelimit-RequestPM-Embedding': '1'}, () => embed(texts(text), {}));
  await limited('first');
  void limited('second');
  assert.deepEqual(failed(await embed(many(3), {})), []);
  assert.deepEqual(sizes(), [1, 3]);
});
