import assert from 'node:assert/strict';
import {execFileSync} from 'node:child_process';
import {existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, truncateSync, writeFileSync} from 'node:fs';
import {tmpdir} from 'node:os';
import {join} from 'node:path';
import {after, test} from 'node:test';
import {seededRandom, silentLogger, testEnvironment} from '@weft/core';
import {DocSet} from '../doc-set.ts';
import {efFor, settingsOf} from './settings.ts';
import {openVectorIndex} from './vector-index.ts';

const root = mkdtempSync(join(tmpdir(), 'weft-vector-'));
after(() => rmSync(root, {recursive: true}));

const specOf = (config = {}, {type = 'hnsw', dimensions} = {}) => ({
  id: 1,
  definition: {class: 'Thing', vectorIndexType: type, vectorIndexConfig: {distance: 'l2-squared', ...config}},
  dimensions: new Map(dimensions ? [['', dimensions]] : []),
});

const open = (name, spec = specOf(), env = testEnvironment()) =>
  openVectorIndex({env, directory: name && join(root, name)}, spec, '');

const put = (doc, vector) => ({doc, record: {vectors: new Map([['', vector]])}, vectorsChanged: true});
const putAll = (index, vectors) =>
  index.apply(vectors.map((vector, doc) => put(doc, Float32Array.from(vector))));
const covered = () => Promise.resolve();

async function rank(index, vector, limit, {allowed, maxDistance} = {}) {
  const {docs, values} = await index.rank({vector: Float32Array.from(vector), maxDistance}, limit, allowed);
  return {docs: Array.from(docs), values: Array.from(values)};
}

function randomVectors(count, seed = 1) {
  const random = seededRandom(seed);
  return Array.from({length: count}, () => Float32Array.from({length: 48}, () => random.fraction()));
}

test('each distance has its definition', async () => {
  const expected = {
    cosine: [1, 0.4],
    dot: [0, -6],
    'l2-squared': [4, 17],
    manhattan: [2, 5],
    hamming: [1, 2],
  };
  for (const [distance, [toZeros, toOther]] of Object.entries(expected)) {
    const index = await open(undefined, specOf({distance}));
    await putAll(index, [
      [0, 0, 0],
      [3, 4, 0],
    ]);
    const {docs, values} = await rank(index, [2, 0, 0], 2);
    assert.equal(values[docs.indexOf(0)], toZeros, distance);
    assert.ok(Math.abs(values[docs.indexOf(1)] - toOther) < 1e-6, distance);
  }
});

test('ties with the last hit, filters and the greatest distance are honoured', async () => {
  const index = await open(undefined);
  await putAll(index, [[0], [1], [-1], [1], [2]]);
  assert.deepEqual((await rank(index, [0], 2)).docs.sort(), [0, 1, 2, 3]);
  assert.deepEqual((await rank(index, [2], 100, {maxDistance: 1})).values, [0, 1, 1]);
  const allowed = new DocSet();
  assert.deepEqual((await rank(index, [0], 5, {allowed})).docs, []);
  for (const doc of [3, 4, 900]) allowed.add(doc);
  assert.deepEqual((await rank(index, [0], 5, {allowed})).docs, [3, 4]);
});

test('a vector that does not fit replaces the old one and is left out', async () => {
  const index = await open(undefined);
  await putAll(index, [
    [0, 0],
    [1, 1],
    [2, 2],
    [3, 3],
    [4, 4],
    [5, 5],
  ]);
  await index.apply([
    put(0, Float32Array.of(1, 2, 3)),
    put(1, [Float32Array.of(1, 1), Float32Array.of(2, 2)]),
    put(2, Float32Array.of(NaN, 1)),
    {doc: 3, record: undefined, vectorsChanged: true},
    {doc: 4, record: {vectors: new Map()}, vectorsChanged: false},
  ]);
  assert.deepEqual((await rank(index, [0, 0], 10)).docs, [4, 5]);
});

test('a bad query is refused, by a small index and by a large one', async () => {
  for (const count of [0, 3, 1500]) {
    const index = await open(`refusing-${count}`, specOf({}, {dimensions: 48}));
    await putAll(index, randomVectors(count));
    await assert.rejects(rank(index, [1, 2], 1), {code: 'invalid', message: /length 2\b.*length 48/});
    await assert.rejects(rank(index, Array(48).fill(NaN), 1), {code: 'invalid', message: /finite/});
    assert.equal((await rank(index, Array(48).fill(0), 2 ** 53)).docs.length, count);
    await index.close();
  }
});

test('skip indexes nothing and says why it cannot search', async () => {
  const index = await open('skipped', specOf({skip: true}));
  await putAll(index, randomVectors(1500));
  await assert.rejects(rank(index, [1], 1), {code: 'invalid', message: /skip/});
  assert.equal(existsSync(join(root, 'skipped')), false);
});

test('search settings are adopted, and build settings need a new index', async () => {
  const index = await open(undefined);
  assert.equal(index.adopt(specOf({ef: 10, flatSearchCutoff: 0})), true);
  await putAll(index, [[1, 2]]);
  assert.equal(index.adopt(specOf({}, {dimensions: 2})), true);
  assert.equal(index.adopt(specOf({}, {dimensions: 3})), false);
  for (const config of [{distance: 'dot'}, {maxConnections: 8}, {skip: true}])
    assert.equal(index.adopt(specOf(config)), false);
});

test('index types and ef map to the kernel', () => {
  const of = (type, config) => settingsOf(specOf(config, {type}).definition);
  assert.deepEqual(
    ['hnsw', 'hfresh', 'flat', 'dynamic'].map(type => of(type).graphFrom),
    [0, 0, undefined, 10_000],
  );
  const dynamic = of('dynamic', {threshold: 5000, hnsw: {ef: 7}});
  assert.deepEqual([dynamic.graphFrom, efFor(dynamic, 3)], [5000, 7]);
  assert.deepEqual(
    [1, 20, 100].map(limit => efFor(of('hnsw'), limit)),
    [100, 160, 500],
  );
});

test('a small index owns no file and makes no checkpoint', async () => {
  const index = await open('small');
  assert.equal(putAll(index, randomVectors(10)), undefined);
  await index.checkpoint(10, covered);
  assert.deepEqual([index.position, (await index.pin()).files], [undefined, []]);
  assert.equal(existsSync(join(root, 'small')), false);
  await index.close();
});

test('a checkpoint counts only once it is covered, and a pinned copy of it loads', async () => {
  const vectors = randomVectors(1500);
  const index = await open('source');
  await putAll(index, vectors);
  await index.checkpoint(2 ** 40, covered);
  const pin = await index.pin();
  await putAll(index, randomVectors(1500, 2));
  await assert.rejects(
    index.checkpoint(2 ** 41, () => Promise.reject(new Error('no sync'))),
    /no sync/,
  );
  await index.close();

  mkdirSync(join(root, 'copy'));
  for (const {name, path, length} of pin.files)
    writeFileSync(join(root, 'copy', name), readFileSync(path).subarray(0, length));
  await pin.release();
  assert.equal(existsSync(pin.files[0].path), false);
  for (const name of ['source', 'copy']) {
    const loaded = await open(name);
    assert.equal(loaded.position, 2 ** 40);
    assert.deepEqual(await rank(loaded, vectors[77], 1), {docs: [77], values: [0]});
    await loaded.close();
  }
});

test('a damaged index opens empty, with a warning', async () => {
  const index = await open('damaged');
  await putAll(index, randomVectors(1500));
  await index.checkpoint(5, covered);
  await index.close();
  truncateSync(join(root, 'damaged', 'vectors'), 1000);
  const reasons = [];
  const log = {...silentLogger, warn: ({reason}) => reasons.push(reason)};
  const reopened = await open('damaged', specOf(), testEnvironment({log}));
  assert.deepEqual([reopened.position, reasons], [undefined, ['the vectors file is cut short']]);
  assert.deepEqual((await rank(reopened, randomVectors(1)[0], 1)).docs, []);
});

test('a process lives until its search is answered, and ends with an index open', () => {
  const script = `
    import {VectorKernel} from '@weft/native';
    const kernel = new VectorKernel({distance: 'l2-squared', maxConnections: 8, efConstruction: 16, graphFrom: 0,
      maxBacklog: 2048, quantizers: {flat: {bits: 8}, graph: {bits: 8}}});
    const docs = Array.from({length: 3000}, (_, doc) => doc);
    await kernel.apply(docs, docs.map(doc => Float32Array.of(doc)));
    const query = {vector: Float32Array.of(42), limit: 1, ef: 10, maxDistance: Infinity, scanCutoff: 0};
    process.stdout.write(String((await kernel.search(query)).docs));`;
  const flags = [...process.execArgv.filter(flag => flag.startsWith('--conditions')), '--input-type=module'];
  const options = {cwd: import.meta.dirname, encoding: 'utf8', timeout: 60_000};
  assert.equal(execFileSync(process.execPath, [...flags, '-e', script], options), '42');
});
