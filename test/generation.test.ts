import assert from 'node:assert/strict';
import {after, beforeEach, test} from 'node:test';
import {generativeParameters} from 'weaviate-client';
import {wire} from '../packages/api/src/grpc/protocol.ts';
import {standIn} from '../packages/modules/src/calling/stand-in.fixture.ts';
import {numbers, same, space, startGrpcNode} from './grpc.fixture.ts';
import {until, uuid} from './node.fixture.ts';

const usage = {prompt_tokens: 3, completion_tokens: 2, total_tokens: 5};
const echo = ({url, body}) => {
  const {content} = body.messages[0];
  const text = `re: ${content[0].text ?? content}`;
  if (url.pathname === '/v1/messages')
    return {body: {content: [{text}], usage: {input_tokens: 3, output_tokens: 2}}};
  if (url.pathname === '/v2/chat')
    return {body: {message: {content: [{text}]}, usage: {billed_units: {input_tokens: 3}}}};
  return {body: {choices: [{index: 0, message: {content: text}}], usage}};
};
const provider = await standIn({after}, echo);
const stranger = await standIn({after}, echo);
beforeEach(() => Object.assign(provider, {answer: echo}).requests.splice(0));

const {node, channel, call, collection, stop} = await startGrpcNode({
  API_BASED_MODULES_DISABLED: 'true',
  LOG_LEVEL: 'fatal',
  ENABLE_MODULES:
    'generative-openai,generative-anthropic,generative-cohere,generative-dummy,reranker-dummy,reranker-cohere',
  OPENAI_APIKEY: 'server-key',
  ANTHROPIC_APIKEY: 'server-key',
  COHERE_APIKEY: 'server-key',
  WEFT_PROVIDER_ALLOWED_URLS: provider.url,
});
after(stop);

const PNG = 'iVBORw0KGgo=';
const baseURL = provider.url;
const ports = await collection(
  'Port',
  {name: 'text', sea: 'text', berths: 'int', tags: 'text[]', photo: 'blob', twin: 'Port'},
  [
    {name: 'Oslo', sea: 'North', berths: 7, tags: ['a', 'b'], photo: PNG},
    {name: 'Alexandria', sea: 'Middle'},
    {name: 'Bergen', sea: 'North', berths: 2},
  ].map((properties, at) => ({id: uuid(at + 1), properties, vectors: [1, at]})),
  {moduleConfig: {'generative-openai': {baseURL, model: 'usual', temperature: 0.5}, 'reranker-dummy': {}}},
);
const errorOf = async query => (await node.rest('POST', '/v1/graphql', {query})).json.errors[0].message;
const additional = async (selection, args = 'limit: 9') =>
  (await node.graphql(`{Get {Port(${args}) {_additional {${selection}}}}}`)).Get.Port.map(
    row => row._additional,
  );

test('a prompt is filled from each hit, whichever properties are returned', async () => {
  const singlePrompt = {prompt: 'Say { name } {"as": 1}', debug: true, metadata: true};
  const config = generativeParameters.openAI({
    model: 'chosen',
    maxTokens: 5,
    stop: ['.'],
    reasoningEffort: 'low',
  });
  const {objects} = await ports.generate.fetchObjects({singlePrompt, config}, {returnProperties: ['sea']});
  assert.deepEqual(
    objects.map(({generative}) => generative.text),
    ['Oslo', 'Alexandria', 'Bergen'].map(name => `re: Say ${name} {"as": 1}`),
  );
  assert.equal(objects[0].generative.debug.fullPrompt, 'Say Oslo {"as": 1}');
  assert.deepEqual(objects[0].generative.metadata.openai.usage, {
    promptTokens: 3,
    completionTokens: 2,
    totalTokens: 5,
  });
  const {model, temperature, max_completion_tokens: most, stop: ends} = provider.requests[0].body;
  assert.deepEqual([model, temperature, most, ends], ['chosen', 0.5, 5, ['.']]);
});

test('a task sees all hits in their reranked order, and their images', async () => {
  const groupedTask = {
    prompt: 'Compare',
    nonBlobProperties: ['name', 'tags', 'berths'],
    imageProperties: ['photo'],
    images: [Buffer.from('/9j/4AAQ', 'base64')],
  };
  const result = await ports.generate.fetchObjects(
    {groupedTask, config: generativeParameters.openAI()},
    {rerank: {property: 'name'}},
  );
  const hits = [
    {name: 'Alexandria'},
    {berths: '2', name: 'Bergen'},
    {berths: '7', name: 'Oslo', tags: '["a","b"]'},
  ];
  assert.equal(result.objects[0].generative.text, '');
  assert.equal(result.generative.text, `re: Compare: ${JSON.stringify(hits)}`);
  assert.deepEqual(
    result.objects.map(({metadata}) => metadata.rerankScore),
    [10, 6, 4],
  );
  assert.deepEqual(
    provider.requests[0].body.messages[0].content.slice(1).map(part => part.image_url.url),
    [`data:image/png;base64,${PNG}`, 'data:image/jpeg;base64,/9j/4AAQ'],
  );
});

test('a query chooses its provider, and gets the usage in the form of that one', async () => {
  const singlePrompt = {prompt: '{name}', metadata: true};
  const first = async config =>
    (await ports.generate.fetchObjects({singlePrompt, config}, {limit: 1})).objects[0].generative;
  assert.deepEqual((await first(generativeParameters.anthropic({baseURL}))).metadata.anthropic.usage, {
    inputTokens: 3,
    outputTokens: 2,
  });
  assert.equal(
    (await first(generativeParameters.cohere({baseURL}))).metadata.cohere.billedUnits.inputTokens,
    3,
  );
  await assert.rejects(
    first(generativeParameters.mistral({baseURL})),
    /no enabled module generates with the provider "mistral"/,
  );
  await assert.rejects(first(generativeParameters.openAI({baseURL: stranger.url})), /server's key/);
  assert.deepEqual(stranger.requests, []);
});

test('groups are reranked, and written about, by their best hits', async () => {
  const {groups, generated} = await ports.generate.nearVector(
    [1, 0],
    {singlePrompt: '{name}', groupedTask: 'All', groupedProperties: ['name']},
    {groupBy: {property: 'sea', numberOfGroups: 2, objectsPerGroup: 2}, rerank: {property: 'name'}},
  );
  assert.deepEqual(
    Object.values(groups).map(group => [group.name, group.generated, numbers(group)]),
    [
      ['Middle', 're: Alexandria', [2]],
      ['North', 're: Oslo', [1, 3]],
    ],
  );
  assert.equal(generated, 're: All: [{"name":"Alexandria"},{"name":"Oslo"}]');
});

test('a request of the older form is answered in that form', async () => {
  const generative = {singleResponsePrompt: '{name}', groupedResponseTask: 'All', groupedProperties: ['sea']};
  const reply = await call('Search', {collection: 'Port', limit: 1, generative});
  assert.deepEqual(
    [reply.results[0].metadata.generative, reply.results[0].metadata.generativePresent],
    ['re: Oslo', true],
  );
  assert.equal(reply.generativeGroupedResult, 're: All: [{"sea":"North"}]');
});

test('calls run ten at a time, and none starts after one has failed', async () => {
  const objects = Array.from({length: 30}, (_, n) => ({n}));
  const many = await collection('Many', {n: 'int'}, objects, {
    moduleConfig: {'generative-openai': {baseURL}},
  });
  const gate = Promise.withResolvers();
  provider.answer = () => gate.promise;
  const refused = assert.rejects(
    many.generate.fetchObjects({singlePrompt: '{n}'}, {limit: 30}),
    /400.*Too long/,
  );
  await until('ten calls wait', () => provider.requests.length === 10);
  gate.resolve({status: 400, body: {error: {message: 'Too long'}}});
  await refused;
  provider.answer = echo;
  const written = await many.generate.fetchObjects({singlePrompt: '{n}'}, {limit: 30});
  assert.ok(written.objects.every(({properties, generative}) => generative.text === `re: ${properties.n}`));
  assert.equal(provider.requests.length, 40);
});

test('no call starts once the client has gone', async () => {
  const objects = Array.from({length: 30}, (_, n) => ({n}));
  await collection('Left', {n: 'int'}, objects, {moduleConfig: {'generative-openai': {baseURL}}});
  const gate = Promise.withResolvers();
  provider.answer = request => gate.promise.then(() => echo(request));
  const request = {collection: 'Left', limit: 30, generative: {single: {prompt: '{n}'}}};
  const bytes = wire.SearchRequest.encode(request).finish();
  const pending = channel.makeUnaryRequest('/weaviate.v1.Weaviate/Search', same, same, bytes, () => {});
  await until('ten calls wait', () => provider.requests.length === 10);
  pending.cancel();
  // On the same connection, so the node has seen the cancellation when it answers.
  await call('Search', {collection: 'Left'});
  gate.resolve();
  await call('Search', request);
  assert.equal(provider.requests.length, 40);
});

test('GraphQL gives the task to the first row, and an error to the row that has it', async () => {
  const rows = await additional(
    `generate(singleResult: {prompt: "{berths}", debug: true, openai: {reasoningEffort: low, maxTokens: 5}},
    groupedResult: {task: "All", properties: "sea"}) {singleResult groupedResult error debug {prompt} openai {usage {total_tokens}}}`,
    'limit: 2',
  );
  assert.deepEqual(rows[0].generate, {
    singleResult: 're: 7',
    groupedResult: 're: All: [{"sea":"North"},{"sea":"Middle"}]',
    error: null,
    debug: {prompt: '7'},
    openai: {usage: {total_tokens: 5}},
  });
  assert.match(rows[1].generate.error, /"berths".*empty value/);
  assert.deepEqual([rows[1].generate.singleResult, rows[1].generate.groupedResult], [null, null]);
  assert.deepEqual(
    provider.requests.map(({body}) => body.reasoning_effort),
    ['low', 'low'],
  );
});

test('no model is called for no hits, or for a field that is skipped', async () => {
  const generate = 'generate(groupedResult: {task: "All"})';
  assert.deepEqual(await additional(`${generate} {groupedResult}`, 'offset: 9'), []);
  assert.equal((await additional(`id ${generate} @skip(if: true) {groupedResult}`)).length, 3);
  assert.deepEqual(provider.requests, []);
});

test("a reranker is given the search's own text, and every hit in batches", async () => {
  const objects = Array.from({length: 1001}, (_, n) => ({text: `word ${n}`}));
  await collection('Page', {text: 'text'}, objects, {moduleConfig: {'reranker-cohere': {baseURL}}});
  provider.answer = ({body}) => ({
    body: {
      results: body.documents
        .map((text, index) => ({index, relevance_score: Number(text.slice(5))}))
        .reverse(),
    },
  });
  const {Get} = await node.graphql(
    '{Get {Page(bm25: {query: "word"}, limit: 2000) {text _additional {rerank(property: "text") {score}}}}}',
  );
  assert.deepEqual(
    Get.Page,
    objects.map(({text}, score) => ({text, _additional: {rerank: [{score}]}})).reverse(),
  );
  assert.deepEqual(provider.requests.map(({body}) => `${body.query} ${body.documents.length}`).sort(), [
    'word 1',
    'word 1000',
  ]);
});

test('what cannot be done is refused with its cause, before any call', async () => {
  const moduleConfig = {'generative-openai': {temperature: 5}};
  const vectorConfig = {own: space({})};
  const refused = await node.rest('POST', '/v1/schema', {class: 'Hot', moduleConfig, vectorConfig});
  assert.match(`${refused.status} ${refused.text}`, /^422.*temperature must be from 0 to 1/);
  await collection('Plain', {name: 'text'});
  await collection('Elsewhere', {name: 'text'}, [], {moduleConfig: {'generative-xai': {}}});
  const single = 'generate(singleResult: {prompt: "{name}"}) {error}';
  for (const [name, selection, cause] of [
    ['Plain', single, /Plain has no module to generate with/],
    ['Elsewhere', single, /generative-xai.*ENABLE_MODULES/],
    ['Port', 'generate {error}', /single prompt or a grouped task/],
    ['Port', 'generate(singleResult: {debug: true}) {error}', /needs a prompt/],
    ['Port', 'generate(groupedResult: {task: "All", properties: ["nope"]}) {error}', /no property "nope"/],
    [
      'Port',
      'generate(singleResult: {prompt: "a", openai: {imageProperties: "name"}}) {error}',
      /must be a blob/,
    ],
    ['Port', 'generate(singleResult: {prompt: "a", openai: {}, cohere: {}}) {error}', /one provider/],
    ['Port', `${single} other: generate(singleResult: {prompt: "b"}) {error}`, /takes one generate/],
    ['Port', 'rerank {score}', /needs a property/],
    ['Port', 'rerank(property: "photo") {score}', /blob property/],
    ['Port', 'summary {result}', /summary/],
  ]) {
    assert.match(await errorOf(`{Get {${name} {_additional {${selection}}}}}`), cause);
  }
  assert.match(
    await errorOf(`{Get {Port {twin {... on Port {_additional {${single}}}}}}}`),
    /not for the targets/,
  );
  assert.deepEqual(provider.requests, []);
});

test('a template cannot make a prompt of any size', async () => {
  const long = await collection('Long', {a: 'text'}, [{a: 'x '.repeat(5000)}], {
    moduleConfig: {'generative-dummy': {}},
  });
  assert.match((await long.generate.fetchObjects({singlePrompt: '{a}'})).objects[0].generative.text, /x x x/);
  await assert.rejects(
    long.generate.fetchObjects({singlePrompt: '{a}'.repeat(1000)}),
    /at most 8000000 characters/,
  );
});
