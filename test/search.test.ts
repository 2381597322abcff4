import assert from 'node:assert/strict';
import {after, before, test} from 'node:test';
import {QueryScope} from '../packages/database/src/search/scope.ts';
import {startTestNode, uuid} from './node.fixture.ts';
import {
  assertRanked,
  collectionOf,
  floats,
  keysOf,
  namedVector,
  nearVector,
  where,
} from './search.fixture.ts';

const link = (collection, n) => ({beacon: `weaviate://localhost/${collection}/${uuid(n)}`});
const L2 = {distance: 'l2-squared'};
const SHARDED = {shardingConfig: {desiredCount: 3}};

let node, books, tiles;
before(async () => {
  node = await startTestNode({QUERY_MAXIMUM_RESULTS: '150', QUERY_DEFAULTS_LIMIT: '5'});
  await collectionOf(node, 'Author', {}, [{key: 'x'}, {key: 'y'}]);
  const [x, y] = [link('Author', 1), link('Author', 2)];
  books = await collectionOf(
    node,
    'Book',
    {
      title: 'text',
      blurb: 'text',
      shelf: 'text',
      tags: 'text[]',
      pages: 'int',
      printed: 'date',
      by: 'Author',
    },
    [
      {
        key: 'a',
        vector: [0, 0, 0],
        title: 'red fox',
        blurb: 'winter',
        shelf: 'top',
        tags: ['old', 'rare'],
        pages: 100,
        printed: '2020-01-01T00:00:00Z',
        by: [x],
      },
      {
        key: 'b',
        vector: [1, 0, 0],
        title: 'red hen',
        blurb: 'fox',
        shelf: 'low',
        tags: ['rare'],
        pages: 200,
        printed: '2020-01-11T00:00:00Z',
        by: [x, y],
      },
      {
        key: 'c',
        vector: [2, 0, 0],
        title: 'blue hen',
        blurb: 'summer',
        shelf: 'top',
        tags: ['old'],
        pages: 500,
        printed: '2020-01-21T00:00:00Z',
        by: [y],
      },
      {key: 'd', vector: [0, 10, 0], title: 'grey owl', blurb: 'night'},
    ],
    {vectorIndexConfig: L2, ...SHARDED},
  );
  tiles = await collectionOf(
    node,
    'Tile',
    {},
    [
      {key: 'a', vectors: {hue: [0], size: [4]}},
      {key: 'b', vectors: {hue: [1], size: [1]}},
      {key: 'c', vectors: {hue: [3], size: [0.5]}},
      {key: 'd', vectors: {hue: [2]}},
    ],
    {vectorConfig: {hue: namedVector(L2), size: namedVector(L2)}, ...SHARDED},
  );
});
after(() => node.stop());

const ORIGIN = nearVector([0, 0, 0]);
const BOTH = nearVector([0], {targets: ['hue', 'size']});
const weights = (hue, size) => [
  {target: 'size', weight: size},
  {target: 'hue', weight: hue},
];

test('a list is paged by offset or by cursor, and sorted', async () => {
  assert.equal(await books.keys({offset: 1, limit: 2}), 'bc');
  assert.equal(await books.keys({after: uuid(2)}), 'cd');
  assert.equal(await books.keys({sort: [{path: ['pages'], ascending: false}]}), 'cbad');
  await books.refuses({offset: 100, limit: 51}, /QUERY_MAXIMUM_RESULTS is 150/);
  await books.refuses({after: uuid(1), offset: 1}, /cannot be combined with offset/);
  const sort = [{path: ['pages'], ascending: false}];
  assert.equal(await books.keys({sort: [...sort, {path: ['pages'], ascending: true}]}), 'cbad');
  assert.equal(await books.keys({search: ORIGIN, sort, limit: 2}), 'ba');
  await books.refuses({search: {kind: 'bm25', query: 'fox'}, sort}, /has its own order/);
});

test('a list without a collection sorts across those that have the key', async () => {
  const hits = await node.database.queries.listAll({sort: [{path: ['key'], ascending: false}], limit: 4});
  assert.equal(keysOf(hits), 'yxdd');
});

test('a filter goes through references, and is checked against the schema', async () => {
  assert.equal(await books.keys({where: where(['by', 'Author', 'key'], 'Equal', 'y')}), 'bc');
  assert.equal(await books.keys({where: where('by', 'GreaterThan', 1n)}), 'b');
  await books.refuses({where: where('pages', 'Equal', 'many')}, /takes valueInt, not valueText/);
  await books.refuses({where: where('weight', 'Equal', 1n)}, /no property "weight"/);
  await books.refuses({where: where('title', 'IsNull', true)}, /indexNullState/);
  let deep = where('pages', 'Equal', 1n);
  for (let i = 0; i < 100; i++) deep = {operator: 'Not', operands: [deep]};
  await books.refuses({where: deep}, /at most 100 deep/);
  await books.refuses({where: where('title', 'Like', '*'.repeat(4097))}, /at most 4096 characters/);
});

test('references are resolved with the hits', async () => {
  const hits = await books.search({references: [{property: 'by'}]});
  assert.deepEqual(
    hits.map(hit => keysOf(hit.resolved[0])),
    ['x', 'xy', 'y', ''],
  );
  await books.refuses({references: [{property: 'title'}]}, /not a reference/);
});

test('references that multiply beyond what a reply can hold are refused', async () => {
  const all = Array.from({length: 12}, (_, n) => link('Clique', n + 1));
  const clique = await collectionOf(
    node,
    'Clique',
    {knows: 'Clique'},
    all.map(() => ({})),
  );
  for (const n of all.keys()) await node.ok('PUT', `/v1/objects/Clique/${uuid(n + 1)}/references/knows`, all);
  const follow = depth => (depth ? [{property: 'knows', references: follow(depth - 1)}] : []);
  assert.equal((await clique.search({limit: 1, references: follow(4)}))[0].resolved[0].length, 12);
  await clique.refuses({limit: 1, references: follow(5)}, /more than 250000 objects, counting repeats/);
});

test('a near search ranks by distance, within a bound or up to a jump', async () => {
  assertRanked(await books.search({search: ORIGIN}), 'distance', {a: 0, b: 1, c: 4, d: 100});
  assertRanked(await books.search({search: {kind: 'nearObject', id: uuid(3), distance: 4}}), 'distance', {
    c: 0,
    b: 1,
    a: 4,
  });
  assert.equal(await books.keys({search: ORIGIN, autocut: 1}), 'abc');
  await books.refuses({search: {...ORIGIN, certainty: 0.5}}, /needs the cosine distance/);
  await books.refuses({search: nearVector([0, NaN, 0])}, /NaN at position 1/);
  await books.refuses({search: {kind: 'nearObject', id: uuid(9)}}, /no object with id/);
});

test('a bound without a limit returns all within it, or refuses to return a part', async () => {
  const points = Array.from({length: 160}, (_, at) => ({key: 'p', vector: [at]}));
  const line = await collectionOf(node, 'Line', {}, points, {vectorIndexConfig: {distance: 'manhattan'}});
  const within = distance => ({search: nearVector([0], {distance}), allWithinDistance: true});
  assert.equal((await line.search(within(99))).length, 100);
  assert.equal((await line.search({...within(99), offset: 90})).length, 10);
  assert.equal((await line.search({...within(99), limit: 7})).length, 7);
  assert.equal((await line.search({...within(99), allWithinDistance: false})).length, 5);
  await line.refuses(within(150), /more than 150 objects/);
  await node.ok('DELETE', '/v1/schema/Line');
});

test('the distances to several targets are combined', async () => {
  const ranks = async (more, expected) =>
    assertRanked(await tiles.search({search: {...BOTH, ...more}}), 'distance', expected);
  await ranks({}, {a: 0, c: 0.25, b: 1, d: 4});
  await ranks({combination: 'sum'}, {b: 2, c: 9.25, a: 16});
  await ranks({combination: 'sum', distance: 9.1}, {b: 2});
  await ranks({combination: 'average'}, {b: 1, c: 4.625, a: 8});
  await ranks({combination: 'manualWeights', weights: weights(10, 0.5)}, {a: 8, b: 10.5, c: 90.125});
  await ranks(
    {combination: 'relativeScore', weights: weights(0.25, 0.75)},
    {b: 0.25 / 9 + (0.75 * 0.75) / 15.75, c: 0.25, a: 0.75},
  );
  const search = {kind: 'nearObject', id: uuid(2), targets: ['hue', 'size'], combination: 'sum'};
  assertRanked(await tiles.search({search}), 'distance', {b: 0, c: 4.25, a: 10});
});

test('a candidate of one target is measured on the other, and its vectors stay out of the answer', async () => {
  const hits = await tiles.search({search: {...BOTH, combination: 'sum'}, limit: 1});
  assertRanked(hits, 'distance', {c: 9.25});
  assert.equal(hits[0].object.vectors.size, 0);
});

test('one target takes several query vectors, each with its weight', async () => {
  const search = {kind: 'nearVector', vectorPerTarget: [{target: 'hue', vector: [floats(0), floats(3)]}]};
  assertRanked(await tiles.search({search}), 'distance', {a: 0, c: 0, b: 1, d: 1});
  const weighted = {
    ...search,
    combination: 'manualWeights',
    weights: [1, 2].map(weight => ({target: 'hue', weight})),
  };
  assertRanked(await tiles.search({search: weighted}), 'distance', {d: 6, b: 9, c: 9, a: 18});
});

test('targets, vectors and weights must agree', async () => {
  await tiles.refuses({search: nearVector([0])}, /must name its target/);
  await tiles.refuses({search: nearVector([0], {targets: ['taste']})}, /no vector "taste"/);
  await tiles.refuses({search: {...BOTH, certainty: 0.5}}, /not a certainty/);
  await tiles.refuses({search: {...BOTH, combination: 'manualWeights'}}, /needs a weight for each/);
  await tiles.refuses({search: {...BOTH, combination: 'sum', weights: weights(1, 1)}}, /takes no weights/);
  await tiles.refuses({search: {...BOTH, vector: [floats(0)]}}, /cannot be searched by a multi-vector/);
  const vectorPerTarget = [{target: 'hue', vector: floats(0)}];
  await tiles.refuses(
    {search: {...BOTH, vector: undefined, vectorPerTarget}},
    /no vector to search the target "size"/,
  );
});

test('a keyword search wants some or all of its tokens', async () => {
  const matching = async more =>
    [...(await books.keys({search: {kind: 'bm25', query: 'red fox', ...more}}))].sort().join('');
  assert.equal(await matching({}), 'ab');
  assert.equal(await matching({properties: ['blurb']}), 'b');
  assert.equal(await matching({minimumMatches: 'all'}), 'a');
  await books.refuses({search: {kind: 'bm25', query: 'red', properties: ['title^x']}}, /a boost such as 2/);
  await books.refuses({search: {kind: 'bm25', query: 'red', properties: ['title^1e39']}}, /at most 1e\+18/);
  await books.refuses({search: {kind: 'bm25', query: ''}}, /needs a query/);
});

test('a hybrid search fuses both sides, and bounds one or both', async () => {
  const ranks = async (more, expected) =>
    assertRanked(
      await books.search({search: {kind: 'hybrid', query: 'owl', alpha: 0.6, ...more}}),
      'score',
      expected,
    );
  const {vector} = ORIGIN;
  await ranks({vector}, {a: 0.6, b: 0.594, c: 0.576, d: 0.4});
  await ranks({vector, fusion: 'ranked'}, {d: 0.6 / 63 + 0.4 / 60, a: 0.6 / 60, b: 0.6 / 61, c: 0.6 / 62});
  await ranks({vector, maxVectorDistance: 1}, {a: 0.6, b: 0});
  await ranks({nearVector: {vector, distance: 1}}, {a: 0.6, d: 0.4, b: 0});
  await ranks({nearVector: {vector, certainty: 1}}, {a: 0.6, b: 0.594, c: 0.576, d: 0.4});
  const several = {
    kind: 'hybrid',
    query: '',
    alpha: 1,
    vector: floats(0),
    targets: ['hue', 'size'],
    combination: 'sum',
  };
  assert.equal(await tiles.keys({search: several}), 'bca');
  await books.refuses({search: {kind: 'hybrid', query: 'owl'}}, /needs a vector/);
  await books.refuses({search: {kind: 'hybrid', query: 'owl', vector, nearVector: {vector}}}, /not both/);
});

test('a hybrid search ranks again when a hit changes before its record is read', async t => {
  const notes = await collectionOf(node, 'Note', {}, [{key: 'owl'}, {key: 'owl'}]);
  const {withRecords} = QueryScope.prototype;
  t.mock.method(QueryScope.prototype, 'withRecords', async function (...args) {
    await node.ok('PATCH', `/v1/objects/Note/${uuid(1)}`, {class: 'Note', properties: {key: 'hen'}});
    return withRecords.apply(this, args);
  });
  const hits = await notes.search({search: {kind: 'hybrid', query: 'owl', alpha: 0}, limit: 1});
  assert.deepEqual([keysOf(hits), hits[0].object.id], ['owl', uuid(2)]);
});

test('fused ties go to the higher keyword score, and each side explains its share', async () => {
  const search = {kind: 'hybrid', query: 'owl', alpha: 0.5, nearVector: {vector: ORIGIN.vector, distance: 0}};
  assert.equal(await books.keys({search}), 'ad');
  assert.equal(await books.keys({search: {...search, query: 'owl owl owl owl owl'}}), 'da');

  const explanationBy = async fusion =>
    (await books.search({search: {...search, query: 'winter', fusion}, explain: true}))[0].explanation;
  const [vector, keyword] = ['vector,nearVector', 'keyword,bm25'].map(
    name => `\nHybrid (Result Set ${name}) Document ${uuid(1)}`,
  );
  const share = ' contributed 0.008333334 to the score';
  assert.equal(await explanationBy('ranked'), vector + share + keyword + share);
  assert.equal(
    (await explanationBy('relativeScore')).replace(/score 0\.\d+/, 'score BM25'),
    `${keyword}: original score BM25, normalized score: 0.5 - ${vector}: original score 1, normalized score: 0.5`,
  );
});

test('hits are grouped by a value, by the elements of a list, and by references', async () => {
  const grouped = async (name, groups, objectsPerGroup, search = ORIGIN) => {
    const result = await books.query({search, groupBy: {path: [name], groups, objectsPerGroup}});
    return result.groups.map(group => [
      group.value,
      keysOf(group.hits),
      group.minDistance,
      group.maxDistance,
    ]);
  };
  assert.deepEqual(await grouped('shelf', 5, 5), [
    ['top', 'ac', 0, 4],
    ['low', 'b', 1, 1],
    ['', 'd', 100, 100],
  ]);
  assert.deepEqual(await grouped('pages', 1, 5), [['100', 'a', 0, 0]]);
  assert.deepEqual(await grouped('tags', 2, 2), [
    ['old', 'ac', 0, 4],
    ['rare', 'ab', 0, 1],
  ]);
  assert.deepEqual(await grouped('by', 2, 1), [
    [link('Author', 1).beacon, 'a', 0, 0],
    [link('Author', 2).beacon, 'b', 1, 1],
  ]);
  assert.deepEqual(await grouped('shelf', 5, 5, {kind: 'bm25', query: 'blue owl'}), [['top', 'c', 0, 0]]);
  await books.refuses(
    {groupBy: {path: ['by', 'Author', 'key'], groups: 1, objectsPerGroup: 1}},
    /exactly one property/,
  );
});

test('each kind of boost scores as its formula says', async () => {
  const ranks = async (condition, expected) =>
    assertRanked(
      await books.search({search: ORIGIN, boost: {conditions: [condition], weight: 1}}),
      'score',
      expected,
    );
  await ranks({kind: 'filter', where: where('shelf', 'Equal', 'top')}, {a: 1, c: 1, b: 0, d: 0});
  await ranks(
    {kind: 'filter', where: where('pages', 'LessThan', 500n), weight: -1},
    {c: 1, d: 1, a: 0, b: 0},
  );
  await ranks({kind: 'propertyValue', property: 'pages'}, {c: 1, b: 0.25, a: 0, d: 0});
  await ranks(
    {kind: 'propertyValue', property: 'pages', modifier: 'sqrt'},
    {c: 1, b: (2 ** 0.5 - 1) / (5 ** 0.5 - 1), a: 0, d: 0},
  );
  const numeric = {kind: 'numericDecay', property: 'pages', origin: 200, scale: 100};
  await ranks(numeric, {b: 1, a: 0.5, c: 0.125, d: 0});
  await ranks({...numeric, curve: 'gauss', offset: 100}, {a: 1, b: 1, c: 0.0625, d: 0});
  await ranks({...numeric, curve: 'linear', decay: 0.75}, {b: 1, a: 0.75, c: 0.25, d: 0});
  await ranks(
    {kind: 'timeDecay', property: 'printed', origin: '2020-01-21', scale: '9d24h'},
    {c: 1, b: 0.5, a: 0.25, d: 0},
  );
});

test('a boost blends with the search, looks past the page, and is checked', async () => {
  const conditions = [{kind: 'propertyValue', property: 'pages'}];
  assertRanked(await books.search({search: ORIGIN, boost: {conditions}, limit: 2}), 'score', {
    c: 1,
    b: 0.62 / 0.98,
  });
  assert.equal(await books.keys({search: ORIGIN, boost: {conditions}, offset: 2}), 'ad');
  assert.equal(await books.keys({search: ORIGIN, boost: {conditions, depth: 2, weight: 0.9}, limit: 1}), 'b');
  assert.equal(await books.keys({search: ORIGIN, boost: {conditions, weight: 0}}), 'abcd');
  const refuses = (condition, message) => books.refuses({boost: {conditions: [condition]}}, message);
  await refuses({kind: 'propertyValue', property: 'title'}, /"title" is text/);
  await refuses({kind: 'filter', where: where('title', 'Like', 'r*')}, /Like cannot be used in a boost/);
  await refuses({kind: 'timeDecay', property: 'printed', scale: 'soon'}, /must be a duration/);
  await refuses({kind: 'numericDecay', property: 'pages', origin: 0, scale: 0}, /must be above 0/);
  await books.refuses({boost: {conditions, weight: 2}}, /from 0 to 1/);
});

test('a projection keeps clusters apart', async () => {
  const points = Array.from({length: 20}, (_, at) => ({
    key: at < 10 ? 'l' : 'r',
    vector: [at < 10 ? 0 : 50, at % 3, at % 5],
  }));
  const cloud = await collectionOf(node, 'Cloud', {}, points, {vectorIndexConfig: L2});
  const hits = await cloud.search({limit: 20, featureProjection: {iterations: 300}});
  for (const hit of hits) {
    const gap = ({projection: [x, y]}) => Math.hypot(x - hit.projection[0], y - hit.projection[1]);
    const [, nearest] = hits.toSorted((a, b) => gap(a) - gap(b));
    assert.equal(keysOf([nearest]), keysOf([hit]));
  }
  assert.ok((await cloud.search({limit: 1, featureProjection: {}}))[0].projection.every(Number.isFinite));
  await cloud.refuses({featureProjection: {dimensions: 3}}, /dimensions must be from 1 to 2/);
  await cloud.refuses({featureProjection: {algorithm: 'umap'}}, /not "umap"/);
  await node.ok('DELETE', '/v1/schema/Cloud');
});

test('Explore searches every collection that has the target, if they measure alike', async () => {
  const {queries} = node.database;
  const vectorConfig = {hue: namedVector(L2)};
  await collectionOf(node, 'Brick', {}, [{key: 'z', id: uuid(50), vectors: {hue: [1.5]}}], {vectorConfig});
  const search = nearVector([0], {targets: ['hue']});
  assertRanked(await queries.explore({search, offset: 1, limit: 3}), 'distance', {b: 1, z: 2.25, d: 4});
  const nearBrick = {kind: 'nearObject', id: uuid(50), targets: ['hue'], distance: 1};
  assertRanked(await queries.explore({search: nearBrick}), 'distance', {z: 0, b: 0.25, d: 0.25});
  await collectionOf(node, 'Slate', {}, [], {vectorConfig: {hue: namedVector({distance: 'dot'})}});
  await assert.rejects(queries.explore({search}), /Slate uses dot/);
});

test('an aggregate counts what a filter matches, or the hits of a search', async () => {
  const count = async request => (await books.aggregate(request))[0].count;
  assert.equal(await count({where: where('shelf', 'Equal', 'top')}), 2);
  assert.equal(await count({search: ORIGIN, objectLimit: 2}), 2);
  assert.equal(await count({search: {...ORIGIN, distance: 4}}), 3);
  assert.equal(await count({search: {kind: 'hybrid', query: 'hen', alpha: 0}, objectLimit: 9}), 2);
  await assert.rejects(count({search: ORIGIN}), /needs objectLimit, a distance or a certainty/);
  await assert.rejects(count({objectLimit: 2}), /objectLimit needs a near or a hybrid search/);
});
