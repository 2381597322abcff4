// The stand-ins follow the npm package openai and the containers' sources; the spell checker's has the fields that
// Weaviate reads.
import assert from 'node:assert/strict';
import {test} from 'node:test';
import {contract, KEY} from '../calling/contract.fixture.ts';
import {rig} from '../calling/stand-in.fixture.ts';
import {assertFields} from '../generators/generators.fixture.ts';
import {qnaOpenAi, qnaTransformers} from './answer.ts';
import {nerTransformers, sumTransformers} from './extracts.ts';
import {spellcheck} from './spellcheck.ts';

const ADDRESS = 'http://reader.test:8080';
const READER = {id: 'reader', title: 'The reader', address: ADDRESS};
const text = 'Ålesund lies north of Bergen';
const hit = {
  id: 'x',
  properties: new Map(),
  texts: new Map([
    ['title', 'Ports'],
    ['body', text],
  ]),
};
const failure = error => ({error});
const reading = (module, query) => async calling => {
  const [property] = module(calling, READER).additional;
  return (await property.prepare({arguments: {}, settings: {}, concepts: [], ...query}))(hit);
};
const ask = {question: 'North of what?'};
const found = {hasAnswer: true, result: 'bergen', property: 'body', startPosition: 23, endPosition: 29};

contract('qna-transformers', {
  call: reading(qnaTransformers, {ask}),
  expected: {...found, certainty: 0.75, distance: 0.5},
  reply({url, body}) {
    assert.deepEqual([url.href, body], [`${ADDRESS}/answers/`, {text: `Ports ${text}`, ...ask}]);
    return {...body, answer: 'bergen', certainty: 0.75};
  },
  failure,
  short: reply => ({...reply, answer: undefined}),
});

contract('qna-openai', {
  variables: {OPENAI_APIKEY: KEY},
  call: reading(qnaOpenAi, {ask: {...ask, properties: ['body']}}),
  expected: found,
  reply({url, headers, body}) {
    assert.deepEqual(
      [url.href, headers.authorization],
      ['https://api.openai.com/v1/completions', `Bearer ${KEY}`],
    );
    assertFields(
      body,
      'model prompt',
      'frequency_penalty max_tokens presence_penalty stop temperature top_p',
    );
    assert.deepEqual(
      [text, ask.question, 'Ports'].map(part => body.prompt.includes(part)),
      [true, true, false],
    );
    return {
      object: 'text_completion',
      choices: [{index: 0, text: ' bergen', finish_reason: 'stop', logprobs: null}],
    };
  },
  failure: message => ({error: {message}}),
  short: reply => ({...reply, choices: []}),
});

const token = (word, certainty) => ({entity: 'I-LOC', word, certainty, startPosition: 1, endPosition: 2});
contract('ner-transformers', {
  call: reading(nerTransformers, {arguments: {properties: ['body'], certainty: 0.6, limit: 1}}),
  expected: [{...token('Ålesund', 0.75), distance: 0.5, property: 'body'}],
  reply({url, body}) {
    assert.deepEqual([url.href, body], [`${ADDRESS}/ner/`, {text}]);
    return {text, tokens: [token('north', 0.5), token('Ålesund', 0.75), token('Bergen', 1)]};
  },
  failure,
  short: () => ({text, tokens: [{word: 'Bergen'}]}),
});

contract('sum-transformers', {
  call: reading(sumTransformers, {arguments: {properties: ['body']}}),
  expected: [{property: 'body', result: 'Two towns'}],
  reply({url, body}) {
    assert.deepEqual([url.href, body], [`${ADDRESS}/sum/`, {text}]);
    return {text, summary: [{result: 'Two towns'}]};
  },
  failure,
  short: () => ({text}),
});

contract('text-spellcheck', {
  call: calling => spellcheck(calling, READER).speller.correct(['Th other hous', 'Bergen']),
  expected: ['the other house', 'Bergen'],
  reply({url, body}) {
    assert.deepEqual([url.href, body], [`${ADDRESS}/spellcheck/`, {text: ['Th other hous', 'Bergen']}]);
    return {
      ...body,
      changes: [
        {original: 'th', correction: 'the'},
        {original: 'hous', correction: 'house'},
      ],
    };
  },
  failure,
  reordered: reply => ({...reply, changes: reply.changes.toReversed()}),
  short: reply => ({text: reply.text}),
});

test('an answer that is missing, or less sure than the search asks, is none', async t => {
  const {calling, provider} = await rig(t, () => ({body: {answer: 'bergen', certainty: 0.75}}));
  const has = async bound => (await reading(qnaTransformers, {ask: {...ask, ...bound}})(calling)).hasAnswer;
  const answers = [await has({certainty: 0.75}), await has({certainty: 0.8}), await has({distance: 0.4})];
  provider.next({body: {answer: null, certainty: null}});
  assert.deepEqual([...answers, await has({})], [true, false, false, false]);
});
