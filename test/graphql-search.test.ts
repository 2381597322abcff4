import assert from 'node:assert/strict';
import {after, before, test} from 'node:test';
import {buildClientSchema, getIntrospectionQuery} from 'graphql';
import {startTestNode, uuid} from './node.fixture.ts';

let node;
before(async () => {
  node = await startTestNode();
  const text = name => ({name, dataType: ['text']});
  const space = {
    vectorizer: {none: {}},
    vectorIndexType: 'hnsw',
    vectorIndexConfig: {distance: 'l2-squared'},
  };
  await node.ok('POST', '/v1/schema', {
    class: 'Tile',
    properties: [text('name')],
    vectorConfig: {hue: space, shape: space},
  });
  await node.ok('POST', '/v1/schema', {class: 'Cook', properties: [text('name')]});
  await node.ok('POST', '/v1/schema', {
    class: 'Dish',
    properties: [text('name'), text('course'), {name: 'by', dataType: ['Cook']}],
  });
  const by = [{beacon: `weaviate://localhost/Cook/${uuid(1)}`}];
  const objects = [
    {class: 'Cook', properties: {name: 'Ada'}, vector: [1, 1, 0]},
    {class: 'Dish', properties: {name: 'pie', course: 'sweet'}, vector: [1, 0, 0]},
    {class: 'Dish', properties: {name: 'soup', course: 'starter'}, vector: [0, 1, 0]},
    {class: 'Dish', properties: {name: 'jam', course: 'sweet', by}, vector: [-1, 0, 0]},
    {class: 'Tile', properties: {name: 'a'}, vectors: {hue: [0, 0], shape: [3, 0]}},
    {class: 'Tile', properties: {name: 'b'}, vectors: {hue: [1, 0], shape: [1, 0]}},
  ];
  for (const [at, object] of objects.entries())
    await node.ok('POST', '/v1/objects', {...object, id: uuid(at + 1)});
});
after(() => node.stop());

const refusal = async query => (await node.ok('POST', '/v1/graphql', {query})).errors[0].message;
const NEAR = 'nearVector: {vector: [1, 0, 0]}';

test('several targets are combined by the method and weights given', async () => {
  const distances = async nearVector => {
    const query = `query ($v: GetObjectsTileNearVectorInpObj) {Get {Tile(nearVector: $v) {name _additional {distance}}}}`;
    const {Get} = await node.graphql(query, {v: nearVector});
    return Get.Tile.map(({name, _additional}) => `${name} ${_additional.distance}`).join();
  };
  const [vector, targetVectors] = [
    [0, 0],
    ['hue', 'shape'],
  ];
  assert.equal(await distances({vector, targetVectors}), 'a 0,b 1');
  assert.equal(await distances({vector, targets: {targetVectors, combinationMethod: 'sum'}}), 'b 2,a 9');
  const targets = {
    targetVectors: ['hue', 'hue', 'shape'],
    combinationMethod: 'manualWeights',
    weights: {hue: [1, 10], shape: 100},
  };
  assert.equal(
    await distances({vectorPerTarget: {hue: [vector, [1, 0]], shape: vector}, targets}),
    'b 101,a 910',
  );
});

test('a hybrid search takes a nearVector with a bound of its own', async () => {
  const {Get} = await node.graphql(
    `{Get {Dish(hybrid: {query: "jam", searches: {nearVector: {vector: [1, 0, 0], distance: 0.5}}}) {name}}}`,
  );
  assert.deepEqual(Get.Dish, [{name: 'pie'}, {name: 'jam'}]);
});

test('the hits of a group have their references and vectors', async () => {
  const {Get} =
    await node.graphql(`{Get {Dish(${NEAR}, groupBy: {path: ["course"], groups: 1, objectsPerGroup: 2}) {
    name _additional {group {id count maxDistance groupedBy {path value} hits {by {... on Cook {name}} _additional {vector}}}}}}}`);
  const hits = [
    {by: null, _additional: {vector: [1, 0, 0]}},
    {by: [{name: 'Ada'}], _additional: {vector: [-1, 0, 0]}},
  ];
  const group = {id: 0, count: 2, maxDistance: 2, groupedBy: {path: ['course'], value: 'sweet'}, hits};
  assert.deepEqual(Get.Dish, [{name: 'pie', _additional: {group}}]);
});

test('a reference is followed through a fragment on its union, and for its type alone', async () => {
  const by = async selection =>
    (await node.graphql(`{Get {Dish(offset: 2) {by {${selection}}}}}`)).Get.Dish[0].by;
  assert.deepEqual(await by('... on DishByObj {... on Cook {name}}'), [{name: 'Ada'}]);
  assert.deepEqual(await by('__typename'), [{__typename: 'Cook'}]);
});

test('featureProjection takes its arguments from variables', async () => {
  const query = `query ($d: Int) {Get {Dish {_additional {featureProjection(dimensions: $d) {vector}}}}}`;
  const lengths = async d =>
    (await node.graphql(query, {d})).Get.Dish.map(
      ({_additional}) => _additional.featureProjection.vector.length,
    );
  assert.deepEqual(await lengths(1), [1, 1, 1]);
  assert.deepEqual(await lengths(null), [2, 2, 2]);
});

test('Explore searches collections that the query does not name', async () => {
  const {Explore} = await node.graphql(
    `{Explore(nearVector: {vector: [1, 0], targetVectors: ["shape"]}, limit: 1) {className beacon distance}}`,
  );
  assert.deepEqual(Explore, [
    {className: 'Tile', beacon: `weaviate://localhost/Tile/${uuid(6)}`, distance: 0},
  ]);
});

test('a client can build the schema from its introspection', async () => {
  const schema = buildClientSchema(await node.graphql(getIntrospectionQuery()));
  assert.deepEqual(Object.keys(schema.getQueryType().getFields()), ['Get', 'Aggregate', 'Explore']);
  for (const name of [
    'DishAdditionalGroupHits',
    'AggregateDishnameObj',
    'GetObjectsTilenearVectorTargetInpObj',
  ])
    assert.ok(schema.getType(name), name);
});

test('malformed arguments are refused with their cause', async () => {
  const tile = near => `{Get {Tile(nearVector: {${near}}) {name}}}`;
  for (const [query, cause] of [
    [tile('vectorPerTarget: [1, 0]'), /vectorPerTarget must be an object/],
    [tile('vectorPerTarget: {hue: ["a"]}'), /a list of numbers/],
    [tile('vectorPerTarget: {__proto__: [1, 0]}'), /no vector "__proto__"/],
    [tile('vector: [null, 1, 0], targetVectors: ["hue"]'), /a list of numbers/],
    [tile('vector: [1, 0], targets: {weights: {hue: "much"}}'), /weight of "hue"/],
    [
      '{Get {Dish {by {... on Cook {_additional {featureProjection {vector}}}}}}}',
      /not for the targets of "by"/,
    ],
    ['{Explore {beacon}}', /Explore needs nearVector/],
    ['{Get {Dish(group: {force: 0.1}) {name}}}', /group needs a type/],
    ['{Aggregate {Dish {name {topOccurrences(limit: -1) {value}}}}}', /cannot be negative/],
    [
      '{Get {Dish {_additional {a: featureProjection {vector} b: featureProjection(dimensions: 1) {vector}}}}}',
      /one featureProjection/,
    ],
  ])
    assert.match(await refusal(query), cause);
});
