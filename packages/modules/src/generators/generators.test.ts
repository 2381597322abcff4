// The stand-ins follow the types of the npm packages @anthropic-ai/sdk, cohere-ai, @google/genai,
// @aws-sdk/client-bedrock-runtime, ollama and contextual-client. A SageMaker endpoint's body is its owner's choice.
import assert from 'node:assert/strict';
import {test} from 'node:test';
import {contract, KEY} from '../calling/contract.fixture.ts';
import {rig} from '../calling/stand-in.fixture.ts';
import {anthropic} from './anthropic.ts';
import {aws} from './aws.ts';
import {deepseek} from './chat.ts';
import {cohere} from './cohere.ts';
import {contextualai} from './contextualai.ts';
import {assertFields, generating, PNG, PROMPT, TEXT} from './generators.fixture.ts';
import {google} from './google.ts';
import {ollama} from './ollama.ts';
import {openai} from './openai.ts';

contract('generative-anthropic', {
  variables: {ANTHROPIC_APIKEY: KEY},
  call: generating(anthropic, {stopSequences: ['.']}, [PNG]),
  expected: {text: TEXT, usage: {usage: {inputTokens: 9, outputTokens: 2}}},
  reply({url, headers, body}) {
    assert.equal(url.href, 'https://api.anthropic.com/v1/messages');
    assert.deepEqual([headers['x-api-key'], headers['anthropic-version']], [KEY, '2023-06-01']);
    const image = {type: 'image', source: {type: 'base64', media_type: 'image/png', data: PNG}};
    assert.deepEqual(body, {
      model: 'claude-haiku-4-5',
      max_tokens: 4096,
      stop_sequences: ['.'],
      messages: [{role: 'user', content: [image, {type: 'text', text: PROMPT}]}],
    });
    const content = [
      {type: 'thinking', thinking: 'Hm', signature: 's'},
      {type: 'text', text: TEXT, citations: null},
    ];
    const usage = {input_tokens: 9, output_tokens: 2, cache_read_input_tokens: null};
    return {id: 'msg_1', type: 'message', role: 'assistant', content, stop_reason: 'end_turn', usage};
  },
  failure: message => ({type: 'error', error: {type: 'api_error', message}}),
  reordered: reply => ({...reply, content: reply.content.toReversed()}),
  short: reply => ({...reply, content: []}),
});

const tokens = {
  billed_units: {input_tokens: 4, output_tokens: 2},
  tokens: {input_tokens: 70, output_tokens: 2},
};
contract('generative-cohere', {
  variables: {COHERE_APIKEY: KEY},
  call: generating(cohere, {k: 3, p: 0.5, stopSequences: ['.'], maxTokens: 9}),
  expected: {text: TEXT, usage: {meta: tokens}},
  reply({url, headers, body}) {
    assert.deepEqual([url.href, headers.authorization], ['https://api.cohere.ai/v2/chat', `Bearer ${KEY}`]);
    assertFields(
      body,
      'model messages',
      'max_tokens stop_sequences temperature frequency_penalty presence_penalty k p',
    );
    assert.deepEqual([body.model, body.k, body.p, body.max_tokens], ['command-a-03-2025', 3, 0.5, 9]);
    assert.deepEqual(body.messages, [{role: 'user', content: [{type: 'text', text: PROMPT}]}]);
    const message = {role: 'assistant', content: [{type: 'text', text: TEXT}]};
    return {id: '1', finish_reason: 'COMPLETE', message, usage: {...tokens, cached_tokens: 0}};
  },
  failure: message => ({id: '1', message}),
  short: reply => ({...reply, finish_reason: 'ERROR'}),
});

const usageMetadata = {promptTokenCount: 4, candidatesTokenCount: 2, totalTokenCount: 6};
const vertex = (host, place) =>
  `https://${host}/v1/projects/p/locations/${place}/publishers/google/models/gemini-2.5-flash:generateContent`;
for (const [name, settings, address, header, value] of [
  [
    'AI Studio',
    {modelId: 'gemini-x'},
    'https://generativelanguage.googleapis.com/v1beta/models/gemini-x:generateContent',
    'x-goog-api-key',
    KEY,
  ],
  [
    'Vertex AI',
    {projectId: 'p', region: 'europe-west4'},
    vertex('europe-west4-aiplatform.googleapis.com', 'europe-west4'),
    'authorization',
    `Bearer ${KEY}`,
  ],
  [
    'global Vertex AI',
    {projectId: 'p', location: 'global'},
    vertex('aiplatform.googleapis.com', 'global'),
    'authorization',
    `Bearer ${KEY}`,
  ],
]) {
  contract(`generative-google on ${name}`, {
    variables: {GOOGLE_APIKEY: KEY},
    call: generating(google, {...settings, tokenLimit: 9, topK: 3}, [PNG]),
    expected: {text: TEXT, usage: {usageMetadata}},
    reply({url, headers, body}) {
      assert.deepEqual([url.href, headers[header]], [address, value]);
      assertFields(body, 'contents', 'generationConfig safetySettings');
      assert.deepEqual(body.generationConfig, {maxOutputTokens: 9, topK: 3});
      assert.deepEqual(body.contents, [
        {role: 'user', parts: [{text: PROMPT}, {inlineData: {mimeType: 'image/png', data: PNG}}]},
      ]);
      const parts = [{text: 'Hm', thought: true}, {text: 'Ber'}, {text: 'gen\n'}];
      return {candidates: [{content: {role: 'model', parts}, finishReason: 'STOP', index: 0}], usageMetadata};
    },
    failure: (message, code) => ({error: {code, message, status: 'UNKNOWN'}}),
    short: () => ({candidates: [{finishReason: 'SAFETY'}]}),
  });
}

const signer = {AWS_ACCESS_KEY_ID: 'AKIDEXAMPLE', AWS_SECRET_ACCESS_KEY: KEY};
contract('generative-aws on Bedrock', {
  variables: signer,
  call: generating(
    aws,
    {region: 'eu-west-1', model: 'eu.anthropic.claude-x-v1:0', topK: 5, stopSequences: ['.']},
    [PNG],
  ),
  expected: {text: TEXT, usage: undefined},
  reply({url, headers, body}) {
    assert.equal(
      url.href,
      'https://bedrock-runtime.eu-west-1.amazonaws.com/model/eu.anthropic.claude-x-v1%3A0/converse',
    );
    assert.match(
      headers.authorization,
      /^AWS4-HMAC-SHA256 Credential=AKIDEXAMPLE\/\d{8}\/eu-west-1\/bedrock\//,
    );
    assert.deepEqual(body, {
      messages: [{role: 'user', content: [{image: {format: 'png', source: {bytes: PNG}}}, {text: PROMPT}]}],
      inferenceConfig: {maxTokens: 300, stopSequences: ['.']},
      additionalModelRequestFields: {top_k: 5},
    });
    const content = [{reasoningContent: {reasoningText: {text: 'Hm'}}}, {text: TEXT}];
    return {output: {message: {role: 'assistant', content}}, stopReason: 'end_turn', metrics: {latencyMs: 1}};
  },
  failure: message => ({message}),
  short: reply => ({...reply, output: {message: {role: 'assistant', content: []}}}),
});

contract('generative-aws on SageMaker', {
  variables: signer,
  call: generating(aws, {service: 'sagemaker', region: 'eu-west-1', endpoint: 'mine', targetVariant: 'b'}),
  expected: {text: TEXT, usage: undefined},
  reply({url, headers, body}) {
    assert.equal(url.href, 'https://runtime.sagemaker.eu-west-1.amazonaws.com/endpoints/mine/invocations');
    assert.match(headers.authorization, /\/eu-west-1\/sagemaker\/aws4_request/);
    assert.deepEqual([headers['x-amzn-sagemaker-target-variant'], body], ['b', {prompt: PROMPT}]);
    return {generations: [{id: '1', text: TEXT}]};
  },
  failure: Message => ({Message}),
  short: () => ({generations: []}),
});

contract('generative-ollama', {
  call: generating(ollama, {temperature: 0.5}, [PNG]),
  expected: {text: TEXT, usage: undefined},
  reply({url, body}) {
    assert.equal(url.href, 'http://localhost:11434/api/generate');
    assert.deepEqual(body, {
      model: 'llama3',
      prompt: PROMPT,
      stream: false,
      images: [PNG],
      options: {temperature: 0.5},
    });
    return {model: 'llama3', response: TEXT, done: true, done_reason: 'stop', context: [1]};
  },
  failure: error => ({error}),
  short: () => ({model: 'llama3', done: false}),
});

contract('generative-contextualai', {
  variables: {CONTEXTUALAI_APIKEY: KEY},
  call: generating(contextualai, {avoidCommentary: true}),
  expected: {text: TEXT, usage: undefined},
  reply({url, headers, body}) {
    assert.deepEqual(
      [url.href, headers.authorization],
      ['https://api.contextual.ai/v1/generate', `Bearer ${KEY}`],
    );
    assertFields(
      body,
      'knowledge messages model',
      'avoid_commentary max_new_tokens system_prompt temperature top_p',
    );
    assert.deepEqual([body.knowledge, body.avoid_commentary], [['Bergen has a harbour'], true]);
    return {response: TEXT};
  },
  failure: detail => ({detail}),
  short: () => ({response: null}),
});

test("a collection's settings are checked, and those of other names let be", async t => {
  const {calling} = await rig(t, () => 'never');
  for (const [module, settings, fault] of [
    [openai, {temperature: 1.5}, /temperature must be from 0 to 1/],
    [openai, {maxTokens: 'nine'}, /maxTokens must be a whole number/],
    [openai, {temperature: '9'}, /temperature must be from 0 to 1/],
    [openai, {reasoningEffort: 'utmost'}, /one of minimal, low/],
    [openai, {stop: [1]}, /stop must be a list/],
    [openai, {isAzure: true, resourceName: 'acme'}, /both resourceName and deploymentId/],
    [openai, {apiVersion: 'latest'}, /apiVersion/],
    [anthropic, {baseURL: 'no address'}, /baseURL/],
    [deepseek, {presencePenalty: -3}, /from -2 to 2/],
    [google, {apiEndpoint: 'us-central1-aiplatform.googleapis.com'}, /projectId/],
    [aws, {region: 'eu-west-1'}, /needs the setting model/],
    [aws, {service: 'sagemaker', endpoint: 'e', model: 'm'}, /targetModel/],
    [aws, {service: 'lambda'}, /bedrock or sagemaker/],
  ]) {
    assert.throws(() => module(calling).validate(settings, []), {code: 'invalid', message: fault});
  }
  openai(calling).validate({temperature: 0, model: null, maxTokensProperty: 'x'}, []);
});
