// Modules, classifications and the lesser protocols read objects for a caller, and with that caller's rights.
import assert from 'node:assert/strict';
import {after, before, test} from 'node:test';
import {allow, startRbacNode} from './authorization.fixture.ts';
import {OWN_MODULES} from './modules.fixture.ts';
import {uuid} from './node.fixture.ts';

const SECRET = `weaviate://localhost/Secret/${uuid(9)}`;
const THROUGH = {path: ['hides', 'Secret', 'word'], operator: 'Equal', valueText: 'xyz'};
const text = name => ({name, dataType: ['text']});
const link = (name, target) => ({name, dataType: [target]});

let node, root, narrow, wide;
before(async () => {
  node = await startRbacNode({
    ...OWN_MODULES,
    ENABLE_MODULES: 'ref2vec-centroid',
    EXPERIMENTAL_REST_SEARCH_ENABLED: 'true',
  });
  ({root} = node);
  const moduleConfig = {'ref2vec-centroid': {referenceProperties: ['likes']}};
  for (const definition of [
    {class: 'Secret', vectorizer: 'letters', properties: [text('word')]},
    {
      class: 'Book',
      vectorizer: 'letters',
      properties: [text('title'), link('hides', 'Secret'), link('next', 'Book')],
    },
    {class: 'Spy', vectorizer: 'ref2vec-centroid', moduleConfig, properties: [link('likes', 'Secret')]},
  ])
    await root.ok('POST', '/schema', definition);
  for (const object of [
    {class: 'Secret', id: uuid(9), properties: {word: 'xyz'}},
    {class: 'Book', id: uuid(1), properties: {title: 'x', hides: [{beacon: SECRET}]}},
  ])
    await root.ok('POST', '/objects', object);
  const userOf = collection =>
    node.user(
      allow('read_collections'),
      allow('update_collections'),
      ...['create', 'read', 'update', 'delete'].map(verb => allow(`${verb}_data`, {collection})),
    );
  [narrow, wide] = [await userOf('Book|Spy'), await userOf('*')];
});
after(() => node.stop());

const moved = beacon =>
  `{Get {Book(nearText: {concepts: ["x"], moveTo: {force: 1, objects: [{beacon: "${beacon}"}]}}) {title}}}`;

test('each way into another collection takes the right to read it', async () => {
  const classification = {class: 'Book', classifyProperties: ['next'], basedOnProperties: ['title']};
  const refProperties = [{referenceProperty: 'hides'}];
  for (const [method, path, body] of [
    ['POST', '/graphql', {query: moved(SECRET)}],
    ['POST', '/batch/objects', {objects: [{class: 'Spy', properties: {likes: [{beacon: SECRET}]}}]}],
    ['POST', '/search/Book/near-text', {query: ['x'], returnProperties: ['hides.word']}],
    ['POST', '/search/Book/near-text', {query: ['x'], where: THROUGH}],
    ['POST', '/grpc-web/weaviate.v1.Weaviate/Search', {collection: 'Book', properties: {refProperties}}],
    ['DELETE', '/batch/objects', {match: {class: 'Book', where: THROUGH}, dryRun: true}],
    ['POST', '/classifications', {...classification, filters: {sourceWhere: THROUGH}}],
    ['POST', '/classifications', {...classification, filters: {trainingSetWhere: THROUGH}}],
  ]) {
    const refusal = /read_data on collection Secret/;
    assert.match((await narrow.rest(method, path, body)).text, refusal, JSON.stringify(body));
    assert.doesNotMatch(JSON.stringify(await wide.ok(method, path, body)), /"errors?"/);
  }
});

test('calls that overlap, on connections that others have used, each keep their own caller', async () => {
  const query =
    '{Get {Book(where: {path: ["hides", "Secret", "word"], operator: Equal, valueText: "xyz"}) {title}}}';
  const isAllowed = async caller => !(await caller.ok('POST', '/graphql', {query})).errors;
  const callers = [narrow, wide, wide, narrow, root, narrow];
  for (let round = 0; round < 4; round++) {
    callers.push(callers.shift());
    assert.deepEqual(
      await Promise.all(callers.map(isAllowed)),
      callers.map(caller => caller !== narrow),
    );
  }
});
