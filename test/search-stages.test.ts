import assert from 'node:assert/strict';
import {after, before, test} from 'node:test';
import {startTestNode, uuid} from './node.fixture.ts';
import {collectionOf, floats, keysOf, namedVector, nearVector, where} from './search.fixture.ts';

const link = n => ({beacon: `weaviate://localhost/Tree/${uuid(n)}`});
const EAST = nearVector([1, 0]);

let node, trees, fruits, pages;
before(async () => {
  node = await startTestNode({QUERY_CROSS_REFERENCE_DEPTH_LIMIT: '2'});
  trees = await collectionOf(node, 'Tree', {graft: 'Tree'}, [{key: 'x'}, {key: 'y'}]);
  const place = (latitude, longitude) => ({latitude, longitude});
  fruits = await collectionOf(
    node,
    'Fruit',
    {name: 'text', seeds: 'int', kilos: 'number', ripe: 'boolean', from: 'geoCoordinates', on: 'Tree'},
    [
      {
        key: 'a',
        vector: [4, 0],
        name: 'apple',
        seeds: 2,
        kilos: 1,
        ripe: false,
        from: place(10, 0.1),
        on: [link(1)],
      },
      {
        key: 'b',
        vector: [10, 1],
        name: 'apple',
        seeds: 5,
        ripe: true,
        from: place(20, 0.3),
        on: [link(1), link(2)],
      },
      {key: 'c', vector: [10, 2], name: 'crab apple', seeds: 9, kilos: 2},
      {key: 'd', vector: [1, 1], name: 'date'},
      {key: 'e', vector: [0, 1], name: 'elder'},
      {key: 'f', name: 'fig'},
    ],
    {shardingConfig: {desiredCount: 2}},
  );
  pages = await collectionOf(node, 'Page', {}, [], {
    vectorConfig: {patches: namedVector({multivector: {enabled: true}})},
  });
});
after(() => node.stop());

test('diversity trades relevance for variety, within the page', async () => {
  const keys = (balance, more) => fruits.keys({search: EAST, diversity: {limit: 3, balance}, ...more});
  assert.equal(await keys(1), 'abc');
  assert.equal(await keys(0), 'aed');
  assert.equal(await keys(undefined, {limit: 3}), 'acb');
  assert.equal(await keys(0, {offset: 1, limit: 3}), 'bdc');
  const [hit] = await fruits.search({search: EAST, diversity: {limit: 1}});
  assert.equal(hit.object.vectors.size, 0);
});

test('diversity starts from a fused or boosted ranking, in which a hit without a vector keeps its place', async () => {
  const search = {kind: 'hybrid', query: 'fig', vector: EAST.vector, alpha: 0.25};
  assert.equal(await fruits.keys({search, diversity: {limit: 3, balance: 1}}), 'fab');
  assert.equal(await fruits.keys({search, diversity: {limit: 3, balance: 0}}), 'fae');
  const boost = {weight: 1, conditions: [{kind: 'propertyValue', property: 'seeds'}]};
  assert.equal(await fruits.keys({search: EAST, boost, diversity: {limit: 2, balance: 1}}), 'cb');
});

test('diversity is checked', async () => {
  await fruits.refuses({search: EAST, diversity: {}}, /MMR limit must be at least 1/);
  await fruits.refuses({search: EAST, limit: 2, diversity: {limit: 3}}, /larger than the query limit \(2\)/);
  await fruits.refuses({search: EAST, diversity: {limit: 3, balance: NaN}}, /between 0 and 1/);
  await fruits.refuses({diversity: {limit: 3}}, /needs a near or a hybrid search/);
});

test('group keeps the closest of those that are alike, directly or through another', async () => {
  const closest = (force, search) => fruits.keys({search, group: {strategy: 'closest', force}});
  assert.equal(await closest(0, EAST), 'abcde');
  assert.equal(await closest(0.003, EAST), 'ade');
  assert.equal(await closest(1, EAST), 'a');
  assert.equal(await closest(1, undefined), 'af');
});

test('group merges values by their types', async () => {
  const group = {strategy: 'merge', force: 0.003};
  const hits = await fruits.search({
    search: EAST,
    group,
    withVectors: true,
    references: [{property: 'on'}],
  });
  assert.equal(keysOf(hits), 'a (b, c)de');
  const [{object, resolved}] = hits;
  assert.deepEqual(Object.fromEntries(object.properties), {
    key: 'a (b, c)',
    name: 'apple (crab apple)',
    seeds: 5n,
    kilos: 1.5,
    ripe: true,
    from: new Map(Object.entries({latitude: 15, longitude: 0.2})),
  });
  assert.deepEqual([object.id, object.vectors.get(''), keysOf(resolved[0])], [uuid(1), floats(8, 1), 'xy']);
});

test('the stages that compare vectors refuse multi-vectors by name', async () => {
  const search = {kind: 'nearVector', vector: [floats(1, 0)]};
  await pages.refuses(
    {search, diversity: {limit: 1}},
    /diversity \(MMR\) is not supported with multi-vectors/,
  );
  await pages.refuses({group: {strategy: 'merge', force: 1}}, /group is not supported with multi-vectors/);
  await pages.refuses({featureProjection: {}}, /featureProjection is not supported with multi-vectors/);
});

test('a profile has each kind of search of each shard, and changes no hit', async () => {
  const search = {kind: 'hybrid', query: 'apple', vector: EAST.vector};
  const request = {search, where: where('name', 'NotEqual', 'date')};
  const {hits, profile} = await fruits.query({...request, profile: true});
  const plain = await fruits.query(request);
  assert.deepEqual([hits, plain.profile], [plain.hits, undefined]);

  const shards = await node.ok('GET', '/v1/schema/Fruit/shards');
  assert.deepEqual(
    profile.map(({shard, node}) => [shard, node]),
    shards.map(({name}) => [name, 'node1']).sort(),
  );
  const busy = profile.filter(({searches}) => searches.keyword.kwd_6_res_count);
  assert.equal(
    busy.reduce((sum, {searches}) => sum + Number(searches.keyword.kwd_6_res_count), 0),
    3,
  );
  for (const {vector, keyword} of busy.map(({searches}) => searches)) {
    for (const time of [
      vector.total_took,
      vector.vector_search_took,
      vector.filters_build_allow_list_took,
      keyword.kwd_time,
    ])
      assert.match(time, /^[\d.]+(µs|ms|s)$/);
  }
  const listed = await fruits.query({profile: true});
  assert.deepEqual(Object.keys(listed.profile[0].searches), ['object']);
});

test('references that go too deep are refused, whether or not any object has them', async () => {
  const deep = levels => (levels ? [{property: 'graft', references: deep(levels - 1)}] : undefined);
  assert.equal(await trees.keys({references: deep(2)}), 'xy');
  await trees.refuses({references: deep(3)}, /at most 2 deep/);
});

test('the offset and the jumps of a near search with groupBy count groups', async () => {
  const groupBy = {path: ['name'], groups: 9, objectsPerGroup: 9};
  assert.equal(await fruits.keys({search: EAST, groupBy}), 'acde');
  assert.equal(await fruits.keys({search: EAST, groupBy, offset: 1}), 'cde');
  assert.equal(await fruits.keys({search: nearVector([0, 1]), groupBy, autocut: 1}), 'ed');
});
