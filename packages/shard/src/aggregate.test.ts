import assert from 'node:assert/strict';
import {test} from 'node:test';
import {sumAsInteger, UNGROUPED} from '@weft/core';
import {Tallying} from './index.ts';
import {openInvertedIndex} from './inverted/inverted-index.ts';
import {put, range, remove, specOf, startNode, until, whereN, wrapped} from './shards.fixture.ts';
import {SortColumns} from './sort-columns.ts';

const spec = specOf();
const OF_N = {source: {kind: 'property', name: 'n'}, withSum: true, withHistogram: false};
const OF_WORD = {source: {kind: 'text', name: 'word'}, withSum: false, withHistogram: true};

async function aggregate(shards, aggregation) {
  const total = new Tallying(aggregation);
  let pages = 0;
  for (let from = 0; from !== undefined; pages++) {
    const {groups, next} = await shards.aggregate(spec, aggregation, from);
    total.merge(groups);
    from = next;
  }
  return {pages, ...total.groups.get(UNGROUPED)};
}

for (const [cache, sortCacheBytes] of [
  ['from columns', undefined],
  ['from records', 100],
]) {
  test(`a large result comes in pages that follow the writes, ${cache}`, async t => {
    const {shards} = await startNode(t, {sortCacheBytes});
    const wordOf = n => `${n}`.padEnd(4000, '.');
    await shards.merge(
      spec,
      range(600).map(n => put(n, 1, {n: BigInt(n), word: wordOf(n)})),
    );
    const summary = async filter => {
      const {pages, objects, tallies} = await aggregate(shards, {filter, measures: [OF_N, OF_WORD]});
      return [pages, objects, sumAsInteger(tallies[0].sum), tallies[1].histogram.size];
    };
    assert.deepEqual(await summary(undefined), [2, 600, 179_700n, 600]);

    await shards.merge(spec, [remove(599, 2), put(598, 2, {n: -1n}), put(600, 2, {n: 1n, word: wordOf(1)})]);
    assert.deepEqual(await summary(undefined), [2, 600, 178_503n, 598]);
    assert.deepEqual(await summary(whereN('>', 0)), [2, 598, 178_504n, 597]);
  });
}

test('an aggregate is refused before its distinct values fill the memory', () => {
  const total = new Tallying({measures: [OF_WORD]});
  const mergeText = mebibytes => {
    const histogram = new Map([['x'.repeat(mebibytes << 20), 1]]);
    total.merge(new Map([[UNGROUPED, {objects: 1, tallies: [{count: 1, histogram}]}]]));
  };
  mergeText(200);
  assert.throws(() => mergeText(60), {code: 'invalid', message: /more than 256 MiB of distinct values/});
});

test('a page does not wait out a slow build of columns', async t => {
  const {shards, clock} = await startNode(t);
  await shards.merge(
    spec,
    range(300).map(n => put(n, 1, {n: 1n})),
  );
  const get = t.mock.method(SortColumns.prototype, 'get', () => new Promise(() => {}), {times: 1});
  const total = aggregate(shards, {measures: [OF_N]});
  await until(() => get.mock.callCount() === 1);
  await clock.advance(1000);
  const {pages, objects} = await total;
  assert.deepEqual([pages, objects], [2, 300]);
});

test('an object that changes under an aggregate counts once, and only with content that matches', async t => {
  const races = [];
  const inverted = wrapped(openInvertedIndex, index => ({
    async filter(filter) {
      const matching = await index.filter(filter);
      await races.shift()?.();
      return matching;
    },
  }));
  const {shards} = await startNode(t, {indexes: {inverted}});
  await shards.merge(
    spec,
    [10n, 20n, 30n, 40n, 0n].map((n, at) => put(at, 1, {n})),
  );
  races.push(
    () => shards.merge(spec, [put(0, 2, {n: -5n}), put(1, 2, {n: 21n}), remove(2, 2), put(4, 2, {n: 7n})]),
    () => shards.merge(spec, [put(1, 3, {n: 22n}), put(3, 3, {n: 41n})]),
  );
  const {objects, tallies} = await aggregate(shards, {filter: whereN('>', 0), measures: [OF_N]});
  assert.deepEqual([races.length, objects, sumAsInteger(tallies[0].sum)], [0, 3, 22n + 40n + 7n]);
});
