/**
 * The stand-ins follow the Python packages `google-genai` and `botocore`; the bodies of Bedrock's models follow
 * `llama-index-embeddings-bedrock` and Amazon's guide to Nova.
 */
import assert from 'node:assert/strict';
import {test} from 'node:test';
import {z} from 'zod';
import {KEY} from '../calling/contract.fixture.ts';
import {bedrockTarget, sageMakerTarget, type Target} from '../calling/index.ts';
import {rig, type Received} from '../calling/stand-in.fixture.ts';
import {assertBearer, start, vectorizerContract, vectorOf} from './vectorizer.fixture.ts';

const task = z.enum(['RETRIEVAL_DOCUMENT', 'RETRIEVAL_QUERY']);
const google = {
  variables: {GOOGLE_APIKEY: KEY},
  marksQueries: true,
  failure: (message: string, code: number) => ({error: {code, message, status: 'UNKNOWN'}}),
};

vectorizerContract<{embeddings: object[]}>('text2vec-google on AI Studio', {
  ...google,
  settings: {apiEndpoint: 'generativelanguage.googleapis.com'},
  reply({url, headers, body}) {
    assert.equal(
      url.href,
      'https://generativelanguage.googleapis.com/v1beta/models/gemini-embedding-001:batchEmbedContents',
    );
    assert.equal(headers['x-goog-api-key'], KEY);
    const one = z.strictObject({
      model: z.literal('models/gemini-embedding-001'),
      content: z.strictObject({parts: z.tuple([z.strictObject({text: z.string()})])}),
      taskType: task,
      outputDimensionality: z.literal(768),
    });
    const {requests} = z.strictObject({requests: z.array(one).max(100)}).parse(body);
    return {
      embeddings: requests.map(({content, taskType}) => ({
        values: vectorOf(content.parts[0].text, taskType === 'RETRIEVAL_QUERY'),
      })),
    };
  },
  short: ({embeddings}) => ({embeddings: embeddings.slice(1)}),
});

vectorizerContract<{predictions: object[]}>('text2vec-google on Vertex AI', {
  ...google,
  settings: {projectId: 'mine'},
  reply(request) {
    const model = 'projects/mine/locations/us-central1/publishers/google/models/gemini-embedding-001';
    assertBearer(request, `https://us-central1-aiplatform.googleapis.com/v1/${model}:predict`);
    const {instances} = z
      .strictObject({
        instances: z.array(z.strictObject({content: z.string(), task_type: task})).length(1),
        parameters: z.strictObject({outputDimensionality: z.literal(768)}),
      })
      .parse(request.body);
    return {
      predictions: instances.map(({content, task_type}) => ({
        embeddings: {
          values: vectorOf(content, task_type === 'RETRIEVAL_QUERY'),
          statistics: {token_count: 1},
        },
      })),
    };
  },
  short: ({predictions}) => ({predictions: predictions.slice(1)}),
});

test("Google gets each object's own title, and a task that suits both sides", async t => {
  const prediction = {embeddings: {values: [1], statistics: {token_count: 3}}};
  const {calling, provider, attempts} = await rig(
    t,
    () => ({body: {predictions: [prediction, prediction]}}),
    google,
  );
  const {vectorizer} = await start('text2vec-google', calling);
  const settings = {
    projectId: 'p',
    modelId: 'text-embedding-005',
    taskType: 'CLUSTERING',
    titleProperty: 'name',
  };
  assert.equal(vectorizer!.titleProperty!(settings), 'name');
  await vectorizer!.embed(
    ['One', 'Two'].map(title => ({medium: 'text', value: 'same', title})),
    settings,
  );
  assert.deepEqual(provider.requests[0]!.body, {
    instances: ['One', 'Two'].map(title => ({content: 'same', task_type: 'CLUSTERING', title})),
  });
  assert.equal(attempts[0]!.tokens!.input, 6);
});

test('a signature is the one that botocore makes for the same request', async () => {
  const keys = {
    AWS_ACCESS_KEY_ID: 'AKIDEXAMPLE',
    AWS_SECRET_ACCESS_KEY: 'secret',
    AWS_SESSION_TOKEN: 'token',
  };
  const signature = async ({provider, path, headers}: Target, body: string, more = {}) => {
    const credentials = provider.authentication!.fromServer(
      name => keys[name as 'AWS_SESSION_TOKEN'],
      () => undefined,
    );
    const url = new URL(provider.address + path);
    const all = {'content-type': 'application/json', ...headers, ...more};
    const signed = await credentials!.sign(
      {method: 'POST', url, headers: all, body},
      new Date('2026-01-01Z'),
    );
    return signed.headers.authorization!.split('Signature=')[1];
  };
  assert.equal(
    await signature(
      bedrockTarget('eu-west-1', 'amazon.titan-embed-text-v2:0', 'invoke'),
      '{"inputText":"a"}',
      {accept: 'application/json'},
    ),
    '9ceaf44209b2802ab3d267796d10b6e291066f5b3b01afc77bde54ba5f1315f1',
  );
  assert.equal(
    await signature(sageMakerTarget('eu-west-1', 'e', {targetModel: 'm', targetVariant: 'v'}), '{}'),
    '8a40ec64e8ee361b49b080a4d1620cc28814e57474038fc35169d25349f1acf7',
  );
});

const aws = {
  headers: {'X-AWS-Access-Key': 'AKIDEXAMPLE', 'X-AWS-Secret-Key': KEY},
  failure: (message: string) => ({message}),
};
const region = 'eu-west-1';

function assertSigned({url, headers}: Received, service: string, href: string) {
  assert.equal(url.href, href);
  assert.match(
    headers.authorization!,
    new RegExp(`^AWS4-HMAC-SHA256 Credential=AKIDEXAMPLE/\\d{8}/${region}/${service}/`),
  );
}
const assertBedrock = (request: Received, model: string) =>
  assertSigned(request, 'bedrock', `https://bedrock-runtime.${region}.amazonaws.com/model/${model}/invoke`);

vectorizerContract('text2vec-aws with Titan', {
  ...aws,
  settings: {region, model: 'amazon.titan-embed-text-v2:0', dimensions: 256},
  reply(request) {
    assertBedrock(request, 'amazon.titan-embed-text-v2%3A0');
    const {inputText} = z
      .strictObject({inputText: z.string(), dimensions: z.literal(256)})
      .parse(request.body);
    return {embedding: vectorOf(inputText), inputTextTokenCount: 1};
  },
  short: () => ({embedding: []}),
});

vectorizerContract('text2vec-aws with Nova', {
  ...aws,
  settings: {region, model: 'amazon.nova-2-multimodal-embeddings-v1:0'},
  marksQueries: true,
  reply(request) {
    assertBedrock(request, 'amazon.nova-2-multimodal-embeddings-v1%3A0');
    const singleEmbeddingParams = z.strictObject({
      embeddingPurpose: z.enum(['GENERIC_INDEX', 'GENERIC_RETRIEVAL']),
      text: z.strictObject({truncationMode: z.enum(['START', 'END', 'NONE']), value: z.string()}),
    });
    const body = z
      .strictObject({taskType: z.literal('SINGLE_EMBEDDING'), singleEmbeddingParams})
      .parse(request.body);
    const {text, embeddingPurpose} = body.singleEmbeddingParams;
    return {
      embeddings: [
        {embeddingType: 'TEXT', embedding: vectorOf(text.value, embeddingPurpose !== 'GENERIC_INDEX')},
      ],
    };
  },
  short: () => ({embeddings: []}),
});

for (const model of ['cohere.embed-english-v3', 'cohere.embed-v4:0']) {
  vectorizerContract(`text2vec-aws with ${model}`, {
    ...aws,
    settings: {region, model},
    marksQueries: true,
    reply(request) {
      assertBedrock(request, model.replace(':', '%3A'));
      const {texts, input_type} = z
        .strictObject({
          texts: z.array(z.string()).max(96),
          input_type: z.enum(['search_document', 'search_query']),
        })
        .parse(request.body);
      const float = texts.map(text => vectorOf(text, input_type === 'search_query'));
      return {embeddings: model.includes('v4') ? {float} : float};
    },
    short: () => ({embeddings: [[1]]}),
  });
}

vectorizerContract<number[][]>('text2vec-aws on SageMaker', {
  ...aws,
  settings: {region, service: 'sagemaker', endpoint: 'mine', targetVariant: 'blue'},
  reply(request) {
    assertSigned(
      request,
      'sagemaker',
      `https://runtime.sagemaker.${region}.amazonaws.com/endpoints/mine/invocations`,
    );
    assert.equal(request.headers['x-amzn-sagemaker-target-variant'], 'blue');
    return z
      .strictObject({inputs: z.array(z.string())})
      .parse(request.body)
      .inputs.map(text => vectorOf(text));
  },
  failure: Message => ({Message}),
  short: reply => reply.slice(1),
});
