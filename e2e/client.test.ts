// Weaviate's published client, unchanged, against three real nodes. The tests are the steps of one story.
import assert from 'node:assert/strict';
import {after, before, test} from 'node:test';
import weaviate from 'weaviate-client';
import {uuid} from '../test/support.fixture.ts';
import {startCluster, until} from './cluster.fixture.ts';

const LEVELS = ['ONE', 'QUORUM', 'ALL'];
const COLOURS = ['red', 'green', 'blue'];
const COUNT = 600;

const tile = n => ({
  id: uuid(n),
  properties: {title: `${COLOURS[n % 3]} tile number${n}`, n},
  vectors: [n % 25, Math.floor(n / 25)],
});
const numbers = ({objects}) => objects.map(object => object.properties.n);

let cluster, clients;
const tilesVia = at => clients[at].collections.use('Tile');

before(async () => {
  cluster = await startCluster(3);
  clients = await Promise.all(
    cluster.nodes.map(({port, grpcPort}) => weaviate.connectToLocal({host: '127.0.0.1', port, grpcPort})),
  );
});

after(async () => {
  await Promise.all(clients?.map(client => client.close()) ?? []);
  await cluster?.stop();
});

async function assertSearches({query, filter, sort}) {
  const near = await query.nearVector([3.25, 10.125], {limit: 3, returnMetadata: ['distance']});
  assert.deepEqual(numbers(near), [253, 254, 278]);
  assert.deepEqual(
    near.objects.map(object => object.metadata.distance),
    [0.078125, 0.578125, 0.828125],
  );

  const filters = filter.byProperty('title').equal('red');
  assert.deepEqual(numbers(await query.nearVector([3.5, 10.125], {limit: 2, filters})), [279, 228]);
  assert.deepEqual(numbers(await query.bm25('blue number77', {limit: 1})), [77]);
  const last = {filters: filter.byProperty('n').greaterThan(596), sort: sort.byProperty('n', false)};
  assert.deepEqual(numbers(await query.fetchObjects(last)), [599, 598, 597]);
}

test('a collection is created through one node and filled through another', async () => {
  const {configure} = weaviate;
  await clients[0].collections.create({
    name: 'Tile',
    properties: [
      {name: 'title', dataType: 'text'},
      {name: 'n', dataType: 'int'},
    ],
    vectorizers: configure.vectors.selfProvided({
      vectorIndexConfig: configure.vectorIndex.hnsw({distanceMetric: 'l2-squared'}),
    }),
  });
  const {errors} = await tilesVia(1).data.insertMany(Array.from({length: COUNT}, (_, n) => tile(n)));
  assert.deepEqual(errors, {});
  assert.equal(await tilesVia(2).length(), COUNT);
});

test('every node answers vector, keyword and filtered searches', async () => {
  for (const at of clients.keys()) await assertSearches(tilesVia(at));
});

test('aggregates and groups are exact across the shards', async () => {
  const {aggregate, metrics, filter, query} = tilesVia(1);
  const {totalCount, properties} = await aggregate.overAll({
    filters: filter.byProperty('title').equal('red'),
    returnMetrics: metrics.aggregate('n').integer(['sum', 'median', 'maximum']),
  });
  const {sum, median, maximum} = properties.n;
  assert.deepEqual([totalCount, sum, median, maximum], [200, 59_700, 298.5, 597]);

  const groupBy = {property: 'n', numberOfGroups: 2, objectsPerGroup: 1};
  const {groups} = await query.nearVector([3.25, 10.125], {groupBy});
  assert.deepEqual(Object.keys(groups), ['253', '254']);
});

test('raising the factor puts every object on every node', async () => {
  await tilesVia(0).config.update({replication: weaviate.reconfigure.replication({factor: 3})});
  assert.equal((await tilesVia(1).config.get()).replication.factor, 3);
  await until('every node holds every object', async () => {
    const {shardingState} = await cluster.nodes[0].ok(
      'GET',
      '/v1/replication/sharding-state?collection=Tile',
    );
    const nodes = await clients[0].cluster.nodes({collection: 'Tile', output: 'verbose'});
    const held = nodes.map(node => node.shards.reduce((sum, shard) => sum + shard.objectCount, 0));
    return shardingState.shards.every(({replicas}) => replicas.length === 3) && held.every(n => n === COUNT);
  });
});

for (const [at, level] of LEVELS.entries()) {
  test(`objects are searched, written and read at ${level}`, async () => {
    const tiles = tilesVia(at).withConsistency(level);
    await assertSearches(tiles);

    // The reader's level and the writer's always overlap in a replica.
    const reader = tilesVia((at + 1) % 3).withConsistency(LEVELS[2 - at]);
    const read = async id => (await reader.query.fetchObjectById(id))?.properties;
    const [single, batched] = [1, 2].map(n => ({...tile(1000 * n + at), properties: {title: level, n: -n}}));

    await tiles.data.insert(single);
    assert.deepEqual(await read(single.id), single.properties);

    await tiles.data.update({id: single.id, properties: {title: 'changed'}});
    assert.deepEqual(await read(single.id), {title: 'changed', n: -1});

    assert.deepEqual((await tiles.data.insertMany([batched])).errors, {});
    assert.deepEqual(await read(batched.id), batched.properties);
    for (const {id} of [single, batched]) {
      await tiles.data.deleteById(id);
      assert.equal(await read(id), undefined);
    }
  });
}

test('a stream at ALL leaves its objects and references on every node', async t => {
  t.mock.method(console, 'info', () => {});
  await clients[0].collections.create({
    name: 'Step',
    properties: [{name: 'n', dataType: 'int'}],
    references: [{name: 'next', targetCollection: 'Step'}],
    replication: weaviate.configure.replication({factor: 3}),
  });
  const count = 1500;
  const batch = await clients[1].batch.stream('ALL');
  for (let n = 0; n < count; n++) await batch.addObject({collection: 'Step', id: uuid(n), properties: {n}});
  const from = {fromObjectCollection: 'Step', fromObjectUuid: uuid(0), fromPropertyName: 'next'};
  await batch.addReference({...from, toObjectUuid: uuid(count - 1)});
  await batch.stop();
  assert.equal(batch.hasErrors(), false);

  for (const client of clients) {
    const steps = client.collections.use('Step');
    const filters = steps.filter
      .byRef('next')
      .byProperty('n')
      .equal(count - 1);
    assert.deepEqual(
      [await steps.length(), numbers(await steps.query.fetchObjects({filters}))],
      [count, [0]],
    );
  }
});

test('with a node down QUORUM goes on, and ALL says who is missing', async () => {
  await cluster.nodes[2].stop();
  const quorum = tilesVia(0).withConsistency('QUORUM');
  await quorum.data.update({id: uuid(5), properties: {title: 'mended'}});
  assert.equal(
    (await tilesVia(1).withConsistency('QUORUM').query.fetchObjectById(uuid(5))).properties.title,
    'mended',
  );
  await assertSearches(quorum);
  await assert.rejects(tilesVia(0).withConsistency('ALL').query.fetchObjectById(uuid(5)), /node3/);
});
