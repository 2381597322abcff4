import assert from 'node:assert/strict';
import {after, before, test} from 'node:test';
import {formatDateTime} from '@weft/core';
import {SimulatedCluster} from './cluster.fixture.ts';
import {startTestNode, uuid} from './node.fixture.ts';
import {collectionOf, floats, nearVector, where} from './search.fixture.ts';

const link = n => ({beacon: `weaviate://localhost/Dock/${uuid(n)}`});

let node, boats;
before(async () => {
  node = await startTestNode();
  await collectionOf(node, 'Dock', {}, [{}, {}]);
  const types = {make: 'text', crew: 'int[]', tons: 'number', afloat: 'boolean', built: 'date', at: 'Dock'};
  boats = await collectionOf(
    node,
    'Boat',
    {...types, code: 'uuid', spot: 'geoCoordinates'},
    [
      {
        vector: [0],
        make: 'Yawl',
        crew: [1, 1, 4],
        tons: 1e100,
        afloat: true,
        built: '1500-01-01T00:00:00.5Z',
      },
      {vector: [1], make: 'Yawl', crew: [4], tons: 0.5, afloat: true, built: '2000-01-01T02:00:00+02:00'},
      {vector: [2], make: 'yawl', crew: [], tons: -1e100, built: '2000-01-01T00:00:00Z', at: [link(1)]},
      {vector: [3], make: 'Ketch', crew: [2, 9], afloat: false, built: '9999-01-01T00:00:00Z'},
      {vector: [4], at: [link(1), link(1), link(2)], code: uuid(7)},
    ],
    {vectorIndexConfig: {distance: 'l2-squared'}, shardingConfig: {desiredCount: 3}},
  );
});
after(() => node.stop());

async function statistics(name, request = {}, options = {}) {
  const [group] = await boats.aggregate({...request, properties: [{name, ...options}]});
  const shown = ([key, value]) => [key, value?.seconds === undefined ? value : formatDateTime(value)];
  return Object.fromEntries(Object.entries(group.properties[0]).map(shown));
}

const sizes = async request => (await boats.aggregate(request)).map(({value, count}) => [value, count]);

test('each type has its statistics', async () => {
  const ints = {kind: 'int', count: 6, minimum: 1n, maximum: 9n, sum: 21n, mean: 3.5};
  assert.deepEqual(await statistics('crew'), {...ints, median: 3, mode: 1n});
  assert.deepEqual(await statistics('crew', {}, {withDistribution: false}), ints);
  const numbers = {kind: 'number', count: 3, minimum: -1e100, maximum: 1e100, mode: -1e100};
  assert.deepEqual(await statistics('tons'), {...numbers, sum: 0.5, mean: 0.5 / 3, median: 0.5});
  const booleans = {kind: 'boolean', count: 3, totalTrue: 2, totalFalse: 1};
  assert.deepEqual(await statistics('afloat'), {...booleans, percentageTrue: 2 / 3, percentageFalse: 1 / 3});
  assert.deepEqual(await statistics('built'), {
    kind: 'date',
    count: 4,
    minimum: '1500-01-01T00:00:00.5Z',
    maximum: '9999-01-01T00:00:00Z',
    mode: '2000-01-01T00:00:00Z',
    median: '2000-01-01T00:00:00Z',
  });
  assert.deepEqual(await statistics('make', {}, {topOccurrences: 2}), {
    kind: 'text',
    count: 4,
    topOccurrences: [
      {value: 'Yawl', occurs: 2},
      {value: 'Ketch', occurs: 1},
    ],
  });
  assert.deepEqual(await statistics('at'), {kind: 'reference', count: 4, pointingTo: ['Dock']});
});

test('where nothing matches there is one empty group, or none with groupBy', async () => {
  const nothing = {where: where('make', 'Equal', 'raft')};
  assert.deepEqual(await statistics('tons', nothing), {kind: 'number', count: 0});
  assert.deepEqual(await statistics('make', nothing), {kind: 'text', count: 0, topOccurrences: []});
  assert.deepEqual(await sizes({...nothing, groupBy: ['make']}), []);
});

test('an object counts once in the group of each of its values, and the largest groups come first', async () => {
  assert.deepEqual((await sizes({groupBy: ['crew'], limit: 3})).flat(), [4n, 2, 1n, 1, 2n, 1]);
  assert.deepEqual((await sizes({groupBy: ['afloat']})).flat(), [true, 2, false, 1]);
  assert.deepEqual((await sizes({groupBy: ['code']})).flat(), [uuid(7), 1]);
  assert.deepEqual((await sizes({groupBy: ['at']})).flat(), [link(1).beacon, 2, link(2).beacon, 1]);
  assert.deepEqual(
    (await sizes({groupBy: ['built']})).map(([date]) => date.offsetMinutes),
    [0, 0, 120, 0],
  );
  assert.equal((await statistics('crew', {groupBy: ['make']})).sum, 10n);
});

test('a search is aggregated by its hits, and a hybrid one by those of both sides', async () => {
  const search = nearVector([0]);
  assert.equal((await statistics('crew', {search, objectLimit: 1})).sum, 6n);
  assert.deepEqual(await sizes({search: {...search, distance: 1}, groupBy: ['make']}), [['Yawl', 2]]);
  const hybrid = {kind: 'hybrid', query: 'ketch', vector: floats(0)};
  assert.equal((await statistics('crew', {search: hybrid, objectLimit: 1})).sum, 17n);
});

test('what cannot be aggregated is refused by name', async () => {
  for (const [request, message] of [
    [{properties: [{name: 'spot'}]}, /cannot aggregate the geoCoordinates property "spot"/],
    [{properties: [{name: 'code'}]}, /cannot aggregate the uuid property/],
    [{properties: [{name: 'mast'}]}, /no property "mast"/],
    [{properties: [{name: 'make', topOccurrences: -1}]}, /cannot be negative/],
    [{groupBy: ['spot']}, /cannot group by the geoCoordinates/],
    [{groupBy: ['at', 'Dock', 'key']}, /not through references/],
    [{groupBy: ['make'], limit: -1}, /cannot be negative/],
  ])
    await assert.rejects(boats.aggregate(request), {code: 'invalid', message});
});

test('pages and 64-bit sums from other nodes add up exactly', async () => {
  const cluster = await SimulatedCluster.start(2);
  const {schema, objects, queries} = cluster.nodes[0].database;
  const [collection, count, top] = ['Log', 1500, 2n ** 63n - 1n];
  // Long enough that each shard's distinct texts fill several pages.
  const lineOf = n => String(n % 1499).padEnd(4000, '.');
  const story = async () => {
    await schema.create({
      class: collection,
      properties: [
        {name: 'line', dataType: ['text'], indexFilterable: false, indexSearchable: false},
        {name: 'serial', dataType: ['int']},
      ],
      shardingConfig: {desiredCount: 2},
    });
    const entry = (_, n) => ({collection, properties: {line: lineOf(n), serial: top - BigInt(n)}});
    await objects.batch(Array.from({length: count}, entry), 'ALL');
    const properties = [{name: 'line', topOccurrences: 1}, {name: 'serial'}];
    for (const filter of [undefined, where('serial', 'GreaterThan', 0n)]) {
      const {groups} = await queries.aggregate({collection, properties, where: filter});
      const [line, serial] = groups[0].properties;
      assert.deepEqual(line, {kind: 'text', count, topOccurrences: [{value: lineOf(0), occurs: 2}]});
      assert.equal(serial.sum, 1500n * top - (1499n * 1500n) / 2n);
      assert.deepEqual([serial.minimum, serial.maximum], [top - 1499n, top]);
    }
  };
  await cluster.run(story());
  for (const each of cluster.nodes) each.kill();
});
