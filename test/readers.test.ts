import assert from 'node:assert/strict';
import {after, test} from 'node:test';
import {standIn} from '../packages/modules/src/calling/stand-in.fixture.ts';
import {startTestNode} from './node.fixture.ts';

/** One server stands in for every container. Its vectors tell only whether a text has the word "harbour". */
const ROUTES = {
  '/.well-known/ready': () => '',
  '/meta': () => ({model: 'stand-in'}),
  '/vectors': ({text}) => ({text, vector: /harbour/i.test(text) ? [1, 0.1] : [0.1, 1]}),
  '/answers/': ({text}) => (text.includes('1070') ? {answer: '1070', certainty: 0.75} : {answer: null}),
  '/ner/': ({text}) => ({
    tokens: [{entity: 'I-LOC', word: text.split(' ')[0], certainty: 1, startPosition: 0, endPosition: 4}],
  }),
  '/sum/': ({text}) => ({summary: [{result: text.slice(0, 4)}]}),
  '/spellcheck/': ({text}) => ({text, changes: [{original: 'harbor', correction: 'harbour'}]}),
  '/rerank': ({documents}) => ({scores: documents.map(document => ({document, score: document.length}))}),
};
const service = await standIn({after}, ({url, body}) => ({body: ROUTES[url.pathname](body)}));
const node = await startTestNode({
  API_BASED_MODULES_DISABLED: 'true',
  ENABLE_MODULES:
    'text2vec-transformers,qna-transformers,ner-transformers,sum-transformers,text-spellcheck,reranker-transformers',
  ...Object.fromEntries(
    ['TRANSFORMERS', 'QNA', 'NER', 'SUM', 'SPELLCHECK', 'RERANKER'].map(name => [
      `${name}_INFERENCE_API`,
      service.url,
    ]),
  ),
});
after(() => node.stop());

const [OSLO, ROROS] = ['Oslo has a harbour', 'Røros was not founded in 1070'];
await node.ok('POST', '/v1/schema', {
  class: 'Town',
  vectorizer: 'text2vec-transformers',
  properties: [
    {name: 'text', dataType: ['text']},
    {name: 'people', dataType: ['int']},
  ],
});
for (const text of [OSLO, ROROS]) await node.ok('POST', '/v1/objects', {class: 'Town', properties: {text}});

const rows = async (search, selection = 'id') =>
  (await node.graphql(`{Get {Town(${search}) {text _additional {${selection}}}}}`)).Get.Town.map(row => ({
    text: row.text,
    ...row._additional,
  }));

test('ask finds hits by the question, and may order them by their answers', async () => {
  const answer = 'answer {hasAnswer result property startPosition certainty}';
  const none = {hasAnswer: false, result: null, property: null, startPosition: 0, certainty: null};
  const expected = [
    {text: OSLO, answer: none},
    {
      text: ROROS,
      answer: {hasAnswer: true, result: '1070', property: 'text', startPosition: 26, certainty: 0.75},
    },
  ];
  assert.deepEqual(await rows('ask: {question: "Which harbour?"}', answer), expected);
  assert.deepEqual(
    await rows('ask: {question: "Which harbour?", rerank: true}', answer),
    expected.toReversed(),
  );
});

test('autocorrect mends every search by text, and spellCheck tells how', async () => {
  const first = async search => (await rows(search))[0].text;
  assert.equal(await first('nearText: {concepts: "harbor"}'), ROROS);
  assert.equal(await first('nearText: {concepts: "harbor", autocorrect: true}'), OSLO);
  assert.equal(
    await first('hybrid: {query: "x", searches: {nearText: {concepts: "harbor", autocorrect: true}}}'),
    OSLO,
  );
  const {Aggregate} = await node.graphql(
    '{Aggregate {Town(ask: {question: "harbor", autocorrect: true}, objectLimit: 1) {text {topOccurrences {value}}}}}',
  );
  assert.equal(Aggregate.Town[0].text.topOccurrences[0].value, OSLO);

  const report =
    'answer {result} spellCheck {originalText didYouMean location numberOfCorrections changes {original corrected}}';
  const [{text, spellCheck}] = await rows('ask: {question: "Which harbor?", autocorrect: true}', report);
  assert.equal(text, OSLO);
  assert.equal(
    service.requests.findLast(({url}) => url.pathname === '/answers/').body.question,
    'which harbour?',
  );
  assert.deepEqual(spellCheck, [
    {
      originalText: 'Which harbor?',
      didYouMean: 'which harbour?',
      location: 'ask.question',
      numberOfCorrections: 1,
      changes: [{original: 'harbor', corrected: 'harbour'}],
    },
  ]);
});

test('several modules read the same hits, after the reranker', async () => {
  const selection =
    'tokens(properties: "text") {property word} summary(properties: ["text"]) {result} rerank(property: "text") {score}';
  assert.deepEqual((await rows('nearText: {concepts: "harbour"}', selection))[0], {
    text: ROROS,
    tokens: [{property: 'text', word: 'Røros'}],
    summary: [{result: 'Røro'}],
    rerank: [{score: ROROS.length}],
  });
});

test('a reader that lacks what it needs says so', async () => {
  for (const [search, selection, cause] of [
    ['limit: 1', 'answer {result}', /needs a search by ask/],
    ['limit: 1', 'spellCheck {location}', /needs a search by nearText or ask/],
    ['limit: 1', 'tokens {word}', /needs the properties/],
    ['limit: 1', 'summary(properties: "nope") {result}', /no property "nope"/],
    ['ask: {question: ""}', 'id', /needs a question/],
    ['ask: {question: "a", properties: "people"}', 'answer {result}', /text properties/],
    ['ask: {question: "a"}, nearText: {concepts: "a"}', 'id', /one search/],
  ]) {
    const query = `{Get {Town(${search}) {_additional {${selection}}}}}`;
    assert.match((await node.rest('POST', '/v1/graphql', {query})).json.errors[0].message, cause);
  }
});

test('a container describes itself in /v1/meta, and its module does not start without its address', async () => {
  assert.deepEqual((await node.ok('GET', '/v1/meta')).modules['qna-transformers'], {model: 'stand-in'});
  await assert.rejects(startTestNode({ENABLE_MODULES: 'sum-transformers'}), /SUM_INFERENCE_API/);
});
