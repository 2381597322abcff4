import assert from 'node:assert/strict';
import {mkdirSync, readFileSync, writeFileSync} from 'node:fs';
import {join} from 'node:path';
import {after, before, test} from 'node:test';
import {OWN_MODULES} from './modules.fixture.ts';
import {startTestNode} from './node.fixture.ts';
import {scratchDirectory} from './support.fixture.ts';

let node;
before(async () => {
  const ENABLE_MODULES = 'ref2vec-centroid,generative-dummy,reranker-dummy,text2vec-bigram,letters';
  node = await startTestNode({...OWN_MODULES, ENABLE_MODULES, DEFAULT_VECTORIZER_MODULE: 'letters'});
});
after(() => node.stop());

const text = (name, more) => ({name, dataType: ['text'], ...more});
const named = (vectorizer, more) => ({vectorConfig: {v: {vectorizer, ...more}}});
const PLAIN = {skip: false, vectorizePropertyName: false};

async function assertRefused(cause, ...request) {
  const {status, text} = await node.rest(...request);
  assert.equal(status, 422, text);
  assert.match(text, cause);
}

test('a class and its properties get the defaults, whichever way they come', async () => {
  const properties = [text('a', {moduleConfig: {letters: {skip: true}}})];
  await node.ok('POST', '/v1/schema', {class: 'Memo', properties, moduleConfig: {letters: {model: 'large'}}});
  assert.deepEqual((await node.ok('POST', '/v1/schema/Memo/properties', text('b'))).moduleConfig, {
    letters: PLAIN,
  });
  assert.deepEqual(
    (await node.ok('POST', '/v1/objects', {class: 'Memo', properties: {a: 'x', c: 'z'}})).vector,
    [0, 0, 1],
  );
  const memo = await node.ok('GET', '/v1/schema/Memo');
  assert.deepEqual(
    [memo.vectorizer, memo.moduleConfig],
    ['letters', {letters: {vectorizeClassName: false, model: 'large'}}],
  );
  assert.deepEqual(
    memo.properties.map(one => one.moduleConfig.letters),
    [{...PLAIN, skip: true}, PLAIN, PLAIN],
  );

  assert.deepEqual(
    (await node.ok('POST', '/v1/objects', {class: 'Fresh', properties: {a: 'y'}})).vector,
    [0, 1, 0],
  );
  const {vectorizer, vectorConfig} = await node.ok('POST', '/v1/schema', {
    class: 'Parts',
    ...named({words: {}}),
  });
  assert.deepEqual([vectorizer, vectorConfig.v.vectorIndexConfig.multivector.enabled], [undefined, true]);
});

test('a class that no module could serve is refused by its cause', async () => {
  const hash = {properties: [{name: 'h', dataType: ['blobHash']}, text('a')]};
  for (const [cause, more] of [
    [/text2vec-bigram.* is not supported/, {vectorizer: 'text2vec-bigram'}],
    [/qna-nothing.* is not supported/, {moduleConfig: {'qna-nothing': {}}}],
    [/contextionary.*ENABLE_MODULES/, named({'text2vec-contextionary': {}})],
    [/not a vectorizer/, {vectorizer: 'generative-dummy'}],
    [/multiple vectorizers/, {moduleConfig: {media: {}}}],
    [/only a named vector/, {vectorizer: 'words'}],
    [/need an hnsw index/, named({words: {}}, {vectorIndexType: 'flat'})],
    [/support multi vectors/, named({letters: {}}, {vectorIndexConfig: {multivector: {enabled: true}}})],
    [/properties must be a list/, named({letters: {properties: []}})],
    [/one weight for each/, named({media: {textFields: ['a'], weights: {textFields: [1, 2]}}})],
    [/cannot be combined/, {...hash, ...named({media: {textFields: ['a'], imageFields: ['h']}})}],
    [/referenceProperties/, {vectorizer: 'ref2vec-centroid'}],
  ])
    await assertRefused(cause, 'POST', '/v1/schema', {class: 'Bad', ...more});
  await assertRefused(
    /not configured/,
    'POST',
    '/v1/schema/Memo/properties',
    text('d', {moduleConfig: {words: {}}}),
  );
});

test("an update may add a vector and exchange a generator, but not change a vectorizer's settings", async () => {
  const moduleConfig = {'generative-cohere': {model: 'old'}, 'reranker-dummy': {}};
  const first = await node.ok('POST', '/v1/schema', {class: 'Page', properties: [text('a')], moduleConfig});
  const request = changes => ['PUT', '/v1/schema/Page', {...first, ...changes}];
  await assertRefused(/letters.model is immutable/, ...request({moduleConfig: {letters: {model: 'large'}}}));
  await assertRefused(
    /skip is immutable/,
    ...request({properties: [text('a', {moduleConfig: {letters: {skip: true}}})]}),
  );
  await assertRefused(/vectorizer is immutable/, ...request({vectorizer: 'none'}));
  await assertRefused(/one generator/, ...request({moduleConfig: {...moduleConfig, 'generative-dummy': {}}}));

  const changes = {moduleConfig: {'generative-dummy': {}}, properties: [text('a')], ...named({words: {}})};
  const second = await node.ok(...request(changes));
  assert.deepEqual(second.moduleConfig, {
    letters: first.moduleConfig.letters,
    'reranker-dummy': {},
    'generative-dummy': {},
  });
  assert.deepEqual(second.properties[0].moduleConfig, {letters: PLAIN, words: PLAIN});
  assert.deepEqual(await node.ok('PUT', '/v1/schema/Page', second), second);
  await assertRefused(/properties is immutable/, 'PUT', '/v1/schema/Page', {
    ...second,
    ...named({words: {properties: ['a']}}),
  });
});

test("the manual's module works, from a package in the working directory", async t => {
  const [, source] = /```js\n(\/\/ trigrams\.mjs[^]*?)```/.exec(
    readFileSync(new URL('../docs/modules.md', import.meta.url), 'utf8'),
  );
  const [home, project] = [process.cwd(), scratchDirectory()];
  const folder = join(project, 'node_modules/weft-trigrams');
  mkdirSync(folder, {recursive: true});
  writeFileSync(join(folder, 'package.json'), '{"main": "trigrams.mjs"}');
  writeFileSync(join(folder, 'trigrams.mjs'), source);
  process.chdir(project);
  const own = await startTestNode({
    WEFT_MODULES: 'weft-trigrams',
    API_BASED_MODULES_DISABLED: 'true',
  }).finally(() => process.chdir(home));
  t.after(() => own.stop());

  assert.deepEqual((await own.ok('GET', '/v1/meta')).modules, {'text2vec-trigrams': {}});
  const plant = {class: 'Plant', vectorizer: 'text2vec-trigrams'};
  const refused = await own.rest('POST', '/v1/schema', {
    ...plant,
    moduleConfig: {[plant.vectorizer]: {dimensions: 0}},
  });
  assert.deepEqual([refused.status, /dimensions/.test(refused.text)], [422, true]);
  await own.ok('POST', '/v1/schema', plant);
  for (const name of ['Dandelion', 'Rosemary', 'Lavender'])
    await own.ok('POST', '/v1/objects', {class: 'Plant', properties: {name}});
  const {Get} = await own.graphql('{Get {Plant(nearText: {concepts: "rosmary"}, limit: 1) {name}}}');
  assert.deepEqual(Get.Plant, [{name: 'Rosemary'}]);
});

test('a module that cannot start stops the node', async () => {
  await assert.rejects(startTestNode({ENABLE_MODULES: 'text2vec-contextionary'}), /CONTEXTIONARY_URL/);
  await assert.rejects(startTestNode({ENABLE_MODULES: 'backup-s4'}), /"backup-s4", which is the name of no/);
  await assert.rejects(startTestNode({WEFT_MODULES: './nowhere.mjs'}), /nowhere.mjs" cannot be loaded/);
  await assert.rejects(startTestNode({DEFAULT_VECTORIZER_MODULE: 'letters'}), /DEFAULT_VECTORIZER_MODULE/);
});
