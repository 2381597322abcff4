import assert from 'node:assert/strict';
import {test} from 'node:test';
import {Tallying} from './index.ts';
import {openInvertedIndex} from './inverted/inverted-index.ts';
import {Records} from './records.ts';
import {idsOf, put, query, range, remove, sortBy, specOf, startNode, wrapped} from './shards.fixture.ts';

const VALUES = {
  text: ['noun', ' noun', 'noun\n', 'Noun', '', ' ', 'café', 'cafe', '\u{1f989}', undefined],
  int: [0n, -1n, 7n, 2n ** 63n - 1n, -(2n ** 63n), undefined, 'not a number'],
  number: [0, -1.5, 1e300, -5e-324, 0.1, undefined],
  boolean: [true, false, undefined],
};
const TYPES = Object.keys(VALUES);
const spec = specOf(1, {
  properties: TYPES.map(type => ({
    name: type,
    dataType: [type],
    indexFilterable: true,
    ...(type === 'text' && {tokenization: 'field', textAnalyzer: {asciiFold: true}}),
  })),
});
const object = (n, timeMs) =>
  put(
    n,
    timeMs,
    Object.fromEntries(TYPES.map(type => [type, VALUES[type][(n + timeMs) % VALUES[type].length]])),
  );
const sourceOf = name => ({kind: name === 'text' ? 'text' : 'property', name});

async function assertTallies(shards, records, aggregation) {
  const expected = new Tallying(aggregation);
  for (const record of records) expected.addRecord(record);
  assert.deepEqual((await shards.aggregate(spec, aggregation, 0)).groups, expected.groups);
}

test('columns that come from the index hold what the records do, with no pass over those', async t => {
  const {shards} = await startNode(t);
  const records = range(700).map(n => object(n, 1));
  await shards.merge(spec, records);
  records.splice(0, 100, ...range(50).map(n => object(n, 2)));
  await shards.merge(spec, [...records.slice(0, 50), ...range(50).map(n => remove(50 + n, 2))]);
  await shards.load(spec);

  const passes = t.mock.method(Records.prototype, 'visitLive');
  for (const type of TYPES) {
    await assertTallies(shards, records, {measures: [], groupBy: {source: sourceOf(type)}});
    await assertTallies(shards, records, {measures: [{source: sourceOf(type), withHistogram: true}]});
  }
  assert.equal(passes.mock.callCount(), 0);
  assert.deepEqual(idsOf(await shards.search(spec, query(sortBy('number'), 3))), [3, 9, 15]);
});

test('a write while a column is read from the index is not undone by it', async t => {
  const inverted = wrapped(openInvertedIndex, index => ({
    async visitValues(name, visit) {
      const seen = [];
      const untold = await index.visitValues(name, (...found) => seen.push(found));
      await race();
      for (const found of seen) visit(...found);
      return untold;
    },
  }));
  const {shards} = await startNode(t, {indexes: {inverted}});
  await shards.merge(
    spec,
    range(300).map(n => put(n, 1, {int: 1n})),
  );
  await shards.load(spec);
  const race = () => shards.merge(spec, [put(0, 2, {int: 2n}), remove(1, 2), put(300, 2, {int: 3n})]);
  const {groups} = await shards.aggregate(spec, {measures: [], groupBy: {source: sourceOf('int')}}, 0);
  assert.deepEqual(
    new Map(groups.entries().map(([key, {objects}]) => [key, objects])),
    new Map([
      [1, 298],
      [2, 1],
      [3, 1],
    ]),
  );
});
