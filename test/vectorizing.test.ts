import assert from 'node:assert/strict';
import {after, before, beforeEach, test} from 'node:test';
import {SimulatedCluster} from './cluster.fixture.ts';
import {startGrpcNode} from './grpc.fixture.ts';
import {countsOf, OWN_MODULES, provider, takeCalls} from './modules.fixture.ts';
import {uuid} from './node.fixture.ts';

let grpc, node;
before(async () => {
  grpc = await startGrpcNode({...OWN_MODULES, ENABLE_MODULES: 'ref2vec-centroid'});
  ({node} = grpc);
});
after(() => grpc.stop());
beforeEach(() => {
  provider.hold = undefined;
  takeCalls();
});

const TEXTS = {a: 'text', b: 'text', n: 'int'};
const LETTERS = {vectorizer: 'letters'};
const named = vectors => ({
  vectorConfig: Object.fromEntries(Object.entries(vectors).map(([name, vectorizer]) => [name, {vectorizer}])),
});
const base64 = text => Buffer.from(text).toString('base64');
const body = (name, n, properties, more) => ({class: name, id: uuid(n), properties, ...more});
const create = (...given) => node.ok('POST', '/v1/objects', body(...given));
const write = (method, name, n, ...rest) =>
  node.rest(method, `/v1/objects/${name}/${uuid(n)}`, body(name, n, ...rest));
const read = (name, n) => node.ok('GET', `/v1/objects/${name}/${uuid(n)}?include=vector`);
const nearest = async (name, vector) => {
  const {Get} = await node.graphql(`{Get {${name}(nearVector: {vector: [${vector}]}) {_additional {id}}}}`);
  return Get[name].map(hit => hit._additional.id);
};

test('a write calls the vectorizer only if it changes the text', async () => {
  await grpc.collection('Memo', TEXTS, [], LETTERS);
  assert.deepEqual((await create('Memo', 1, {b: 'y', a: 'xx'})).vector, [2, 1, 0]);
  assert.deepEqual(takeCalls(), [['xx y']]);

  await write('PUT', 'Memo', 1, {a: 'xx', b: 'y', n: 1});
  await write('PATCH', 'Memo', 1, {n: 2});
  await write('PATCH', 'Memo', 1, {a: 'xx'});
  const [again] = await node.ok('POST', '/v1/batch/objects', {objects: [body('Memo', 1, {a: 'xx', b: 'y'})]});
  assert.deepEqual(again.vector, [2, 1, 0]);
  assert.equal((await write('PUT', 'Memo', 2, {a: 'z'})).status, 404);
  assert.equal((await node.rest('POST', '/v1/objects', body('Memo', 1, {a: 'z'}))).status, 422);
  assert.deepEqual([takeCalls(), (await read('Memo', 1)).vector], [[], [2, 1, 0]]);

  await write('PATCH', 'Memo', 1, {b: 'z'});
  await write('PATCH', 'Memo', 1, {a: null});
  assert.deepEqual(
    [takeCalls(), (await read('Memo', 1)).vector],
    [
      [['xx z'], ['z']],
      [0, 0, 1],
    ],
  );

  await write('PATCH', 'Memo', 1, {a: 'x'}, {vector: [7, 7, 7]});
  assert.deepEqual([takeCalls(), (await read('Memo', 1)).vector], [[], [7, 7, 7]]);
});

test('a batch goes as one, and an object without its vector fails alone and is not stored', async () => {
  const handle = await grpc.collection('Load', TEXTS, [], LETTERS);
  const texts = ['x', 'poison', 'garbled', 'y', 'short'];
  const {errors} = await handle.data.insertMany(texts.map((a, n) => ({id: uuid(n), properties: {a}})));
  assert.deepEqual(takeCalls(), [texts]);
  assert.deepEqual(Object.keys(errors), ['1', '2', '4']);
  assert.match(errors[1].message, /letters: the provider dislikes it/);
  assert.match(errors[2].message, /finite numbers/);
  assert.match(errors[4].message, /has length 1/);
  assert.equal(await handle.length(), 2);

  for (const method of ['PUT', 'PATCH']) {
    const {status, text} = await write(method, 'Load', 0, {a: 'outage'});
    assert.deepEqual([status, /the provider is down/.test(text)], [500, true]);
  }
  assert.equal((await write('PATCH', 'Load', 0, {a: 'short'})).status, 422);
  const {properties, vector} = await read('Load', 0);
  assert.deepEqual([properties, vector], [{a: 'x'}, [1, 0, 0]]);
});

test('batch patches reach the vectorizer in batches', async () => {
  const objects = Array.from({length: 40}, (_, n) => ({id: uuid(n), properties: {a: `x${n}`, n}}));
  await grpc.collection('Heap', TEXTS, objects, LETTERS);
  const where = {path: ['n'], operator: 'GreaterThanEqual', valueInt: 0};
  for (const [request, vector] of [
    [{objects: objects.map((_, n) => body('Heap', n, {b: 'y'}))}, [1, 1, 0]],
    [{match: {class: 'Heap', where}, properties: {b: 'z'}}, [1, 0, 1]],
  ]) {
    takeCalls();
    await node.ok('PATCH', '/v1/batch/objects', request);
    const calls = takeCalls();
    assert.deepEqual([calls.flat().length, calls.length < 20], [40, true]);
    assert.deepEqual((await read('Heap', 39)).vector, vector);
  }
});

test('each named vector has its own sources, and goes when they are empty', async () => {
  const vectors = {
    first: {letters: {properties: ['a']}},
    parts: {words: {properties: ['b']}},
    own: {none: {}},
  };
  await grpc.collection('Pair', TEXTS, [], named(vectors));
  const {vectors: made} = await create('Pair', 1, {a: 'x', b: 'y zz'}, {vectors: {own: [5]}});
  assert.deepEqual(made, {
    first: [1, 0, 0],
    own: [5],
    parts: [
      [0, 1, 0],
      [0, 0, 2],
    ],
  });
  takeCalls();
  await write('PATCH', 'Pair', 1, {a: 'z', b: null});
  assert.deepEqual([takeCalls(), (await read('Pair', 1)).vectors], [[['z']], {first: [0, 0, 1], own: [5]}]);
});

test('fields are combined by their weights, and a blobHash is vectorized from its bytes', async () => {
  const mixed = {textFields: ['a'], imageFields: ['picture'], weights: {textFields: [1], imageFields: [3]}};
  const vectors = {mixed: {media: mixed}, sound: {media: {audioFields: ['tune']}}};
  await grpc.collection('Clip', {a: 'text', picture: 'blob', tune: 'blobHash'}, [], named(vectors));
  const properties = {a: 'x', picture: base64('y'), tune: base64('zz')};
  assert.deepEqual((await create('Clip', 1, properties)).vectors, {
    mixed: [0.125, 0.375, 0],
    sound: [0, 0, 2],
  });
  takeCalls();
  await write('PUT', 'Clip', 1, properties);
  await write('PATCH', 'Clip', 1, {tune: base64('xyz')});
  assert.deepEqual([takeCalls(), (await read('Clip', 1)).vectors.sound], [[[base64('xyz')]], [1, 1, 1]]);
});

test('a centroid follows every change of its references', async () => {
  await grpc.collection(
    'Item',
    {},
    [
      [2, 0],
      [0, 4],
      [4, 8],
    ].map((vectors, n) => ({id: uuid(n), vectors})),
  );
  const moduleConfig = {'ref2vec-centroid': {referenceProperties: ['likes']}};
  await grpc.collection('Fan', {likes: 'Item'}, [], {vectorizer: 'ref2vec-centroid', moduleConfig});
  const to = n => ({beacon: `weaviate://localhost/Item/${uuid(n)}`});
  const path = `/v1/objects/Fan/${uuid(1)}/references/likes`;
  const from = `weaviate://localhost/Fan/${uuid(1)}/likes`;
  for (const [change, vector] of [
    [() => create('Fan', 1, {likes: [to(0)]}), [2, 0]],
    [() => node.ok('POST', path, to(1)), [1, 2]],
    [
      () =>
        node.ok(
          'POST',
          '/v1/batch/references',
          [2, 9].map(n => ({from, to: to(n).beacon})),
        ),
      [2, 4],
    ],
    [() => node.ok('DELETE', path, to(0)), [2, 6]],
    [() => node.ok('PUT', path, []), undefined],
    [() => write('PATCH', 'Fan', 1, {likes: [to(1)]}), [0, 4]],
  ]) {
    await change();
    assert.deepEqual((await read('Fan', 1)).vector, vector);
    assert.deepEqual(await nearest('Fan', [1, 1]), vector ? [uuid(1)] : []);
  }
});

test('a patch that is overtaken while its provider works is vectorized again', async () => {
  await grpc.collection('Race', TEXTS, [{id: uuid(1), properties: {a: 'x', b: 'x'}}], LETTERS);
  provider.hold = ([text]) => text === 'y x' && write('PATCH', 'Race', 1, {b: 'z'});
  await write('PATCH', 'Race', 1, {a: 'y'});
  assert.deepEqual((await read('Race', 1)).vector, [0, 1, 1]);
});

test('on three replicas an object is vectorized once, and racing patches end with the vector of the text', async () => {
  const cluster = await SimulatedCluster.start(3, {variables: OWN_MODULES});
  const databases = cluster.nodes.map(one => one.database);
  const names = ['a', 'b', 'c'];
  const properties = names.map(name => ({name, dataType: ['text']}));
  await cluster.run(
    databases[0].schema.create({class: 'Doc', properties, ...LETTERS, replicationConfig: {factor: 3}}),
  );
  const address = {collection: 'Doc', id: uuid(1)};
  await cluster.run(databases[0].objects.create({...address, properties: {a: 'x'}}, 'ALL'));
  assert.deepEqual(takeCalls(), [['x']]);

  for (let round = 1; round <= 10; round++) {
    const patches = databases.map(({objects}, at) =>
      objects.patch(address, {collection: 'Doc', properties: {[names[at]]: 'xyz'[at].repeat(round + 1)}}),
    );
    await cluster.run(Promise.all(patches));
    const object = await cluster.run(databases[1].objects.get(address, {withVectors: true}));
    assert.deepEqual([...object.vectors.get('')], countsOf([...object.properties.values()].join()));
    assert.deepEqual([...object.vectors.get('')], [round + 1, round + 1, round + 1]);
  }
});
