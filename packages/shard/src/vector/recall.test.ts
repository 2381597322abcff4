import assert from 'node:assert/strict';
import {test} from 'node:test';
import {seededRandom} from '@weft/core';
import {assertHigh, measured, source} from './recall.fixture.ts';

const COUNT = 4000;
const ALL = Array.from({length: COUNT}, (_, doc) => doc);

for (const [distance, data, next] of [
  ['cosine', 'clustered', source()],
  ['cosine', 'unnormalised', source((x, _, draw) => x * 10 ** (4 * draw))],
  ['dot', 'of many lengths', source((x, _, draw) => x * (1 + draw))],
  ['l2-squared', 'far from the origin', source(x => 1000 + x)],
  ['l2-squared', 'dominated by two dimensions', source((x, at) => (at < 2 ? 300 * x : x))],
  ['l2-squared', 'two-dimensional', source(undefined, 2)],
  ['manhattan', 'clustered', source()],
  ['hamming', 'binary', source(x => Number(x > 0))],
]) {
  test(`by ${distance}, recall holds and distances are exact on data that is ${data}`, async t => {
    const {set, recall} = await measured(t, {distance});
    await set(ALL, next);
    assertHigh(await recall(next));
  });
}

test('recall holds under filters of any selectivity', async t => {
  const {set, recall} = await measured(t, {distance: 'cosine'});
  const next = source();
  await set(ALL, next);
  for (const every of [2, 10, 200]) assertHigh(await recall(next, doc => doc % every === 0));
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
