import assert from 'node:assert/strict';
import {after, before, test} from 'node:test';
import {numbers, startGrpcNode} from './grpc.fixture.ts';
import {OWN_MODULES, takeCalls} from './modules.fixture.ts';
import {uuid} from './node.fixture.ts';

const base64 = text => Buffer.from(text).toString('base64');

let grpc, notes, pairs;
before(async () => {
  grpc = await startGrpcNode(OWN_MODULES);
  const objects = list => list.map((properties, n) => ({id: uuid(n), properties}));
  const texts = objects(['x', 'y', 'z', 'x y'].map(a => ({a})));
  const vectorIndexConfig = {distance: 'l2-squared'};
  notes = await grpc.collection('Note', {a: 'text'}, texts, {vectorizer: 'letters', vectorIndexConfig});
  await grpc.collection('Card', {a: 'text'}, objects([{a: 'zzz'}]), {
    vectorizer: 'letters',
    vectorIndexConfig,
  });
  await grpc.collection('Bare', {a: 'text'}, [{vectors: [1, 1]}]);
  const vectorConfig = {
    first: {vectorizer: {letters: {properties: ['a']}}},
    parts: {vectorizer: {words: {properties: ['b']}}},
    look: {vectorizer: {media: {imageFields: ['picture']}}},
  };
  const both = objects(
    [
      ['x', 'z'],
      ['x y', 'x y'],
      ['z', 'x'],
    ].map(([a, b]) => ({a, b, picture: base64(b)})),
  );
  pairs = await grpc.collection('Pair', {a: 'text', b: 'text', picture: 'blob'}, both, {vectorConfig});
});
after(() => grpc.stop());

const get = async (name, search, fields = 'a') =>
  (await grpc.node.graphql(`{Get {${name}(${search}) {${fields}}}}`)).Get[name];
const texts = async (...query) => (await get(...query)).map(({a}) => a);

test('concepts are averaged, and moves go half of their force', async () => {
  const distanceToX = async near => {
    const where = 'where: {path: "id", operator: Equal, valueText: "' + uuid(0) + '"}';
    return (await get('Note', `nearText: {${near}}, ${where}`, '_additional {distance}'))[0]._additional
      .distance;
  };
  assert.equal(await distanceToX('concepts: ["x", "y"]'), 0.5);
  assert.equal(await distanceToX('concepts: ["x"], moveTo: {concepts: ["zz"], force: 1}'), 1.25);
  assert.equal(
    await distanceToX(`concepts: ["x"], moveAwayFrom: {objects: [{id: "${uuid(1)}"}], force: 2}`),
    2,
  );
  const card = `{beacon: "weaviate://localhost/Card/${uuid(0)}"}`;
  assert.equal(
    await distanceToX(`concepts: ["x"], moveTo: {concepts: ["z"], objects: [${card}], force: 1}`),
    1.25,
  );

  const moveTo = {force: 1, objects: [uuid(1)]};
  const moveAway = {force: 1, concepts: ['z']};
  assert.deepEqual(numbers(await notes.query.nearText('xx', {moveTo, moveAway, limit: 2})), [3, 0]);
});

test('a hybrid search vectorizes its query or its nearText, unless its alpha is 0', async () => {
  assert.deepEqual(numbers(await notes.query.hybrid('yy', {alpha: 1, limit: 1})), [1]);
  assert.deepEqual(numbers(await notes.query.hybrid('y', {alpha: 1, limit: 1, vector: {query: 'z'}})), [2]);
  assert.deepEqual(
    await texts('Note', 'hybrid: {query: "y", searches: [{nearText: {concepts: "z"}}]}, limit: 1'),
    ['z'],
  );
  takeCalls();
  assert.deepEqual([await texts('Note', 'hybrid: {query: "z", alpha: 0}'), takeCalls()], [['z'], []]);
});

test("of a hybrid search's nearVector, a distance narrows that side and a certainty does not", async () => {
  const within = bound => get('Bare', `hybrid: {searches: [{nearVector: {vector: [1, -1], ${bound}}}]}`);
  assert.deepEqual([(await within('distance: 0.5')).length, (await within('certainty: 0.9')).length], [0, 1]);
});

test('each target is searched by its own module', async () => {
  assert.deepEqual(numbers(await pairs.query.nearText('x', {targetVector: 'first', limit: 1})), [0]);
  assert.deepEqual(numbers(await pairs.query.nearText('y x', {targetVector: 'parts', limit: 1})), [1]);
  const sum = 'targets: {targetVectors: ["first", "look"], combinationMethod: sum}';
  assert.deepEqual(await texts('Pair', `nearText: {concepts: ["x"], ${sum}}, limit: 2`), ['x y', 'x']);

  const options = {targetVector: 'look', limit: 1};
  assert.deepEqual(numbers(await pairs.query.nearImage(Buffer.from('z'), options)), [0]);
  assert.deepEqual(numbers(await pairs.query.nearMedia(Buffer.from('x'), 'audio', options)), [2]);
  assert.deepEqual(
    await texts('Pair', `nearImage: {image: "${base64('x')}", targetVectors: "look"}, limit: 1`),
    ['z'],
  );
});

test('Aggregate and Explore take a text, and collections with the same module share its call', async () => {
  assert.equal((await notes.aggregate.nearText('x', {distance: 1})).totalCount, 2);
  const {Aggregate} = await grpc.node.graphql(
    '{Aggregate {Note(nearText: {concepts: "x", distance: 1}) {meta {count}}}}',
  );
  assert.deepEqual(Aggregate.Note, [{meta: {count: 2}}]);
  takeCalls();
  const {Explore} = await grpc.node.graphql('{Explore(nearText: {concepts: "zzz"}, limit: 2) {className}}');
  assert.deepEqual([Explore.map(hit => hit.className), takeCalls()], [['Card', 'Note'], [['zzz']]]);
});

test('a search that cannot be vectorized is refused with its cause', async () => {
  for (const [name, search, cause] of [
    ['Note', 'nearText: {concepts: []}', /at least one concept/],
    ['Note', 'nearText: {concepts: "poison"}', /letters: the provider dislikes it/],
    ['Note', 'nearText: {concepts: "x", moveTo: {concepts: "y", force: 2}}', /from 0 to 1/],
    ['Note', 'nearText: {concepts: "x", moveAwayFrom: {force: 1}}', /needs concepts or objects/],
    ['Note', `nearText: {concepts: "x", moveTo: {objects: {id: "${uuid(9)}"}, force: 1}}`, /no object/],
    ['Note', 'nearText: {concepts: "x"}, bm25: {query: "x"}', /one search/],
    ['Note', 'nearImage: {image: "AAAA"}', /no vectorizer for nearImage/],
    ['Pair', 'nearText: {concepts: "x"}', /must name its target/],
    ['Pair', 'nearText: {concepts: ["x", "y"], targetVectors: "parts"}', /from one input/],
    [
      'Pair',
      'nearText: {concepts: "x", targetVectors: "parts", moveTo: {concepts: "y", force: 1}}',
      /multi-vectors/,
    ],
    ['Bare', 'hybrid: {query: "x"}', /has no vectorizer/],
  ]) {
    const {json} = await grpc.node.rest('POST', '/v1/graphql', {query: `{Get {${name}(${search}) {a}}}`});
    assert.match(json.errors[0].message, cause);
  }
});
