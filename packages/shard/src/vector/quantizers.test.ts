import assert from 'node:assert/strict';
import {test} from 'node:test';
import {range} from '../shards.fixture.ts';
import {assertHigh, measured, source} from './recall.fixture.ts';
import {efFor, settingsOf} from './settings.ts';

const BQ = {bq: {enabled: true}};
const rq = (bits, rescoreLimit) => ({rq: {enabled: true, bits, rescoreLimit}});
const ALL = range(2500);

test('a quantizer chooses the width of the codes', () => {
  const of = (vectorIndexType, vectorIndexConfig) => settingsOf({vectorIndexType, vectorIndexConfig});
  const configs = [{}, {pq: {enabled: true}}, {sq: {enabled: true}}, rq(8), rq(4), rq(1), BQ];
  assert.deepEqual(
    configs.map(config => of('hnsw', config).quantizers.graph.bits),
    [8, 8, 8, 8, 8, 1, 1],
  );
  assert.equal(of('flat', rq(1, -1)).quantizers.flat.rescoreLimit, undefined);
  assert.equal(efFor(of('hnsw', rq(8, 300)), 10), 300);
});

for (const [type, distance, quantizer, next] of [
  ['hnsw', 'cosine', BQ, source(undefined, 200)],
  ['hfresh', 'l2-squared', rq(1, 350), source(x => 1000 + x, 128)],
  ['flat', 'dot', BQ, source((x, _, draw) => x * (1 + draw), 128)],
]) {
  test(`${type} by ${distance} keeps its recall with 1 bit, also once loaded`, async t => {
    const {set, recall, checkpoint, reopen, index} = await measured(t, {distance, ...quantizer}, {type});
    const {bits, hasGraph} = await set(ALL, next);
    assert.deepEqual([bits, hasGraph], [1, type !== 'flat']);
    assertHigh(await recall(next, doc => doc % 2));
    await checkpoint();
    assert.deepEqual([await reopen(), (await index().rest()).bits], [true, 1]);
    assertHigh(await recall(next));
  });
}

test('rescoreLimit trades recall for work, at once', async t => {
  const next = source(undefined, 64, 15);
  const {set, recall, adopt, index} = await measured(t, {distance: 'cosine', ...rq(1, 1)}, {type: 'flat'});
  await set(ALL, next);
  assert.ok((await recall(next)) < 0.9);
  assert.equal(adopt(rq(1, 500)), true);
  await index().rest();
  assertHigh(await recall(next));
});

test('wider codes stay where 1 bit cannot resolve the data, and return when it no longer can', async t => {
  for (const [distance, dimensions, expected] of [
    ['cosine', 8, 32],
    ['cosine', 48, 8],
    ['manhattan', 128, 32],
  ]) {
    const {set} = await measured(t, {distance, ...BQ}, {type: 'flat'});
    assert.equal((await set(range(1100), source(undefined, dimensions))).bits, expected);
  }
  const {set, recall} = await measured(t, {distance: 'l2-squared', ...rq(1, 200)});
  const crowded = source(undefined, 64, 2);
  assert.equal((await set(range(1100), source())).bits, 1);
  assert.equal((await set(range(4500), crowded)).bits, 8);
  assertHigh(await recall(crowded), 0.95);
});

test('a quantizer is enabled and disabled under writes and searches', async t => {
  const next = source(undefined, 128);
  const {set, apply, adopt, recall, index, held} = await measured(t, {distance: 'cosine'});
  assert.equal((await set(ALL, next)).bits, 8);
  for (const [changes, expected] of [
    [BQ, 1],
    [{}, 8],
  ]) {
    const writing = apply(range(300), next);
    assert.equal(adopt(changes), true);
    for (let doc = 2400; doc < 2600; doc += 10) {
      await apply([doc], next);
      assert.equal((await index().rank({vector: held.get(doc)}, 1, undefined)).docs[0], doc);
    }
    await writing;
    assert.equal((await index().rest()).bits, expected);
    assertHigh(await recall(next));
  }
});

test('a dynamic index takes its graph and the quantizer of that at its threshold', async t => {
  const config = {distance: 'cosine', threshold: 2000, flat: BQ, hnsw: {}};
  const {set, recall} = await measured(t, config, {type: 'dynamic'});
  const next = source();
  assert.partialDeepStrictEqual(await set(range(1999), next), {bits: 1, hasGraph: false});
  assert.partialDeepStrictEqual(await set([1999], next), {bits: 8, hasGraph: true});
  assertHigh(await recall(next));
});
