import assert from 'node:assert/strict';
import {after, test} from 'node:test';
import {status} from '@grpc/grpc-js';
import {startGrpcNode} from './grpc.fixture.ts';
import {uuid} from './node.fixture.ts';

const {node, call, collection, stop} = await startGrpcNode();
after(stop);

const crates = await collection(
  'Crate',
  {fruit: 'text', pieces: 'int', kilos: 'number', ripe: 'boolean', picked: 'date', next: 'Crate'},
  [
    ['pear', 10, 0.5, true],
    ['pear', 10, 1.5, true],
    ['plum', 40, 4, false],
    ['pear', 20, 4, true],
  ].map(([fruit, pieces, kilos, ripe], n) => ({
    id: uuid(n),
    properties: {fruit, pieces, kilos, ripe, picked: new Date(Date.UTC(2020 + Math.min(n, 2), 0))},
    vectors: [n, 1],
  })),
  {vectorIndexConfig: {distance: 'l2-squared'}, shardingConfig: {desiredCount: 2}},
);
const {aggregate, filter} = crates;
const of = name => crates.metrics.aggregate(name);
const defined = fields => JSON.parse(JSON.stringify(fields));

test('every type of property gives its statistics', async () => {
  const {totalCount, properties} = await aggregate.overAll({
    returnMetrics: [
      of('fruit').text(['count', 'topOccurrencesOccurs', 'topOccurrencesValue'], 1),
      of('pieces').integer(),
      of('kilos').number(),
      of('ripe').boolean(),
      of('picked').date(['count', 'minimum', 'maximum', 'mode']),
    ],
  });
  assert.equal(totalCount, 4);
  assert.deepEqual(defined(properties), {
    fruit: {count: 4, topOccurrences: [{value: 'pear', occurs: 3}]},
    pieces: {count: 4, minimum: 10, maximum: 40, mode: 10, median: 15, mean: 20, sum: 80},
    kilos: {count: 4, minimum: 0.5, maximum: 4, mode: 4, median: 2.75, mean: 2.5, sum: 10},
    ripe: {count: 4, totalTrue: 3, totalFalse: 1, percentageTrue: 0.75, percentageFalse: 0.25},
    picked: {
      count: 4,
      minimum: '2020-01-01T00:00:00Z',
      maximum: '2022-01-01T00:00:00Z',
      mode: '2022-01-01T00:00:00Z',
    },
  });

  const aggregations = [{property: 'next', reference: {pointingTo: true}}];
  const {singleResult} = await call('Aggregate', {collection: 'Crate', aggregations});
  assert.deepEqual(singleResult.aggregations.aggregations[0].reference.pointingTo, ['Crate']);
});

test('a text has its top occurrences without the flag that asks for them', async () => {
  const aggregations = [{property: 'fruit', text: {count: true}}];
  const {singleResult} = await call('Aggregate', {collection: 'Crate', aggregations});
  const {items} = singleResult.aggregations.aggregations[0].text.topOccurences;
  assert.deepEqual(
    items.map(({value}) => value),
    ['pear', 'plum'],
  );
});

test('filters and searches choose the objects', async () => {
  const returnMetrics = of('pieces').integer(['sum']);
  const total = async pending => {
    const {totalCount, properties} = await pending;
    return [totalCount, defined(properties.pieces)];
  };
  const fruit = name => filter.byProperty('fruit').equal(name);
  assert.deepEqual(await total(aggregate.overAll({returnMetrics, filters: fruit('pear')})), [3, {sum: 40}]);
  assert.deepEqual(await total(aggregate.overAll({returnMetrics, filters: fruit('fig')})), [0, {}]);
  assert.deepEqual(await total(aggregate.nearVector([3, 1], {returnMetrics, objectLimit: 2})), [
    2,
    {sum: 60},
  ]);
  assert.deepEqual(await total(aggregate.nearObject(uuid(1), {returnMetrics, distance: 1})), [3, {sum: 60}]);
  const hybrid = aggregate.hybrid('plum', {returnMetrics, vector: [0, 1], alpha: 0.25, objectLimit: 1});
  assert.deepEqual(await total(hybrid), [2, {sum: 50}], 'the best of each side');
});

test('groups come largest first, under a value of the type of their property', async () => {
  const grouped = async (groupBy, filters) => {
    const groups = await aggregate.groupBy.overAll({
      groupBy,
      filters,
      returnMetrics: of('kilos').number(['sum']),
    });
    return groups.map(({groupedBy, totalCount, properties}) => [
      groupedBy.value,
      totalCount,
      properties.kilos.sum,
    ]);
  };
  assert.deepEqual(await grouped('fruit'), [
    ['pear', 3, 6],
    ['plum', 1, 4],
  ]);
  assert.deepEqual(await grouped('ripe'), [
    [true, 3, 6],
    [false, 1, 4],
  ]);
  assert.deepEqual(await grouped({property: 'pieces', limit: 1}), [[10, 2, 2]]);
  assert.deepEqual(await grouped({property: 'picked', limit: 1}), [['2022-01-01T00:00:00Z', 2, 8]]);
  assert.deepEqual(await grouped('fruit', filter.byProperty('fruit').equal('fig')), []);
});

test('integers keep all 64 bits, and a sum beyond them is refused', async () => {
  const big = 2n ** 63n - 1n;
  await collection('Huge', {n: 'int'});
  for (let i = 0; i < 2; i++)
    await node.ok('POST', '/v1/objects', `{"class": "Huge", "properties": {"n": ${big}}}`);
  const ask = int =>
    call('Aggregate', {collection: 'Huge', groupBy: {property: 'n'}, aggregations: [{property: 'n', int}]});

  const [{groupedBy, aggregations}] = (await ask({maximum: true})).groupedResults.groups;
  assert.deepEqual(
    [groupedBy.int.toBigInt(), aggregations.aggregations[0].int.maximum.toBigInt()],
    [big, big],
  );
  await assert.rejects(ask({sum: true}), {details: /18446744073709551614, which does not fit/});
});

test('a malformed aggregate is refused with its cause', async () => {
  const cases = [
    [{aggregations: [{property: 'fruit', number: {mean: true}}]}, /no statistic mean/],
    [{aggregations: [{property: 'nope', text: {count: true}}]}, /no property "nope"/],
    [{nearVector: {vector: [0, 1]}}, /needs objectLimit/],
    [{nearVector: {vector: [0, 1], selection: {mmr: {limit: 1}}}, objectLimit: 2}, /no selection/],
  ];
  for (const [request, details] of cases)
    await assert.rejects(call('Aggregate', {collection: 'Crate', ...request}), {
      code: status.INVALID_ARGUMENT,
      details,
    });
});
