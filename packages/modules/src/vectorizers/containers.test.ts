/** The stand-ins follow the sources of the transformers, CLIP, ImageBind and image containers. */
import assert from 'node:assert/strict';
import {test} from 'node:test';
import {sleep} from '@weft/core';
import {z} from 'zod';
import {rig, type Received} from '../calling/stand-in.fixture.ts';
import {start, texts, vectorizerContract, vectorOf} from './vectorizer.fixture.ts';

const ADDRESS = 'http://container.test:8080';
const failure = (error: string) => ({error});

for (const name of ['transformers', 'model2vec']) {
  vectorizerContract(`text2vec-${name}`, {
    variables: {[`${name.toUpperCase()}_INFERENCE_API`]: ADDRESS},
    marksQueries: true,
    reply({url, body}) {
      assert.equal(url.href, `${ADDRESS}/vectors`);
      const pooling_strategy = name === 'transformers' ? z.literal('masked_mean') : z.undefined().optional();
      const config = z.strictObject({pooling_strategy, task_type: z.enum(['passage', 'query'])});
      const given = z.strictObject({text: z.string(), config}).parse(body);
      return {text: given.text, vector: vectorOf(given.text, given.config.task_type === 'query'), dim: 3};
    },
    failure,
    short: () => ({vector: [], dim: 0}),
  });
}

const LISTS = {
  texts: 'text',
  images: 'image',
  audio: 'audio',
  video: 'video',
  imu: 'imu',
  thermal: 'thermal',
  depth: 'depth',
};

function byMedium({url, body}: Received) {
  assert.equal(url.href, `${ADDRESS}/vectorize`);
  const given = z.partialRecord(z.enum(Object.keys(LISTS)), z.array(z.string())).parse(body);
  return Object.fromEntries(
    Object.entries(LISTS).map(([list, medium]) => [
      `${medium}Vectors`,
      (given[list] ?? []).map(value => vectorOf(value)),
    ]),
  );
}

for (const [name, medium] of [
  ['clip', 'image'],
  ['bind', 'audio'],
] as const) {
  vectorizerContract(`multi2vec-${name}`, {
    variables: {[`${name.toUpperCase()}_INFERENCE_API`]: ADDRESS},
    medium,
    reply: byMedium,
    failure,
    short: () => ({[`${medium}Vectors`]: [[1]]}),
  });
}

vectorizerContract('img2vec-neural', {
  variables: {IMAGE_INFERENCE_API: ADDRESS},
  medium: 'image',
  reply({url, body}) {
    assert.equal(url.href, `${ADDRESS}/vectors`);
    const {id, image} = z.strictObject({id: z.string().regex(/^\w+$/), image: z.base64()}).parse(body);
    return {id, vector: vectorOf(image), dim: 3};
  },
  failure,
  short: () => ({vector: [], dim: 0}),
});

test('inputs of several media come back in their order', async t => {
  const {calling} = await rig(t, request =>
    request.method === 'GET' ? {status: 204} : {body: byMedium(request)},
  );
  const {vectorizer} = await start('multi2vec-bind', calling, {BIND_INFERENCE_API: ADDRESS});
  const inputs = (['depth', 'text', 'image', 'text', 'imu'] as const).map((medium, i) => ({
    medium,
    value: 'x'.repeat(i + 1),
  }));
  assert.deepEqual(
    await vectorizer!.embed(inputs, {}),
    inputs.map(({value}) => new Float32Array(vectorOf(value))),
  );
});

test('a module needs its address, and waits for its container for two minutes', async t => {
  const {calling, provider, waits} = await rig(t, () => ({status: 503}));
  const starting = (variables: object) => start('text2vec-transformers', calling, variables);
  await assert.rejects(starting({}), /TRANSFORMERS_INFERENCE_API must be set/);
  await assert.rejects(
    starting({TRANSFORMERS_PASSAGE_INFERENCE_API: ADDRESS}),
    /QUERY_INFERENCE_API must be set/,
  );
  const variables = {TRANSFORMERS_INFERENCE_API: ADDRESS};
  await assert.rejects(starting({...variables, TRANSFORMERS_QUERY_INFERENCE_API: ADDRESS}), /either/);
  await starting({...variables, TRANSFORMERS_WAIT_FOR_STARTUP: 'false'});
  assert.equal(provider.requests.length, 0);
  provider.next({status: 503}, {status: 204});
  await starting(variables);
  assert.deepEqual(waits, [1000]);
  await assert.rejects(starting(variables), /503/);
  assert.equal(waits.length, 121);
});

test('objects and queries may have containers of their own, and a collection others', async t => {
  const {calling} = await rig(t, ({url}) => ({body: {host: url.host, vector: [url.host.length]}}));
  const parts = await start('text2vec-transformers', calling, {
    TRANSFORMERS_PASSAGE_INFERENCE_API: 'http://p.test',
    TRANSFORMERS_QUERY_INFERENCE_API: 'http://qq.test',
  });
  assert.partialDeepStrictEqual(await parts.meta!(), {passage: {host: 'p.test'}, query: {host: 'qq.test'}});
  assert.deepEqual(await parts.vectorizer!.embed(texts('a'), {}), [Float32Array.of(6)]);
  assert.deepEqual(await parts.searcher!.embed(texts('a'), {}), [Float32Array.of(7)]);
  assert.deepEqual(await parts.searcher!.embed(texts('a'), {inferenceUrl: 'http://mine.test'}), [
    Float32Array.of(9),
  ]);
  assert.throws(() => parts.validate!({queryInferenceUrl: ADDRESS}, []), /both passageInferenceUrl/);
});

test("the cache forgets a container's vectors when its model is swapped", async t => {
  let [model, vector] = ['first', [1]];
  const answer = ({method}: Received) => ({body: method === 'GET' ? {model} : {vector}});
  const {calling} = await rig(t, answer, {cacheBytes: 10_000});
  const {searcher} = await start('text2vec-model2vec', calling, {MODEL2VEC_INFERENCE_API: ADDRESS});
  const later = async () => {
    await sleep(calling.env.clock, 6000);
    return searcher!.embed(texts('a'), {});
  };
  await later();
  vector = [2];
  assert.deepEqual(await later(), [Float32Array.of(1)]);
  model = 'second';
  assert.deepEqual(await later(), [Float32Array.of(2)]);
});
