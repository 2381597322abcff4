import assert from 'node:assert/strict';
import {test} from 'node:test';
import {seededRandom} from '@weft/core';
import {uuid} from '../test/support.fixture.ts';
import {startCluster} from './cluster.fixture.ts';

const SPACES = {parts: {}, encoded: {muvera: {enabled: true}}};

test('indexes of multi-vectors give the same answers after a kill', async t => {
  const {
    nodes: [node],
    stop,
  } = await startCluster(1);
  t.after(stop);
  const random = seededRandom(1);
  const times = (length, make) => Array.from({length}, (_, at) => make(at));
  const next = () => times(4, () => times(40, () => random.fraction() - 0.5));
  const eachSpace = make => Object.fromEntries(Object.entries(SPACES).map(([name, it]) => [name, make(it)]));
  const vectorConfig = eachSpace(settings => ({
    vectorizer: {none: {}},
    vectorIndexConfig: {multivector: {enabled: true, ...settings}},
  }));
  await node.ok('POST', '/v1/schema', {class: 'Page', vectorConfig});

  // Each round replaces the one before, so whichever checkpoint was made last is out of date.
  let objects;
  for (let round = 0; round < 3; round++) {
    objects = times(400, n => ({class: 'Page', id: uuid(n), vectors: eachSpace(next)}));
    await node.ok('POST', '/v1/batch/objects', {objects});
  }
  const ask = () =>
    Promise.all(
      Object.keys(SPACES).map(async space => {
        const near = `{vector: ${JSON.stringify(objects[7].vectors[space])}, targetVectors: ["${space}"]}`;
        const query = `{Get {Page(nearVector: ${near}, limit: 400) {_additional {id distance}}}}`;
        return (await node.ok('POST', '/v1/graphql', {query})).data.Get.Page.map(hit => hit._additional);
      }),
    );
  const before = await ask();
  for (const hits of before) assert.deepEqual([hits.length, hits[0].id], [400, uuid(7)]);

  await node.stop('SIGKILL');
  await node.start().ready();
  assert.deepEqual(await ask(), before);
});
