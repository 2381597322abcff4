import assert from 'node:assert/strict';
import {test} from 'node:test';
import {seededRandom} from '@weft/core';
import {assertHigh, DISTANCES, measured, source} from './recall.fixture.ts';

const COUNT = 4000;
const ALL = Array.from({length: COUNT}, (_, doc) => doc);

for (const [distance, data, next] of [
  ['cosine', 'clustered', source()],
  ['cosine', 'unnormalised', source((x, _, draw) => x * 10 ** (4 * draw))],
  ['dot', 'of many lengths', source((x, _, draw) => x * (1 + draw))],
  ['l2-squared', 'far from the origin', source(x => 1000 + x)],
  ['l2-squared', 'dominated by two dimensions', source((x, at) => (at < 2 ? 300 * x : x))],
  ['l2-squared', 'two-dimensional', source(undefined, 2)],
  ['cosine', 'skewed', source((x, at) => Math.exp(2 * x) / (1 + at))],
  ['dot', 'sparse', source(x => Math.max(x - 0.7, 0))],
  ['manhattan', 'clustered', source()],
  ['hamming', 'binary', source(x => Number(x > 0))],
]) {
  test(`by ${distance}, recall holds and distances are exact on data that is ${data}`, async t => {
    const {set, recall} = await measured(t, {distance});
    await set(ALL, next);
    assertHigh(await recall(next));
  });
}

for (const [data, shape] of [
  ['signs', Math.sign],
  ['zeros and ones', x => Number(x > 0.6)],
]) {
  test(`a scan with a narrow range finds the duplicates of vectors of ${data}`, async t => {
    const {index, set, held} = await measured(t, {distance: 'cosine'}, {type: 'flat'});
    assert.equal((await set(ALL.slice(0, 1500), source(shape, 768))).bits, 8);
    for (let doc = 0; doc < 1500; doc += 100) {
      const {docs} = await index().rank({vector: held.get(doc), maxDistance: 0.001}, 10, undefined);
      assert.deepEqual([...docs], [doc]);
    }
  });
}

test('recall holds at 4,096 dimensions', async t => {
  const {set, recall} = await measured(t, {distance: 'dot', ef: 20, efConstruction: 32});
  const next = source(undefined, 4096);
  await set(ALL.slice(0, 1100), next);
  assertHigh(await recall(next, undefined, 10));
});

test('recall holds under filters of any selectivity', async t => {
  const {set, recall} = await measured(t, {distance: 'cosine'});
  const next = source();
  await set(ALL, next);
  for (const every of [2, 10, 200]) assertHigh(await recall(next, doc => doc % every === 0));
});

for (const [distance, next, quantizer] of [
  ['dot', source(x => 100 + x, 16)],
  ['cosine', source(undefined, 16)],
  ['l2-squared', source(undefined, 128), {rq: {enabled: true, bits: 1, rescoreLimit: 50}}],
]) {
  test(`by ${distance}, recall holds under a filter that allows only the half furthest from the query`, async t => {
    const {set, held, recall} = await measured(t, {distance, ...quantizer});
    await set(ALL, next);
    for (let round = 0; round < 8; round++) {
      const query = next();
      const distances = ALL.map(doc => DISTANCES[distance](query, held.get(doc)));
      const median = Float64Array.from(distances).sort()[COUNT / 2];
      assert.equal(
        await recall(
          () => query,
          doc => distances[doc] > median,
          1,
        ),
        1,
      );
    }
  });
}

test('by dot, short vectors are found too, where a filter leaves few long ones', async t => {
  const {set, recall} = await measured(t, {distance: 'dot', ef: 20});
  const next = source(x => 100 + x, 16);
  await set(
    Array.from({length: 3 * COUNT}, (_, doc) => doc),
    next,
  );
  assertHigh(await recall(next, doc => doc % 20 === 0));
});

test('a search says whether it scanned', async t => {
  const {index, set} = await measured(t, {distance: 'cosine', ef: 10});
  const next = source();
  for (const [count, scanned] of [
    [10, 'true'],
    [1500, 'false'],
  ]) {
    await set(ALL.slice(0, count), next);
    assert.equal((await index().rank({vector: next()}, 3, undefined)).measurements.hnsw_flat_search, scanned);
  }
});

test('recall holds after half is replaced five times over, and after most is deleted', async t => {
  const {set, recall} = await measured(t, {distance: 'cosine'});
  const [next, random] = [source(), seededRandom(8)];
  await set(ALL, next);
  for (let round = 0; round < 5; round++)
    await set(
      ALL.filter(() => random.fraction() < 0.5),
      next,
    );
  assertHigh(await recall(next));
  await set(
    ALL.filter(doc => doc % 3),
    () => undefined,
  );
  assertHigh(await recall(next));
});

test('every vector can be reached, a thousand copies of one included', async t => {
  const {index, set} = await measured(t, {distance: 'l2-squared'});
  const next = source();
  const copied = next();
  await set(ALL, doc => (doc % 4 ? next() : copied));
  assert.equal(new Set((await index().rank({vector: next()}, COUNT, undefined)).docs).size, COUNT);
});
