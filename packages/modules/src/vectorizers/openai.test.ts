/**
 * The stand-ins follow the Python packages `openai` and `mistralai`, and `llama-index-embeddings-nvidia`. Databricks,
 * Morph and DigitalOcean document OpenAI's protocol.
 */
import assert from 'node:assert/strict';
import {test} from 'node:test';
import {z} from 'zod';
import {KEY} from '../calling/contract.fixture.ts';
import {rig, withHeaders} from '../calling/stand-in.fixture.ts';
import {
  assertBearer,
  base64Of,
  numbered,
  start,
  texts,
  vectorizerContract,
  vectorOf,
} from './vectorizer.fixture.ts';

const REQUEST = z.strictObject({
  input: z.array(z.string().min(1)).min(1).max(2048),
  model: z.string(),
  dimensions: z.int().positive().optional(),
  encoding_format: z.enum(['float', 'base64']).optional(),
});

function list({input, encoding_format}: {input: string[]; encoding_format?: string}, isQuery = false) {
  const encode = encoding_format === 'base64' ? base64Of : (vector: number[]) => vector;
  return {
    object: 'list',
    data: input.map((text, index) => ({
      object: 'embedding',
      index,
      embedding: encode(vectorOf(text, isQuery)),
    })),
    usage: {prompt_tokens: input.length, total_tokens: input.length},
  };
}

const likeOpenAi = {
  ...numbered,
  failure: (message: string) => ({error: {message, type: 'invalid_request_error', param: null, code: null}}),
};

vectorizerContract('text2vec-openai', {
  ...likeOpenAi,
  variables: {OPENAI_APIKEY: KEY},
  headers: {'X-OpenAI-Organization': 'org-1'},
  reply(request) {
    assertBearer(request, 'https://api.openai.com/v1/embeddings');
    const body = REQUEST.parse(request.body);
    assert.deepEqual(
      [body.model, body.dimensions, request.headers['openai-organization']],
      ['text-embedding-3-small', 1536, 'org-1'],
    );
    return list(body);
  },
});

vectorizerContract('text2vec-openai on Azure', {
  ...likeOpenAi,
  variables: {AZURE_APIKEY: KEY},
  settings: {resourceName: 'mine', deploymentId: 'small'},
  reply({url, headers, body}) {
    assert.equal(
      url.href,
      'https://mine.openai.azure.com/openai/deployments/small/embeddings?api-version=2024-02-01',
    );
    assert.deepEqual([headers['api-key'], headers.authorization], [KEY, undefined]);
    return list(REQUEST.omit({model: true}).parse(body));
  },
});

vectorizerContract('text2vec-mistral', {
  ...numbered,
  headers: {'X-Mistral-Api-Key': KEY, 'X-Mistral-Baseurl': 'https://for-generation.test'},
  failure: message => ({object: 'error', message, type: 'invalid_request_error'}),
  reply(request) {
    assertBearer(request, 'https://api.mistral.ai/v1/embeddings');
    return list(
      REQUEST.omit({dimensions: true})
        .extend({model: z.literal('mistral-embed')})
        .parse(request.body),
    );
  },
});

vectorizerContract('text2vec-nvidia', {
  ...numbered,
  variables: {NVIDIA_APIKEY: KEY},
  marksQueries: true,
  failure: (detail, status) => ({status, title: 'Failed', detail}),
  reply(request) {
    assertBearer(request, 'https://integrate.api.nvidia.com/v1/embeddings');
    const more = {input_type: z.enum(['passage', 'query']), truncate: z.enum(['NONE', 'START', 'END'])};
    const body = REQUEST.extend(more).parse(request.body);
    return list(body, body.input_type === 'query');
  },
});

vectorizerContract('text2vec-databricks', {
  ...numbered,
  headers: {'X-Databricks-Token': KEY},
  settings: {endpoint: 'https://workspace.test/serving-endpoints/gte/invocations', instruction: 'Represent:'},
  failure: message => ({error_code: 'BAD_REQUEST', message}),
  reply(request) {
    assertBearer(request, 'https://workspace.test/serving-endpoints/gte/invocations');
    return list(
      REQUEST.pick({input: true})
        .extend({instruction: z.literal('Represent:')})
        .parse(request.body),
    );
  },
});

for (const [name, origin] of [
  ['morph', 'https://api.morphllm.com'],
  ['digitalocean', 'https://inference.do-ai.run'],
] as const) {
  vectorizerContract(`text2vec-${name}`, {
    ...likeOpenAi,
    variables: {[`${name.toUpperCase()}_APIKEY`]: KEY},
    settings: {model: 'some-model'},
    reply(request) {
      assertBearer(request, `${origin}/v1/embeddings`);
      return list(REQUEST.parse(request.body));
    },
  });
}

test('OpenAI is asked for the model and the length that Weaviate would ask for', async t => {
  const {calling, provider} = await rig(t, ({body}) => ({body: list(body)}));
  const {vectorizer, searcher} = await start('text2vec-openai', calling);
  const keys = {'X-OpenAI-Api-Key': KEY, 'X-Azure-Api-Key': KEY};
  const asked = async (settings: object, side = vectorizer!.embed, headers = {}) => {
    await withHeaders({...keys, ...headers}, () => side(texts('a'), {...settings}));
    const {url, body} = provider.requests.at(-1)!;
    return [url.host + url.pathname, body.model, body.dimensions, body.encoding_format].join(' ').trim();
  };
  const own = 'api.openai.com/v1/embeddings';
  assert.equal(await asked({model: 'ada', dimensions: 512}), `${own} text-embedding-ada-002  base64`);
  assert.equal(await asked({model: 'curie'}), `${own} text-search-curie-doc-001  base64`);
  assert.equal(
    await asked({model: 'ada', type: 'code'}, searcher!.embed),
    `${own} code-search-ada-text-001  base64`,
  );
  assert.equal(await asked({model: 'text-embedding-3-large'}), `${own} text-embedding-3-large 3072 base64`);
  assert.equal(
    await asked({model: 'bge', baseURL: 'http://mine.test/', endpoint: '/embed'}),
    'mine.test/embed bge',
  );
  assert.equal(
    await asked({dimensions: '512'}, undefined, {'X-OpenAI-BaseURL': 'http://proxy.test/ai'}),
    'proxy.test/ai/v1/embeddings text-embedding-3-small 512',
  );
  assert.equal(
    await asked({isAzure: true}, undefined, {'X-Azure-Resource-Name': 'r', 'X-Azure-Deployment-Id': 'd'}),
    'r.openai.azure.com/openai/deployments/d/embeddings   base64',
  );
});
