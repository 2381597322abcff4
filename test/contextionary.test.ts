import assert from 'node:assert/strict';
import {after, before, test} from 'node:test';
import {conformanceTo} from '../packages/api/src/rest/openapi/conformance.fixture.ts';
import {startContextionary} from '../packages/modules/src/contextionary/stand-in.fixture.ts';
import {startTestNode, until, uuid} from './node.fixture.ts';

const NAME = 'text2vec-contextionary';
const ROUTES = `/v1/modules/${NAME}`;
const words = {name: 'words', dataType: ['text']};
const moduleConfig = {[NAME]: {vectorizeClassName: false}};

let sidecar, node;
before(async () => {
  sidecar = await startContextionary();
  node = await startTestNode({
    ENABLE_MODULES: NAME,
    DEFAULT_VECTORIZER_MODULE: NAME,
    CONTEXTIONARY_URL: sidecar.address,
  });
  await fill('Topic', [words], ['Animal', 'Vehicle', 'Food']);
});
after(async () => {
  await node.stop();
  sidecar.close();
});

async function fill(name, properties, texts) {
  await node.ok('POST', '/v1/schema', {class: name, properties, moduleConfig});
  const objects = texts.map((text, n) => ({class: name, id: uuid(n), properties: {words: text}}));
  return node.ok('POST', '/v1/batch/objects', {objects});
}

test('texts go in lower case, concepts go together, and an object without a known word fails alone', async () => {
  const results = await fill('Memo', [words], ['The CAT', 'qqq', 'a Car']);
  assert.deepEqual(
    results.map(({result}) => result.status),
    ['SUCCESS', 'FAILED', 'SUCCESS'],
  );
  assert.match(results[1].result.errors.error[0].message, /no contextionary-valid word/);
  const {Get} = await node.graphql(
    '{Get {Memo(nearText: {concepts: ["horseCart", "Vehicle"]}, limit: 1) {words}}}',
  );
  assert.deepEqual(
    [Get.Memo, sidecar.readings.at(-1).texts],
    [[{words: 'a Car'}], ['horse cart', 'vehicle']],
  );
  assert.deepEqual((await node.ok('GET', '/v1/meta')).modules[NAME], {version: 'tiny-v1.2.0', wordCount: 11});
});

test("an object's vectorWeights go to the server, also where its text stays", async () => {
  await fill('Weighed', [words], ['cat car']);
  const object = {class: 'Weighed', id: uuid(0), properties: {words: 'cat car'}};
  const overrides = () => sidecar.readings.at(-1).overrides.map(({word, expression}) => [word, expression]);
  await node.ok('PUT', `/v1/objects/Weighed/${uuid(0)}`, {...object, vectorWeights: {cat: '2 * w'}});
  assert.deepEqual(overrides(), [['cat', '2 * w']]);
  await node.ok('POST', '/v1/batch/objects', {objects: [{...object, vectorWeights: {car: '0'}}]});
  assert.deepEqual(overrides(), [['car', '0']]);
});

test('names that go into the text must have known words', async () => {
  const spoken = {...words, moduleConfig: {[NAME]: {vectorizePropertyName: true}}};
  for (const [cause, json] of [
    [/'qqq' of the class name/, {class: 'CatQqq'}],
    [/only stopwords/, {class: 'AndThe'}],
    [/'words' of the property name/, {class: 'TheCat', properties: [spoken]}],
    [/nothing to vectorize/, {class: 'Qqq', moduleConfig}],
  ]) {
    const {status, text} = await node.rest('POST', '/v1/schema', json);
    assert.deepEqual([status, cause.test(text)], [422, true], text);
  }
});

test('a hit shows the words that made it, those around it, and those on the way to it', async () => {
  const fields = `interpretation {source {concept weight occurrence}} nearestNeighbors {neighbors {concept}}
    semanticPath {path {concept distanceToResult distanceToNext}}`;
  const where = 'where: {path: "words", operator: Equal, valueText: "animal"}';
  const {Get} = await node.graphql(
    `{Get {Topic(nearText: {concepts: "car"}, ${where}) {_additional {${fields}}}}}`,
  );
  const {interpretation, nearestNeighbors, semanticPath} = Get.Topic[0]._additional;
  const concepts = list => list.map(({concept}) => concept);
  assert.deepEqual(interpretation.source, [{concept: 'animal', weight: 0.1, occurrence: 7}]);
  assert.deepEqual(concepts(nearestNeighbors.neighbors).slice(0, 3), ['animal', 'cat', 'horse']);
  assert.deepEqual(concepts(semanticPath.path), ['car', 'cart', 'horse', 'cat', 'animal']);
  assert.deepEqual(semanticPath.path.at(-1), {concept: 'animal', distanceToResult: 0, distanceToNext: null});

  const one = await node.ok('GET', `/v1/objects/Topic/${uuid(0)}?include=interpretation,nearest-neighbors`);
  assert.deepEqual([one.vector, one.additional.interpretation], [undefined, interpretation]);
  const {objects} = await node.ok('GET', '/v1/objects?class=Topic&include=nearestNeighbors');
  assert.deepEqual(objects[0].additional.nearestNeighbors, one.additional.nearestNeighbors);
});

test('concepts can be looked up and added, and the server can keep its extensions here', async () => {
  const conforms = conformanceTo(await node.ok('GET', '/v1/openapi.json'));
  const found = await node.rest('GET', `${ROUTES}/concepts/HorseQqq`);
  conforms('GET /v1/modules/{module}/{resource}/{item}', {}, found);
  const {concatenatedWord, individualWords} = found.json;
  assert.deepEqual(
    [concatenatedWord.concatenatedWord, concatenatedWord.singleWords],
    ['horseQqq', ['horse', 'qqq']],
  );
  assert.deepEqual([individualWords[0].info.vector, individualWords[1]], [[0.7, 0.6, 0, 0], {word: 'qqq'}]);

  const body = {concept: 'broth', definition: 'A Soup', weight: 1};
  const added = await node.rest('POST', `${ROUTES}/extensions`, body);
  conforms('POST /v1/modules/{module}/{resource}', {body}, added);
  assert.deepEqual(added.json, body);
  assert.equal((await node.ok('GET', `${ROUTES}/concepts/broth`)).individualWords[0].present, true);

  for (const concept of ['stew', 'broth'])
    await node.ok('PUT', `${ROUTES}/extensions-storage/${concept}`, {concept});
  assert.deepEqual(await node.ok('GET', `${ROUTES}/extensions-storage/stew`), {concept: 'stew'});
  const all = await fetch(`http://127.0.0.1:${node.port}${ROUTES}/extensions-storage/`);
  assert.equal(await all.text(), '{"concept":"broth"}\n{"concept":"stew"}\n');

  for (const [status, ...request] of [
    [400, 'GET', `${ROUTES}/concepts/two%20words`],
    [422, 'POST', `${ROUTES}/extensions`, {concept: 1}],
    [405, 'GET', `${ROUTES}/extensions`],
    [400, 'PUT', `${ROUTES}/extensions-storage/long`, {concept: 'x'.repeat(20_000)}],
    [404, 'GET', `${ROUTES}/extensions-storage/gruel`],
    [404, 'GET', `${ROUTES}/nothing`],
    [404, 'GET', '/v1/modules/ref2vec-centroid/concepts/car'],
  ])
    assert.equal((await node.rest(...request)).status, status, request[1]);
});

for (const [name, type] of [
  ['Post', 'zeroshot'],
  ['Story', `${NAME}-contextual`],
]) {
  test(`${type} classification needs no training objects`, async () => {
    await fill(
      name,
      [words, {name: 'topic', dataType: ['Topic']}],
      ['a cat with a horse', 'the cart and the car', 'soup'],
    );
    const task = {class: name, type, classifyProperties: ['topic'], basedOnProperties: ['words']};
    const where = {path: ['words'], operator: 'NotEqual', valueText: 'food'};
    assert.equal(
      (await node.rest('POST', '/v1/classifications', {...task, filters: {trainingSetWhere: where}})).status,
      400,
    );

    const {id} = await node.ok('POST', '/v1/classifications', {...task, filters: {targetWhere: where}});
    const run = await until('it has ended', async () => {
      const state = await node.ok('GET', `/v1/classifications/${id}`);
      return state.status !== 'running' && state;
    });
    assert.deepEqual([run.type, run.status, run.meta.countSucceeded], [type, 'completed', 3]);
    const {objects} = await node.ok('GET', `/v1/objects?class=${name}&include=classification`);
    const links = objects.map(({properties}) => properties.topic[0]);
    assert.deepEqual(
      links.map(({beacon}) => beacon.slice(-36)),
      [0, 1, 1].map(uuid),
    );
    assert.ok(links[0].classification.winningDistance < links[2].classification.winningDistance);
    if (type === 'zeroshot') return;
    assert.equal(run.settings.tfidfCutoffPercentile, 80);
    const {overrides} = sidecar.readings.findLast(({texts}) => texts[0] === 'cat horse');
    assert.deepEqual(
      overrides.map(one => ({...one})),
      [{word: 'cat', expression: '3.000000 * w'}],
    );
  });
}

test('without its server, writes fail with the reason and /v1/meta still answers', async () => {
  sidecar.close();
  const {status, text} = await node.rest('POST', '/v1/objects', {
    class: 'Topic',
    properties: {words: 'soup'},
  });
  assert.deepEqual([status, /the contextionary failed/.test(text)], [500, true]);
  assert.match((await node.ok('GET', '/v1/meta')).modules[NAME].error, /the contextionary failed/);
});
