import assert from 'node:assert/strict';
import {mkdtempSync, rmSync} from 'node:fs';
import {tmpdir} from 'node:os';
import {join} from 'node:path';
import {seededRandom, testEnvironment} from '@weft/core';
import {DocSet} from '../doc-set.ts';
import {openVectorIndex} from './vector-index.ts';

const sum = (a, b, term) => {
  let total = 0;
  for (let i = 0; i < a.length; i++) total += term(a[i], b[i]);
  return total;
};
function dot(a, b) {
  let total = 0;
  for (let i = 0; i < a.length; i++) total += a[i] * b[i];
  return total;
}
export const DISTANCES = {
  cosine: (a, b) => 1 - dot(a, b) / Math.sqrt(dot(a, a) * dot(b, b)),
  dot: (a, b) => -dot(a, b),
  'l2-squared': (a, b) => sum(a, b, (x, y) => (x - y) ** 2),
  manhattan: (a, b) => sum(a, b, (x, y) => Math.abs(x - y)),
  hamming: (a, b) => sum(a, b, (x, y) => Number(x !== y)),
  maxSim: (query, parts) =>
    query.reduce((total, one) => total - Math.max(...parts.map(part => dot(one, part))), 0),
};

/** Points around some centres, each component then bent by `shape`. */
export function source(shape = x => x, dimensions = 64, clusters = 40) {
  const random = seededRandom(7);
  const signed = () => random.fraction() * 2 - 1;
  const centres = Array.from({length: clusters}, () => Float32Array.from({length: dimensions}, signed));
  return () => {
    const [centre, draw] = [centres[Math.floor(random.fraction() * clusters)], random.fraction()];
    return centre.map((x, at) => shape(x + 0.6 * signed(), at, draw));
  };
}

export const assertHigh = (recall, least = 0.97) => assert.ok(recall >= least, `recall is ${recall}`);

/** An index that tries its graph under any filter, beside a plain copy of what it holds. */
export async function measured(t, config, {type = 'hnsw'} = {}) {
  const directory = mkdtempSync(join(tmpdir(), 'weft-recall-'));
  const specOf = changes => ({
    definition: {vectorIndexType: type, vectorIndexConfig: {flatSearchCutoff: 0, ...config, ...changes}},
    dimensions: new Map(),
  });
  const open = changes => openVectorIndex({env: testEnvironment(), directory}, specOf(changes), '');
  let index = await open();
  t.after(() => index.close().then(() => rmSync(directory, {recursive: true})));
  const distance = DISTANCES[config.multivector ? 'maxSim' : config.distance];
  const held = new Map();

  const apply = (docs, vectorOf) =>
    index.apply(
      docs.map(doc => {
        const vector = vectorOf(doc);
        if (vector) held.set(doc, vector);
        else held.delete(doc);
        return {doc, record: vector && {vectors: new Map([['', vector]])}, vectorsChanged: true};
      }),
    );
  return {
    directory,
    held,
    apply,
    index: () => index,
    adopt: changes => index.adopt(specOf(changes)),
    checkpoint: () => index.checkpoint(1, () => Promise.resolve()),
    /** Closes without a checkpoint. Gives whether it then loaded one. */
    async reopen(changes?) {
      await index.close();
      index = await open(changes);
      return index.position !== undefined;
    },
    /** Gives the kernel's statistics, once it has come to rest. */
    async set(docs, vectorOf) {
      await apply(docs, vectorOf);
      return index.rest();
    },
    /** The share of hits that are no further than the true tenth. Each hit's distance must be its true one. */
    async recall(nextQuery, isAllowed?, queries = 30) {
      const candidates = [...held].filter(([doc]) => isAllowed?.(doc) ?? true);
      const allowed = isAllowed && new DocSet();
      for (const [doc] of candidates) allowed?.add(doc);
      let found = 0;
      for (let query = 0; query < queries; query++) {
        const vector = nextQuery();
        const truth = new Map(candidates.map(([doc, other]) => [doc, distance(vector, other)]));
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
      return found / (10 * queries);
    },
  };
}
