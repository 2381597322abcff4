import assert from 'node:assert/strict';
import {mkdtempSync, rmSync} from 'node:fs';
import {tmpdir} from 'node:os';
import {join} from 'node:path';
import {test} from 'node:test';
import {setTimeout as sleep} from 'node:timers/promises';
import {seededRandom, testEnvironment} from '@weft/core';
import {DocSet} from '../doc-set.ts';
import {openVectorIndex} from './vector-index.ts';

const COUNT = 4000;

const sum = (a, b, term) => {
  let total = 0;
  for (let i = 0; i < a.length; i++) total += term(a[i], b[i]);
  return total;
};
const dot = (a, b) => sum(a, b, (x, y) => x * y);
const DISTANCES = {
  cosine: (a, b) => 1 - dot(a, b) / Math.sqrt(dot(a, a) * dot(b, b)),
  dot: (a, b) => -dot(a, b),
  'l2-squared': (a, b) => sum(a, b, (x, y) => (x - y) ** 2),
  manhattan: (a, b) => sum(a, b, (x, y) => Math.abs(x - y)),
  hamming: (a, b) => sum(a, b, (x, y) => Number(x !== y)),
};

/** Points around forty centres, each component then bent by `shape`. */
function source(shape = x => x, dimensions = 64) {
  const random = seededRandom(7);
  const signed = () => random.fraction() * 2 - 1;
  const centres = Array.from({length: 40}, () => Float32Array.from({length: dimensions}, signed));
  return () => {
    const [centre, draw] = [centres[Math.floor(random.fraction() * 40)], random.fraction()];
    return centre.map((x, at) => shape(x + 0.6 * signed(), at, draw));
  };
}

/** A graph that is always walked, beside a plain copy of what it holds. */
async function graph(t, distance) {
  const directory = mkdtempSync(join(tmpdir(), 'weft-recall-'));
  const definition = {vectorIndexType: 'hnsw', vectorIndexConfig: {distance, flatSearchCutoff: 0}};
  const index = await openVectorIndex(
    {env: testEnvironment(), directory},
    {definition, dimensions: new Map()},
    '',
  );
  t.after(() => index.close().then(() => rmSync(directory, {recursive: true})));
  const held = new Map();
  return {
    index,
    async set(docs, vectorOf) {
      const changes = docs.map(doc => {
        const vector = vectorOf(doc);
        if (vector) held.set(doc, vector);
        else held.delete(doc);
        return {doc, record: vector && {vectors: new Map([['', vector]])}, vectorsChanged: true};
      });
      await index.apply(changes);
      while (index.queueLength) await sleep(5);
    },
    /** The share of hits that are no further than the true tenth. Each hit's distance must be its true one. */
    async recall(nextQuery, isAllowed) {
      const candidates = [...held].filter(([doc]) => isAllowed?.(doc) ?? true);
      const allowed = isAllowed && new DocSet();
      for (const [doc] of candidates) allowed?.add(doc);
      let found = 0;
      for (let query = 0; query < 30; query++) {
        const vector = nextQuery();
        const truth = new Map(candidates.map(([doc, other]) => [doc, DISTANCES[distance](vector, other)]));
        const tenth = Float64Array.from(truth.values()).sort()[9];
        const {docs, values} = await index.rank({vector}, 10, allowed);
        for (let at = 0; at < 10; at++) {
          const exact = truth.get(docs[at]);
          assert.ok(
            Math.abs(values[at] - exact) <= 1e-4 * Math.abs(exact) + 1e-6,
            `${values[at]} is ${exact}`,
          );
          found += Number(exact <= tenth);
        }
      }
      return found / 300;
    },
  };
}

const ALL = Array.from({length: COUNT}, (_, doc) => doc);
const assertHigh = recall => assert.ok(recall >= 0.97, `recall is ${recall}`);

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
    const {set, recall} = await graph(t, distance);
    await set(ALL, next);
    assertHigh(await recall(next));
  });
}

test('recall holds under filters of any selectivity', async t => {
  const {set, recall} = await graph(t, 'cosine');
  const next = source();
  await set(ALL, next);
  for (const every of [2, 10, 200]) assertHigh(await recall(next, doc => doc % every === 0));
});

test('recall holds after half is replaced five times over, and after most is deleted', async t => {
  const {set, recall} = await graph(t, 'cosine');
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
  const {index, set} = await graph(t, 'l2-squared');
  const next = source();
  const copied = next();
  await set(ALL, doc => (doc % 4 ? next() : copied));
  assert.equal(new Set((await index.rank({vector: next()}, COUNT, undefined)).docs).size, COUNT);
});
