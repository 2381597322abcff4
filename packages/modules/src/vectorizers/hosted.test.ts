/**
 * The stand-ins follow the Python packages `cohere`, `voyageai`, `huggingface_hub` and `ollama`; Jina's follows
 * `llama-index-embeddings-jinaai`. Jina's route for several vectors and Weaviate Embeddings follow Weaviate's clients of them.
 */
import assert from 'node:assert/strict';
import {test} from 'node:test';
import {z} from 'zod';
import {KEY} from '../calling/contract.fixture.ts';
import {rig} from '../calling/stand-in.fixture.ts';
import {assertBearer, numbered, start, texts, vectorizerContract, vectorOf} from './vectorizer.fixture.ts';

const strings = (most: number) => z.array(z.string()).min(1).max(most);
const length = z.int().positive().optional();
const image = z
  .string()
  .startsWith('data:image/png;base64,')
  .transform(url => url.split(',')[1]!);
const detailed = {...numbered, failure: (detail: string) => ({detail})};

const COHERE = z.strictObject({
  model: z.literal('embed-multilingual-v3.0'),
  input_type: z.enum(['search_document', 'search_query', 'image']),
  texts: strings(96).optional(),
  images: z.array(image).length(1).optional(),
  embedding_types: z.tuple([z.literal('float')]),
  truncate: z.enum(['NONE', 'START', 'END']).optional(),
  output_dimension: length,
});

for (const [name, medium] of [
  ['text2vec-cohere', 'text'],
  ['multi2vec-cohere', 'image'],
] as const) {
  vectorizerContract<{embeddings: {float: number[][]}}>(name, {
    variables: {COHERE_APIKEY: KEY},
    medium,
    marksQueries: medium === 'text',
    reply(request) {
      assertBearer(request, 'https://api.cohere.ai/v2/embed');
      const body = COHERE.parse(request.body);
      const inputs = body.input_type === 'image' ? body.images! : body.texts!;
      const float = inputs.map(input => vectorOf(input, body.input_type === 'search_query'));
      return {id: '1', embeddings: {float}, meta: {billed_units: {input_tokens: 2}}};
    },
    failure: message => ({id: '1', message}),
    short: ({embeddings}) => ({embeddings: {float: embeddings.float.slice(1)}}),
  });
}

const VOYAGE = z.strictObject({
  model: z.string(),
  input_type: z.enum(['document', 'query']),
  output_dimension: length,
});
const voyage = {...detailed, variables: {VOYAGEAI_APIKEY: KEY}, marksQueries: true};
const embeddings = (inputs: string[], isQuery: boolean) => ({
  object: 'list',
  data: inputs.map((input, index) => ({object: 'embedding', index, embedding: vectorOf(input, isQuery)})),
  usage: {total_tokens: 2},
});

vectorizerContract('text2vec-voyageai', {
  ...voyage,
  settings: {truncate: false},
  reply(request) {
    assertBearer(request, 'https://api.voyageai.com/v1/embeddings');
    const body = VOYAGE.extend({input: strings(128), truncation: z.literal(false)}).parse(request.body);
    return embeddings(body.input, body.input_type === 'query');
  },
});

vectorizerContract('text2vec-voyageai with a contextual model', {
  ...voyage,
  settings: {model: 'voyage-context-3'},
  reply(request) {
    assertBearer(request, 'https://api.voyageai.com/v1/contextualizedembeddings');
    const {inputs, input_type} = VOYAGE.extend({inputs: z.array(strings(1))}).parse(request.body);
    return {data: inputs.map((chunks, index) => ({...embeddings(chunks, input_type === 'query'), index}))};
  },
});

vectorizerContract('multi2vec-voyageai', {
  ...voyage,
  medium: 'image',
  reply(request) {
    assertBearer(request, 'https://api.voyageai.com/v1/multimodalembeddings');
    const content = z.tuple([z.strictObject({type: z.literal('image_base64'), image_base64: image})]);
    const body = VOYAGE.extend({inputs: z.array(z.strictObject({content})), truncation: z.boolean()}).parse(
      request.body,
    );
    return embeddings(
      body.inputs.map(({content}) => content[0].image_base64),
      body.input_type === 'query',
    );
  },
});

const JINA = z.strictObject({
  input: strings(2048),
  model: z.string(),
  embedding_type: z.literal('float'),
  dimensions: length,
});

vectorizerContract('text2vec-jinaai', {
  ...detailed,
  headers: {'X-JinaAI-Api-Key': KEY},
  settings: {model: 'jina-embeddings-v3'},
  marksQueries: true,
  reply(request) {
    assertBearer(request, 'https://api.jina.ai/v1/embeddings');
    const task = z.enum(['retrieval.passage', 'retrieval.query']);
    const body = JINA.extend({task, normalized: z.boolean()}).parse(request.body);
    return embeddings(body.input, body.task === 'retrieval.query');
  },
});

for (const medium of ['text', 'image'] as const) {
  vectorizerContract(`multi2vec-jinaai with ${medium}s`, {
    ...detailed,
    variables: {JINAAI_APIKEY: KEY},
    medium,
    marksQueries: medium === 'text',
    reply(request) {
      assertBearer(request, 'https://api.jina.ai/v1/embeddings');
      const item = z.strictObject({[medium]: z.string()}).transform(given => given[medium]!);
      const more = {task: z.literal('retrieval.query').optional(), normalized: z.boolean().optional()};
      const body = JINA.extend({...more, input: z.array(z.string().or(item))}).parse(request.body);
      return embeddings(body.input, body.task !== undefined);
    },
  });
}

const colbert = (input: string[]) => ({
  data: input.map((text, index) => ({
    object: 'embeddings',
    index,
    embeddings: [vectorOf(text), vectorOf(text)],
  })),
});

vectorizerContract('text2multivec-jinaai', {
  ...detailed,
  variables: {JINAAI_APIKEY: KEY},
  multiVector: true,
  reply(request) {
    assertBearer(request, 'https://api.jina.ai/v1/multi-vector');
    const {input, model, dimensions} = JINA.parse(request.body);
    assert.deepEqual([model, dimensions], ['jina-colbert-v2', 128]);
    return colbert(input);
  },
});

test("ColBERT reads a query's concepts as one text, in sorted order", async t => {
  const {calling, provider} = await rig(t, ({body}) => ({body: colbert(body.input)}), {
    variables: {JINAAI_APIKEY: KEY},
  });
  const {searcher} = await start('text2multivec-jinaai', calling);
  assert.equal((await searcher!.embedTogether!(['pear', 'apple'], {})).length, 2);
  assert.deepEqual(provider.requests[0]!.body.input, ['apple pear']);
});

vectorizerContract<number[][]>('text2vec-huggingface', {
  variables: {HUGGINGFACE_APIKEY: KEY},
  settings: {passageModel: 'some/model', options: {waitForModel: true}},
  reply(request) {
    assertBearer(
      request,
      'https://router.huggingface.co/hf-inference/models/some/model/pipeline/feature-extraction',
    );
    assert.equal(request.body.options.wait_for_model, true);
    return strings(32)
      .parse(request.body.inputs)
      .map(text => vectorOf(text));
  },
  failure: error => ({error}),
  short: reply => reply.slice(1),
});

test("Hugging Face's vectors for tokens are averaged, however they are wrapped", async t => {
  const {calling, provider} = await rig(t, () => ({}));
  const {vectorizer} = await start('text2vec-huggingface', calling);
  const [first, second] = [
    [
      [1, 2],
      [3, 4],
    ],
    [[5, 6]],
  ];
  for (const body of [
    [first, second],
    [[first], [second]],
    [[first, second]],
    {
      embeddings: [
        [2, 3],
        [5, 6],
      ],
    },
  ]) {
    provider.next({body});
    const vectors = await vectorizer!.embed(texts('a', 'b'), {endpointURL: 'https://mine.test/embed'});
    assert.deepEqual(vectors, [Float32Array.of(2, 3), Float32Array.of(5, 6)]);
  }
  assert.equal(provider.requests[0]!.url.href, 'https://mine.test/embed');
});

const shortList = ({embeddings}: {embeddings: number[][]}) => ({embeddings: embeddings.slice(1)});

vectorizerContract('text2vec-ollama', {
  reply({url, body}) {
    assert.equal(url.href, 'http://localhost:11434/api/embed');
    const {model, input} = z
      .strictObject({model: z.literal('nomic-embed-text'), input: strings(100)})
      .parse(body);
    return {model, embeddings: input.map(text => vectorOf(text)), prompt_eval_count: 2};
  },
  failure: error => ({error}),
  short: shortList,
});

vectorizerContract('text2vec-weaviate', {
  headers: {Authorization: `Bearer ${KEY}`, 'X-Weaviate-Cluster-Url': 'https://cluster.test'},
  marksQueries: true,
  reply(request) {
    assertBearer(request, 'https://api.embedding.weaviate.io/v1/embeddings/embed');
    assert.equal(request.headers['x-weaviate-cluster-url'], 'https://cluster.test');
    const body = z
      .strictObject({input: strings(200), model: z.string(), is_search_query: z.boolean().optional()})
      .parse(request.body);
    return {embeddings: body.input.map(text => vectorOf(text, body.is_search_query))};
  },
  failure: detail => ({detail}),
  short: shortList,
});
