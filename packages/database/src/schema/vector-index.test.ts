import assert from 'node:assert/strict';
import {test} from 'node:test';
import {vectorIndexOf} from './vector-index.ts';

const configOf = (vectorIndexType, vectorIndexConfig, quantization?, isNew?) =>
  vectorIndexOf({vectorIndexType, vectorIndexConfig}, '', {quantization}, isNew).vectorIndexConfig;

test('the default type goes to an index that names none', () => {
  assert.equal(vectorIndexOf({}, '').vectorIndexType, 'hnsw');
  assert.equal(vectorIndexOf({}, '', {type: 'flat'}).vectorIndexType, 'flat');
  assert.equal(vectorIndexOf({vectorIndexType: 'hnsw'}, '', {type: 'flat'}).vectorIndexType, 'hnsw');
});

test('the default quantization goes to each part of a new index that can take it', () => {
  const graph = configOf('hnsw', {ef: 7}, 'rq-1');
  assert.deepEqual(
    [graph.rq, graph.ef, graph.trackDefaultQuantization],
    [{enabled: true, bits: 1, rescoreLimit: 512}, 7, true],
  );
  assert.equal(configOf('flat', {}, 'bq').bq.enabled, true);
  const {hnsw, flat} = configOf('dynamic', {}, 'sq');
  assert.deepEqual([hnsw.sq.enabled, flat], [true, configOf('flat', {})]);
});

test('the default quantization leaves alone an index that has chosen, and one that exists', () => {
  for (const [type, config, isNew] of [
    ['hnsw', {sq: {enabled: true}}, true],
    ['hnsw', {skipDefaultQuantization: true}, true],
    ['hfresh', {}, true],
    ['hnsw', {}, false],
  ])
    assert.deepEqual(configOf(type, config, 'bq', isNew), configOf(type, config));
});

test('MUVERA settings that give no encoding, or too long a one, are refused', () => {
  const read = muvera => configOf('hnsw', {multivector: {enabled: true, muvera: {enabled: true, ...muvera}}});
  assert.equal(read({ksim: 10}).multivector.muvera.ksim, 10);
  assert.throws(() => read({ksim: -1}), /ksim must be from 0 to 10/);
  assert.throws(() => read({repetitions: 0}), /repetitions must be from 1/);
  assert.throws(() => read({ksim: 10, dprojections: 128}), /at most 1048576/);
});
