import assert from 'node:assert/strict';
import {after, before, test} from 'node:test';
import {fileURLToPath} from 'node:url';
import {conformanceTo} from '../packages/api/src/rest/openapi/conformance.fixture.ts';
import {allow, startRbacNode} from './authorization.fixture.ts';
import {uuid} from './node.fixture.ts';

const property = (name, ...dataType) => ({name, dataType});
const vectorized = {vectorizer: 'letters', moduleConfig: {letters: {vectorizeClassName: false}}};

let node, root;
before(async () => {
  node = await startRbacNode({
    EXPERIMENTAL_REST_SEARCH_ENABLED: 'true',
    WEFT_MODULES: fileURLToPath(import.meta.resolve('./letters-module.fixture.ts')),
  });
  ({root} = node);
  const cover = {
    ...property('cover', 'object'),
    nestedProperties: [property('width', 'int'), property('scan', 'blob')],
  };
  for (const definition of [
    {
      class: 'Author',
      properties: [property('name', 'text'), property('age', 'int'), property('friend', 'Author')],
    },
    {
      class: 'Book',
      ...vectorized,
      properties: [
        property('title', 'text'),
        property('file', 'blob'),
        cover,
        property('by', 'Author'),
        property('about', 'Author', 'Book'),
      ],
    },
    {class: 'Note', ...vectorized, multiTenancyConfig: {enabled: true}},
  ])
    await root.ok('POST', '/schema', definition);
  await root.ok('POST', '/aliases', {alias: 'Volume', class: 'Book'});
  const by = [{beacon: `weaviate://localhost/Author/${uuid(9)}`}];
  for (const [collection, id, properties] of [
    ['Author', 9, {name: 'Ann', age: 40}],
    ['Book', 1, {title: 'aaa', file: 'AAAA', cover: {width: 2, scan: 'AAAA'}, by}],
    ['Book', 2, {title: 'aab'}],
    ['Book', 3, {title: 'ccc'}],
  ])
    await root.ok('POST', '/objects', {class: collection, id: uuid(id), properties});
});
after(() => node.stop());

const search = (body, collection = 'Book', caller = root) =>
  caller.rest('POST', `/search/${collection}/near-text`, {query: ['a'], ...body});
const found = async (...request) =>
  (await search(...request)).json.results.map(({properties}) => properties.title).join();

test('the nearest objects come first, within the bounds, the filter and the page', async () => {
  assert.equal(await found({}, 'volume'), 'aaa,aab,ccc');
  assert.equal(await found({query: ['b', 'c', 'c'], limit: 1}), 'ccc');
  assert.deepEqual([await found({distance: 0.5}), await found({certainty: 0.99})], ['aaa,aab', 'aaa']);
  assert.deepEqual(
    [await found({offset: 1, limit: 1}), await found({query: ['c'], autoLimit: 1})],
    ['aab', 'ccc'],
  );
  assert.equal(await found({where: {path: ['title'], operator: 'NotEqual', valueText: 'aaa'}}), 'aab,ccc');
});

test('a hit has what was asked for, and blobs only by name', async () => {
  const assertConforms = conformanceTo(await root.ok('GET', '/openapi.json'));
  async function first(asked) {
    const reply = await search(asked);
    assertConforms('POST /v1/search/{collection}/near-text', {body: {query: ['a'], ...asked}}, reply);
    const {id, ...rest} = reply.json.results[0];
    assert.equal(id, uuid(1));
    return rest;
  }
  assert.deepEqual(await first({}), {properties: {title: 'aaa', cover: {width: 2}}});
  assert.deepEqual(await first({returnProperties: [], returnMetadata: ['distance', 'certainty']}), {
    properties: {},
    metadata: {distance: 0, certainty: 1},
  });
  assert.deepEqual(await first({returnProperties: ['File', 'by.name']}), {
    properties: {file: 'AAAA'},
    references: {by: [{name: 'Ann'}]},
  });
  assert.deepEqual((await first({returnProperties: ['by.age', 'by']})).references, {
    by: [{name: 'Ann', age: 40}],
  });
});

test('each refusal has its status, and a list of errors', async () => {
  for (const [expected, ...request] of [
    ...[
      {query: []},
      {query: ['']},
      {query: 'a'},
      {limit: -1},
      {offset: 10_000},
      {certainty: 2},
      {certainty: 1, distance: 0},
      {targetVector: 'v'},
      {where: {operator: 'And'}},
      {returnProperties: ['nothing']},
      {returnProperties: ['title.part']},
    ].map(body => [400, body]),
    ...[
      {query: null},
      {groupBy: 'title'},
      {rerank: {property: 'title'}},
      {returnMetadata: ['id']},
      {consistencyLevel: 'one'},
      {tenant: 'ann'},
      {returnProperties: ['by.friend']},
      {returnProperties: ['about']},
    ].map(body => [422, body]),
    [422, {}, 'Author'],
    [404, {}, 'Nothing'],
    [404, {tenant: 'ann'}, 'Note'],
    [502, {query: ['a!']}],
  ]) {
    const {status, json} = await search(...request);
    assert.deepEqual([status, typeof json.error?.[0].message], [expected, 'string'], JSON.stringify(request));
  }
});

test('the right to read the objects is enough, and is needed for each collection reached', async () => {
  const reader = await node.user(allow('read_data', {collection: 'Book'}));
  assert.equal(await found({limit: 1}, 'Volume', reader), 'aaa');
  for (const [body, collection] of [
    [{returnProperties: ['by.nothing']}, 'Book'],
    [{}, 'Author'],
    [{}, 'Nothing'],
  ])
    assert.equal((await search(body, collection, reader)).status, 403);
});
