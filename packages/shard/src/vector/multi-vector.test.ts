import assert from 'node:assert/strict';
import {readdirSync, readFileSync, statSync, writeFileSync} from 'node:fs';
import {join} from 'node:path';
import {test} from 'node:test';
import {fullWrite, makeStamp, seededRandom} from '@weft/core';
import {chunksOf, idOf, idsOf, install, query, range, specOf, startNode, wrapped} from '../shards.fixture.ts';
import {normalized} from './parts.ts';
import {assertHigh, DISTANCES, measured, source} from './recall.fixture.ts';
import {openVectorIndex} from './vector-index.ts';

const MUVERA = {enabled: true, ksim: 4, dprojections: 16, repetitions: 10};
const configOf = (muvera?, distance = 'dot') => ({distance, multivector: {enabled: true, muvera}});
const FORMS = Object.entries({'with its parts indexed': configOf(), 'with MUVERA': configOf(MUVERA)});
const ALL = range(1500);

/** From two to seven parts, drawn from a vocabulary. */
function texts() {
  const [word, random] = [source(undefined, 48, 150), seededRandom(3)];
  return () => range(2 + Math.floor(random.fraction() * 6)).map(() => normalized(word()));
}

const parts = (...lists) => lists.map(list => Float32Array.from(list));
const bytesIn = directory =>
  readdirSync(directory).reduce((sum, name) => sum + statSync(join(directory, name)).size, 0);

test('the distance is a sum of dot products, and only cosine without MUVERA scales the query', async t => {
  for (const [config, expected] of [
    [configOf(undefined, 'cosine'), -5],
    [configOf(undefined, 'l2-squared'), -44],
    [configOf(MUVERA, 'cosine'), -44],
  ]) {
    const {index, set} = await measured(t, config);
    await set([0], () => parts([3, 4], [0, -2]));
    const {values} = await index().rank({vector: parts([10, 0], [0, -7], [0, 0])}, 5, undefined);
    assert.deepEqual([...values], [expected]);
  }
});

for (const [form, config] of FORMS) {
  test(`${form}, what does not fit is left out or refused, and ties are kept`, async t => {
    const {index, set} = await measured(t, config);
    const rank = (vector, limit = 9) => index().rank({vector}, limit, undefined);
    await set(range(6), () => parts([1, 0], [0, 1]));
    const misfits = [parts([1, 2, 3]), parts([1, 2], [3]), parts([NaN, 1]), Float32Array.of(1, 2)];
    await set(range(4), doc => misfits[doc]);
    assert.deepEqual([...(await rank(parts([1, 1]), 1)).docs], [4, 5]);
    await assert.rejects(rank(misfits[0]), {code: 'invalid', message: /length 3\b.*length 2/});
    await assert.rejects(rank(misfits[2]), {code: 'invalid', message: /finite/});
    await assert.rejects(rank(misfits[3]), {code: 'invalid', message: /kind/});
  });

  test(`${form}, recall holds under filters and changes, and ranges and large limits are met`, async t => {
    const {index, held, set, recall} = await measured(t, config);
    const next = texts();
    // An encoding loses some of the order.
    const least = config.multivector.muvera ? 0.9 : 0.97;
    assert.equal((await set(ALL, next)).hasGraph, true);
    for (const every of [1, 3, 50]) assertHigh(await recall(next, doc => doc % every === 0, 15), least);
    await set(ALL.slice(0, 700), doc => (doc % 2 ? next() : undefined));
    assertHigh(await recall(next, undefined, 15), least);

    const vector = held.get(1);
    const truth = Float64Array.from(held.values(), other => DISTANCES.maxSim(vector, other)).sort();
    const within = await index().rank({vector, maxDistance: (truth[4] + truth[5]) / 2}, 100, undefined);
    assert.deepEqual([within.docs.length, within.docs[0]], [5, 1]);
    assert.equal((await index().rank({vector}, 1e9, undefined)).docs.length, held.size);
    assert.equal((await index().rank({vector: range(70).map(() => vector[0])}, 3, undefined)).docs.length, 3);
    assert.equal((await index().rank({vector: [new Float32Array(48)]}, 3, undefined)).values[2], 0);
  });

  test(`${form}, a checkpoint outlives later changes, and room is used again`, async t => {
    const {directory, index, set, checkpoint, reopen} = await measured(t, config);
    const [next, some] = [texts(), range(200)];
    const vector = next();
    await set(range(1000), next);
    await checkpoint();
    const ranking = () =>
      index()
        .rank({vector}, 1000, undefined)
        .then(({docs, values}) => [docs, values]);
    const before = await ranking();
    for (let round = 0; round < 2; round++) await set(some, next);
    assert.equal(await reopen(), true);
    assert.deepEqual(await ranking(), before);

    const sizes = [];
    for (let round = 0; round < 8; round++) {
      await set(some, next);
      await checkpoint();
      sizes.push(bytesIn(directory));
    }
    assert.ok(sizes[7] < sizes[1] * 1.15, sizes.join());
  });

  test(`${form}, a snapshot carries the index`, async t => {
    const spec = specOf(1, {vectorIndexConfig: config});
    const vectors = range(600).map(texts());
    const records = vectors.map((vector, n) => {
      const content = {properties: new Map(), vectors: new Map([['', vector]]), references: new Map()};
      return fullWrite(idOf(n), {kind: 'put', ...content}, makeStamp(1, 0, 1), 0);
    });
    const vector = wrapped(openVectorIndex, () => ({apply: () => assert.fail('the copy was indexed anew')}));
    const [from, to] = [
      await startNode(t, {onDisk: true}),
      await startNode(t, {onDisk: true, indexes: {vector}}),
    ];
    await from.shards.merge(spec, records);
    const snapshot = await from.shards.exportSnapshot(spec);
    await install(to.shards, spec, await chunksOf(snapshot));
    await snapshot.release();
    await to.restart();
    const hits = await to.shards.search(spec, query({kind: 'vector', space: '', vector: vectors[7]}, 1));
    assert.deepEqual([idsOf(hits), to.errors], [[7], []]);
  });
}

test('an index of encodings is dropped if its parts are damaged, or if MUVERA is set otherwise', async t => {
  const {directory, set, adopt, checkpoint, reopen} = await measured(t, configOf(MUVERA));
  const fill = () => set(range(300), texts()).then(checkpoint);
  await fill();
  const path = join(directory, 'parts');
  writeFileSync(path, readFileSync(path).fill(1, 400, 404));
  assert.equal(await reopen(), false);

  await fill();
  const other = configOf({...MUVERA, ksim: 3, repetitions: 20});
  assert.deepEqual(
    [adopt({}), adopt(other), await reopen(), await reopen(other)],
    [true, false, true, false],
  );
});
