// The stand-in follows the types of the npm packages openai and @mistralai/mistralai.
import assert from 'node:assert/strict';
import {test} from 'node:test';
import {contract, KEY} from '../calling/contract.fixture.ts';
import {rig, withHeaders} from '../calling/stand-in.fixture.ts';
import * as chat from './chat.ts';
import {assertFields, generating, PNG, PROMPT, TEXT} from './generators.fixture.ts';
import {openai} from './openai.ts';

const OPTIONAL =
  'model frequency_penalty logprobs max_completion_tokens max_tokens n presence_penalty reasoning_effort stop ' +
  'temperature top_logprobs top_p verbosity';
const usage = {prompt_tokens: 11, completion_tokens: 2, total_tokens: 13};
const choice = (index, content, refusal = null) => ({
  index,
  finish_reason: 'stop',
  logprobs: null,
  message: {role: 'assistant', content, refusal},
});
const completion = (...choices) => ({
  id: 'chatcmpl-1',
  object: 'chat.completion',
  created: 1,
  model: 'm',
  choices,
  usage: {...usage, prompt_tokens_details: {cached_tokens: 0}},
});

/** `sent` is the body but for its messages. */
function speaksChat(name, module, address, settings, sent, terms) {
  contract(name, {
    call: generating(module, settings),
    expected: {text: TEXT, usage: {usage}},
    reply({method, url, headers, body}) {
      assert.deepEqual([method, url.href], ['POST', address]);
      assert.equal(
        url.host.includes('azure') ? `Bearer ${String(headers['api-key'])}` : headers.authorization,
        `Bearer ${KEY}`,
      );
      assertFields(body, 'messages', OPTIONAL);
      assert.deepEqual(body, {...sent, messages: [{role: 'user', content: PROMPT}]});
      return completion(choice(0, `\n\n${TEXT}\n`), choice(1, 'Oslo'));
    },
    failure: message => ({error: {message, type: 'invalid_request_error', param: null, code: null}}),
    reordered: reply => ({...reply, choices: reply.choices.toReversed()}),
    short: reply => ({...reply, choices: []}),
    ...terms,
  });
}

const keyIn = variable => ({variables: {[variable]: KEY}});
const PATH = '/v1/chat/completions';

speaksChat(
  'generative-openai',
  openai,
  `https://api.openai.com${PATH}`,
  {maxTokens: 50, n: 2, reasoningEffort: 'low', verbosity: 'high', stop: ['.']},
  {
    model: 'gpt-5-mini',
    max_completion_tokens: 50,
    n: 2,
    reasoning_effort: 'low',
    verbosity: 'high',
    stop: ['.'],
  },
  keyIn('OPENAI_APIKEY'),
);
speaksChat(
  'generative-openai on Azure',
  openai,
  'https://mine.openai.azure.com/openai/deployments/writer/chat/completions?api-version=2024-06-01',
  {resourceName: 'mine', deploymentId: 'writer', maxTokens: 50},
  {max_tokens: 50},
  keyIn('AZURE_APIKEY'),
);
speaksChat(
  'generative-anyscale',
  chat.anyscale,
  `https://api.endpoints.anyscale.com${PATH}`,
  {},
  {model: 'meta-llama/Llama-2-70b-chat-hf', temperature: 0},
  keyIn('ANYSCALE_APIKEY'),
);
speaksChat(
  'generative-deepseek',
  chat.deepseek,
  'https://api.deepseek.com/chat/completions',
  {frequencyPenalty: -1, presencePenalty: 1},
  {model: 'deepseek-chat', frequency_penalty: -1, presence_penalty: 1},
  keyIn('DEEPSEEK_APIKEY'),
);
speaksChat(
  'generative-friendliai',
  chat.friendliai,
  `https://inference.friendli.ai${PATH}`,
  {},
  {model: 'meta-llama-3.1-70b-instruct', temperature: 0, max_tokens: 2048},
  keyIn('FRIENDLI_TOKEN'),
);
speaksChat(
  'generative-mistral',
  chat.mistral,
  `https://api.mistral.ai${PATH}`,
  {topP: 0.5, temperature: 0.25},
  {model: 'open-mistral-7b', temperature: 0.25, top_p: 0.5, max_tokens: 2048},
  {...keyIn('MISTRAL_APIKEY'), failure: message => ({object: 'error', message})},
);
speaksChat(
  'generative-nvidia',
  chat.nvidia,
  `https://integrate.api.nvidia.com${PATH}`,
  {model: 'm'},
  {model: 'm'},
  keyIn('NVIDIA_APIKEY'),
);
speaksChat(
  'generative-xai',
  chat.xai,
  `https://api.x.ai${PATH}`,
  {},
  {model: 'grok-2-latest'},
  {headers: {'X-Xai-Api-Key': KEY}},
);
const endpoint = 'https://workspace.test/serving-endpoints/llama/invocations';
speaksChat(
  'generative-databricks',
  chat.databricks,
  endpoint,
  {endpoint, logprobs: true, topLogprobs: 2},
  {logprobs: true, top_logprobs: 2},
  {headers: {'X-Databricks-Token': KEY}},
);

const variables = {OPENAI_APIKEY: KEY, MISTRAL_APIKEY: KEY};

test('an image goes as a data URL of its own format', async t => {
  const {calling, provider} = await rig(t, () => ({body: completion(choice(0, TEXT))}), {variables});
  await generating(openai, {}, [PNG, '/9j/4AAQ'])(calling);
  assert.deepEqual(provider.requests[0].body.messages[0].content, [
    {type: 'text', text: PROMPT},
    {type: 'image_url', image_url: {url: `data:image/png;base64,${PNG}`}},
    {type: 'image_url', image_url: {url: 'data:image/jpeg;base64,/9j/4AAQ'}},
  ]);
});

test("a model's thoughts are left out, and its refusal is an error", async t => {
  const chunks = [
    {type: 'thinking', thinking: [{type: 'text', text: 'Hm'}]},
    {type: 'text', text: TEXT},
  ];
  const {calling, provider} = await rig(t, () => ({body: completion(choice(0, chunks))}), {variables});
  assert.equal((await generating(chat.mistral)(calling)).text, TEXT);
  provider.next({body: completion(choice(0, null, 'I would rather not'))});
  await assert.rejects(generating(openai)(calling), /I would rather not/);
});

test("a chosen address gets the caller's key, and never the server's", async t => {
  const {calling, provider} = await rig(t, () => ({body: completion(choice(0, TEXT))}), {variables});
  const elsewhere = generating(openai, {baseURL: provider.url});
  await assert.rejects(elsewhere(calling), /server's key/);
  assert.equal(provider.requests.length, 0);
  await withHeaders({'X-OpenAI-Api-Key': 'mine'}, () => elsewhere(calling));
  assert.equal(provider.requests[0].headers.authorization, 'Bearer mine');
});
