import assert from 'node:assert/strict';
import {after, test} from 'node:test';
import {status} from '@grpc/grpc-js';
import {wire} from '../packages/api/src/grpc/protocol.ts';
import {floats, numbers, space, startGrpcNode} from './grpc.fixture.ts';
import {uuid} from './node.fixture.ts';

const {node, client, call, collection, stop} = await startGrpcNode();
after(stop);

const L2 = {distance: 'l2-squared'};
const books = await collection(
  'Book',
  {title: 'text', blurb: 'text', shelf: 'text', sales: 'int', printed: 'date'},
  [
    ['red fox', 'a tale', 'tales', 10],
    ['red hen', 'a fox too', 'tales', 1000],
    ['blue whale', 'the sea', 'nature', 100],
    ['green frog', 'the pond', 'tales', 0],
  ].map(([title, blurb, shelf, sales], n) => ({
    id: uuid(n),
    properties: {title, blurb, shelf, sales, printed: new Date(Date.UTC(2020 + n, 0))},
    vectors: [n, 1],
  })),
  {vectorIndexConfig: L2},
);

// From the origin, the distances by `a` are 0, 4 and 9, and by `b` 25, 4 and 1.
const points = await collection(
  'Point',
  {name: 'text'},
  [0, 2, 3].map((a, n) => ({
    id: uuid(n),
    properties: {name: `p${n}`},
    vectors: {a: [a, 0], b: [[5, 2, 1][n], 0]},
  })),
  {vectorConfig: {a: space(L2), b: space(L2)}},
);

const ranking = found =>
  numbers(found)
    .map((n, at) => `${n}:${found.objects[at].metadata.distance}`)
    .join(' ');
const WITH_DISTANCE = {returnMetadata: ['distance']};

/** The numbers of the hits, for what the published client cannot ask. */
async function search(request) {
  const {results} = await call('Search', {collection: 'Book', metadata: {uuid: true}, ...request});
  return numbers({objects: results.map(({metadata}) => ({uuid: metadata.id}))});
}

test('hits are grouped, and show the property that they share', async () => {
  const groupBy = {property: 'shelf', numberOfGroups: 5, objectsPerGroup: 2};
  const {groups} = await books.query.nearVector([0, 1], {groupBy, returnProperties: ['title']});
  assert.deepEqual(
    Object.values(groups).map(group => [
      group.name,
      group.numberOfObjects,
      group.minDistance,
      group.maxDistance,
      numbers(group),
    ]),
    [
      ['tales', 2, 0, 1, [0, 1]],
      ['nature', 1, 4, 4, [2]],
    ],
  );
  assert.deepEqual(groups.nature.objects[0].properties, {title: 'blue whale', shelf: 'nature'});
  assert.deepEqual(Object.keys((await books.query.bm25('whale', {groupBy})).groups), ['nature']);
});

test('the distances to several targets are combined in every way', async () => {
  const {multiTargetVector: by, query} = points;
  const near = async targetVector =>
    ranking(await query.nearVector([0, 0], {targetVector, ...WITH_DISTANCE}));
  assert.equal(await near(['a', 'b']), '0:0 2:1 1:4');
  assert.equal(await near(by.minimum(['a', 'b'])), '0:0 2:1 1:4');
  assert.equal(await near(by.sum(['a', 'b'])), '1:8 2:10 0:25');
  assert.equal(await near(by.average(['a', 'b'])), '1:4 2:5 0:12.5');
  assert.equal(await near(by.manualWeights({a: 0.5, b: 2})), '2:6.5 1:10 0:50');
  assert.equal(await near(by.relativeScore({a: 0, b: 1})), '2:0 1:0.125 0:1');
  const nearFirst = await query.nearObject(uuid(0), {targetVector: by.sum(['a', 'b']), ...WITH_DISTANCE});
  assert.equal(ranking(nearFirst), '0:0 1:13 2:25');
});

test('each target takes its own query vector, or several', async () => {
  const {multiTargetVector: by, query} = points;
  const near = async (vectors, targetVector) =>
    ranking(await query.nearVector(vectors, {targetVector, ...WITH_DISTANCE}));
  assert.equal(await near({a: [3, 0], b: [1, 0]}, by.sum(['a', 'b'])), '2:0 1:2 0:25');
  const several = {
    kind: 'listOfVectors',
    dimensionality: '1D',
    vectors: [
      [0, 0],
      [3, 0],
    ],
  };
  assert.equal(await near({a: several, b: [1, 0]}, by.manualWeights({a: [1, 2], b: 3})), '1:9 2:9 0:66');

  const old = {vectorPerTarget: {a: floats(3, 0), b: floats(5, 0)}, targetVectors: ['a', 'b']};
  assert.deepEqual(await search({collection: 'Point', nearVector: old}), [0, 2, 1]);
});

test("the bound of a hybrid search's near vector spares the keyword hits, and its own does not", async () => {
  const hybrid = async options => numbers(await books.query.hybrid('frog', {alpha: 0.4, ...options}));
  assert.deepEqual(await hybrid({vector: {vector: [0, 1], distance: 1}}), [3, 0, 1]);
  assert.deepEqual(await hybrid({vector: [0, 1], maxVectorDistance: 1}), [0, 1]);

  const targetVector = points.multiTargetVector.sum(['a', 'b']);
  const found = await points.query.hybrid('', {vector: {a: [3, 0], b: [1, 0]}, targetVector, alpha: 1});
  assert.deepEqual(numbers(found), [2, 1, 0]);
});

test('every kind of boost condition reorders the hits', async () => {
  const boosted = (...conditions) => search({nearVector: {vector: [0, 1]}, boost: {conditions, weight: 1}});
  const filter = {operator: wire.Filters.Operator.OPERATOR_EQUAL, on: ['shelf'], valueText: 'nature'};
  assert.equal((await boosted({filter}))[0], 2);
  assert.equal((await boosted({filter, weight: -1}))[3], 2);
  const modifier = wire.Boost.PropertyValueModifier.PROPERTY_VALUE_MODIFIER_LOG1P;
  assert.deepEqual(await boosted({propertyValue: {property: 'sales', modifier}}), [1, 2, 0, 3]);
  const curve = wire.Boost.DecayCurve.DECAY_CURVE_GAUSS;
  assert.deepEqual(
    await boosted({numericDecay: {property: 'sales', origin: 90, scale: 200, curve}}),
    [2, 0, 3, 1],
  );
  const timeDecay = {property: 'printed', origin: '2022-02-01T00:00:00Z', scale: '365d'};
  assert.deepEqual(await boosted({timeDecay}), [2, 3, 1, 0]);
});

test('a malformed search is refused with its cause', async () => {
  const vectors = [{vectorBytes: floats(0, 1)}];
  const cases = [
    [{nearVector: {vectors: [...vectors, ...vectors]}}, /one query/],
    [{nearVector: {vectors, vectorForTargets: [{name: 'a', vectors}]}}, /not both/],
    [{nearVector: {vectors, distance: 1, certainty: 1}}, /not both/],
    [{nearVector: {vectors, targets: {combination: 9}}}, /combination method 9/],
    [{nearVector: {vectors}, bm25Search: {query: 'fox'}}, /only one of/],
    [{bm25Search: {query: 'fox'}, sortBy: [{path: ['sales']}]}, /sort cannot/],
    [{nearObject: {}}, /needs a uuid/],
    [{bm25Search: {query: 'fox', searchOperator: {operator: 9}}}, /search operator 9/],
    [{hybridSearch: {nearVector: {vectors, selection: {mmr: {limit: 1}}}}}, /hybrid search itself/],
    [{nearVector: {vectors}, boost: {conditions: [{}]}}, /needs a filter/],
    [{nearVector: {vectors}, groupBy: {}}, /exactly one property/],
  ];
  for (const [request, details] of cases)
    await assert.rejects(search(request), {code: status.INVALID_ARGUMENT, details});
});

test('a search through an alias is checked against its collection, with hits or without', async () => {
  await node.ok('POST', '/v1/aliases', {alias: 'Volume', class: 'Book'});
  const {query} = client.collections.use('Volume');
  assert.deepEqual(numbers(await query.bm25('whale')), [2]);
  assert.deepEqual(numbers(await query.bm25('absent')), []);
  await assert.rejects(query.bm25('absent', {returnProperties: ['nope']}), /Book has no property 'nope'/);
});

test('keyword operators say how many tokens must match, and where', async () => {
  const matching = async (text, searchOperator) =>
    (await search({bm25Search: {query: text, searchOperator}})).sort();
  const {OPERATOR_OR, OPERATOR_AND, OPERATOR_AND_CROSS} = wire.SearchOperatorOptions.Operator;
  assert.deepEqual(await matching('red hen whale', {operator: OPERATOR_OR}), [0, 1, 2]);
  assert.deepEqual(await matching('red hen whale', {operator: OPERATOR_OR, minimumOrTokensMatch: 2}), [1]);
  assert.deepEqual(await matching('red fox', {operator: OPERATOR_AND}), [0]);
  assert.deepEqual(await matching('red fox', {operator: OPERATOR_AND_CROSS}), [0, 1]);
});

test('diversity passes over a hit that is like one already picked', async () => {
  const objects = [
    [1, 0],
    [1, 0.01],
    [0, 1],
  ].map((vectors, n) => ({id: uuid(n), vectors}));
  const {query} = await collection('Arrow', {name: 'text'}, objects);
  const diversity = balance => ({limit: 3, diversity: {type: 'mmr', limit: 2, balance}});
  assert.deepEqual(numbers(await query.nearVector([1, 0], diversity(1))), [0, 1]);
  assert.deepEqual(numbers(await query.nearVector([1, 0], diversity(0.1))), [0, 2]);
  assert.deepEqual(numbers(await query.nearObject(uuid(0), diversity(0.1))), [0, 2]);
  const hybridSearch = {vector: [1, 0], alpha: 1, selection: {mmr: {limit: 2, balance: 0.1}}};
  assert.deepEqual(await search({collection: 'Arrow', limit: 3, hybridSearch}), [0, 2]);
});

test('a profile names the node and the kinds of search of each shard', async () => {
  const {queryProfile} = await books.query.hybrid('fox', {vector: [0, 1], returnMetadata: ['queryProfile']});
  assert.deepEqual(
    queryProfile.shards.map(shard => [shard.node, Object.keys(shard.searches).sort()]),
    [['node1', ['keyword', 'vector']]],
  );
  assert.ok(queryProfile.shards[0].searches.vector.details.total_took);
  assert.equal((await call('Search', {collection: 'Book'})).queryProfile, null);
});

test('filters reach into nested properties', async () => {
  const nestedProperties = [
    {name: 'make', dataType: ['text']},
    {name: 'seats', dataType: ['int']},
  ];
  const cars = [
    [{make: 'Aro', seats: 2}],
    [
      {make: 'Bex', seats: 5},
      {make: 'Aro', seats: 7},
    ],
  ];
  const {query, filter} = await collection('Garage', {cars: {dataType: ['object[]'], nestedProperties}}, [
    ...cars.map((list, n) => ({id: uuid(n), properties: {cars: list}})),
    {id: uuid(2)},
  ]);
  const matching = async filters => numbers(await query.fetchObjects({filters}));
  assert.deepEqual(await matching(filter.byProperty('cars.make').equal('Aro')), [0, 1]);
  assert.deepEqual(await matching(filter.byProperty('cars.seats').greaterThan(4)), [1]);
  assert.deepEqual(await matching(filter.byProperty('cars').isNull(true)), [2]);
});

test('multi-vectors are searched by one query or by several', async () => {
  const parts = [
    [
      [1, 0],
      [0, 1],
    ],
    [
      [2, 0],
      [0, 0],
    ],
    [
      [0, 1.5],
      [0, 0],
    ],
  ];
  const {query} = await collection(
    'Page',
    {},
    parts.map((tokens, n) => ({id: uuid(n), vectors: {tokens}})),
    {vectorConfig: {tokens: space({distance: 'dot', multivector: {enabled: true}})}},
  );
  const near = async vector =>
    ranking(await query.nearVector(vector, {targetVector: 'tokens', ...WITH_DISTANCE}));
  assert.equal(
    await near([
      [1, 0],
      [0, 2],
    ]),
    '0:-3 2:-3 1:-2',
  );
  assert.equal(
    await near({
      tokens: [
        [1, 0],
        [0, 2],
      ],
    }),
    '0:-3 2:-3 1:-2',
  );
  const several = {kind: 'listOfVectors', dimensionality: '2D', vectors: [[[1, 0]], [[0, 1]]]};
  assert.equal(await near({tokens: several}), '1:-2 2:-1.5 0:-1');
});
