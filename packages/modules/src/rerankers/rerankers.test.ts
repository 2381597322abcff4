// The stand-ins follow the npm packages cohere-ai, voyageai and contextual-client, and the source of the container.
// Those of Jina AI and NVIDIA have the fields that Weaviate reads.
import assert from 'node:assert/strict';
import {test} from 'node:test';
import {contract, KEY} from '../calling/contract.fixture.ts';
import {rig} from '../calling/stand-in.fixture.ts';
import * as hosted from './hosted.ts';
import {transformers} from './transformers.ts';

const query = 'harbour';
const documents = ['a hill', 'a harbour town', 'a bay'];
const scores = [0.125, 0.75, 0.5];
const bestFirst = (score = 'relevance_score') => [1, 2, 0].map(index => ({index, [score]: scores[index]}));
const texts = {query, documents};

for (const [name, address, sent, list, score] of [
  ['cohere', 'https://api.cohere.ai/v2/rerank', {model: 'rerank-v3.5', ...texts}, 'results'],
  ['voyageai', 'https://api.voyageai.com/v1/rerank', {model: 'rerank-lite-1', ...texts}, 'data'],
  [
    'jinaai',
    'https://api.jina.ai/v1/rerank',
    {model: 'jina-reranker-v2-base-multilingual', ...texts},
    'results',
  ],
  [
    'contextualai',
    'https://api.contextual.ai/v1/rerank',
    {model: 'ctxl-rerank-v2-instruct-multilingual', ...texts},
    'results',
  ],
  [
    'nvidia',
    'https://ai.api.nvidia.com/v1/retrieval/nvidia/reranking',
    {model: 'nvidia/rerank-qa-mistral-4b', query: {text: query}, passages: documents.map(text => ({text}))},
    'rankings',
    'logit',
  ],
]) {
  contract(`reranker-${name}`, {
    variables: {[`${name.toUpperCase()}_APIKEY`]: KEY},
    call: calling => hosted[name](calling).reranker.score(query, documents, {}),
    expected: scores,
    reply({url, headers, body}) {
      assert.deepEqual([url.href, headers.authorization, body], [address, `Bearer ${KEY}`, sent]);
      return {[list]: bestFirst(score)};
    },
    failure: message => (name === 'cohere' ? {message} : {detail: message}),
    reordered: reply => ({[list]: reply[list].toReversed()}),
    short: reply => ({[list]: reply[list].slice(1)}),
  });
}

contract('reranker-transformers', {
  call: calling =>
    transformers(calling, {
      id: 'reranker',
      title: 'The reranker',
      address: 'http://reranker.test:8080',
    }).reranker.score(query, documents, {}),
  expected: scores,
  reply({url, body}) {
    assert.deepEqual([url.href, body], ['http://reranker.test:8080/rerank', {...texts, property: ''}]);
    return {
      query,
      scores: documents.map((document, at) => ({document, score: scores[at]})),
      property: null,
      score: null,
    };
  },
  failure: error => ({error}),
  reordered: reply => ({...reply, scores: reply.scores.toReversed()}),
  short: reply => ({...reply, scores: reply.scores.slice(1)}),
});

test('a reply that scores a document twice, or one that was not sent, is refused', async t => {
  const {calling, provider} = await rig(t, () => 'never', {variables: {COHERE_APIKEY: KEY}});
  for (const indexes of [
    [0, 1, 1],
    [0, 1, 3],
    [-1, 0, 1],
  ]) {
    provider.next({body: {results: indexes.map(index => ({index, relevance_score: 1}))}});
    await assert.rejects(hosted.cohere(calling).reranker.score(query, documents, {}), /faulty reply.*index/);
  }
});

test('topN leaves the other documents without a score', async t => {
  const answer = ({body}) => ({body: {results: bestFirst().slice(0, body.top_n)}});
  const {calling, provider} = await rig(t, answer, {variables: {CONTEXTUALAI_APIKEY: KEY}});
  const settings = {topN: 2, instruction: 'Prefer the sea'};
  assert.deepEqual(await hosted.contextualai(calling).reranker.score(query, documents, settings), [
    undefined,
    0.75,
    0.5,
  ]);
  assert.equal(provider.requests[0].body.instruction, 'Prefer the sea');
});
