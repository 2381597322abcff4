import assert from 'node:assert/strict';
import {test} from 'node:test';
import {parseDateTime} from '@weft/core';
import fc from 'fast-check';
import {mergeHits} from './index.ts';
import {
  byId,
  idsOf,
  keyword,
  near,
  put,
  query,
  range,
  remove,
  sortBy,
  specOf,
  startNode,
  whereN,
} from './shards.fixture.ts';
import {TopK} from './top-k.ts';

const spec = specOf();
const struct = fields => new Map(Object.entries(fields));

const ASCENDING = {
  text: ['', 'apple', 'Banana', 'cherry', '\uffff', '🙂'],
  int: [-(2n ** 63n), -1n, 0n, 2n ** 53n - 1n, 2n ** 53n, 2n ** 53n + 1n],
  number: [-1.5, 0, 1e-9, 1e300],
  boolean: [false, true],
  date: [
    '1500-01-01T00:00:00Z',
    '2020-01-01T05:00:00+06:00',
    '2020-01-01T00:00:00Z',
    '2020-01-01T00:00:00.000000001Z',
  ].map(parseDateTime),
  list: [['a'], ['A', 'b'], ['a', 'c'], ['B']],
  place: [
    struct({latitude: 50, longitude: 1}),
    struct({latitude: 0, longitude: 2}),
    struct({latitude: 1, longitude: 2}),
  ],
  phone: [
    struct({input: '', countryCode: 1n, national: 9n}),
    struct({input: '', countryCode: 31n, national: 1n}),
  ],
};

for (const [type, values] of Object.entries(ASCENDING)) {
  test(`${type} values sort after a missing one, in either direction`, async t => {
    const {shards} = await startNode(t);
    const ids = range(values.length + 1).reverse();
    await shards.merge(
      spec,
      [undefined, ...values].map((v, at) => put(ids[at], 1, {v})),
    );
    assert.deepEqual(idsOf(await shards.search(spec, query(sortBy('v')))), ids);
    assert.deepEqual(idsOf(await shards.search(spec, query(sortBy('v', false)))), ids.toReversed());
  });
}

test('hits of several shards merge by their keys and then by id, without repeats', () => {
  const hit = (n, properties, measures) => ({record: put(n, 1, properties), digest: '', ...measures});
  const keys = [...sortBy('a').keys, ...sortBy('b', false).keys];
  const lists = [
    [hit(3, {a: 'X', b: 2n}), hit(4, {a: 'x', b: 1n})],
    [hit(1, {a: []}), hit(2, {a: 'x', b: 1n}), hit(4, {a: 'x', b: 1n}), hit(0, {a: 'y'})],
  ];
  assert.deepEqual(idsOf(mergeHits({kind: 'sort', keys}, lists, 9)), [1, 3, 2, 4, 0]);
  assert.deepEqual(idsOf(mergeHits(byId(), lists, 3)), [0, 1, 2]);
  const measured = name => [[hit(2, {}, {[name]: 1}), hit(0, {}, {[name]: 2})], [hit(1, {}, {[name]: 1})]];
  assert.deepEqual(idsOf(mergeHits(near([0]), measured('distance'), 9)), [1, 2, 0]);
  assert.deepEqual(idsOf(mergeHits(keyword('x'), measured('score'), 9)), [0, 1, 2]);
});

for (const [where, sortCacheBytes] of [
  ['in the cache', undefined],
  ['too large for the cache', 20_000],
]) {
  test(`a large sort follows writes, with columns ${where}`, async t => {
    const {shards, access} = await startNode(t, {sortCacheBytes});
    await shards.merge(
      spec,
      range(1000)
        .reverse()
        .map(n => put(n, 1, {n: BigInt(n % 100), word: 'red'})),
    );
    assert.deepEqual(idsOf(await shards.search(spec, query(sortBy('n', false), 3))), [99, 199, 299]);
    await shards.merge(spec, [remove(99, 2), put(199, 2, {n: 0n}), put(2000, 2, {n: 100n})]);
    await shards.load(spec);

    const {scan} = access;
    let scans = 0;
    access.scan = keys => (scans++, scan(keys));
    assert.deepEqual(idsOf(await shards.search(spec, query(sortBy('n', false), 3))), [2000, 299, 399]);
    assert.equal(scans === 0, sortCacheBytes === undefined);
    assert.deepEqual(
      idsOf(await shards.search(spec, query(sortBy('n'), 3, whereN('>', 49)))),
      [50, 150, 250],
    );
    assert.deepEqual(idsOf(await shards.search(spec, query(byId(150), 2, whereN('=', 50)))), [250, 350]);
    assert.deepEqual(idsOf(await shards.search(spec, query(keyword('red'), 3))), [0, 1, 2]);
  });
}

test('TopK keeps the least items', () => {
  const ascending = (a, b) => a - b;
  const keepsLeast = (items, limit) => {
    const best = new TopK(limit, ascending);
    for (const item of items) best.offer(item);
    assert.deepEqual(best.items.toSorted(ascending), items.toSorted(ascending).slice(0, limit));
  };
  fc.assert(fc.property(fc.array(fc.nat(30), {maxLength: 60, size: 'max'}), fc.nat(20), keepsLeast), {
    seed: 1,
    numRuns: 300,
  });
});
