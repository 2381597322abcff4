import assert from 'node:assert/strict';
import {test} from 'node:test';
import {unavailable} from '@weft/core';
import {Dimensions} from './dimensions.ts';

const SPACE = {vectorIndexType: 'hnsw', vectorIndexConfig: {}};
const collection = {id: 1, ring: [2, 3], definition: {class: 'Doc', vectorConfig: {a: SPACE, b: SPACE}}};

const write = lengths => ({
  collection,
  partition: {collection: 1},
  mutation: {
    vectors: new Map(Object.entries(lengths).map(([space, length]) => [space, new Float32Array(length)])),
  },
});
const fits = misfits => misfits.map(misfit => !misfit);

function controlPlane(overrides = {}) {
  const shards = new Map([2, 3].map(id => [id, {id, dimensions: new Map()}]));
  const commands = [];
  return {
    commands,
    leader: 1,
    state: {collections: new Map([[1, collection]]), shards, shardsOf: () => shards},
    async submit(command) {
      commands.push(command);
      await Promise.resolve();
      for (const {shard, space, length} of command.vectors) shards.get(shard).dimensions.set(space, length);
    },
    ...overrides,
  };
}

test('concurrent batches share one command, which covers every shard', async () => {
  const control = controlPlane();
  const dimensions = new Dimensions(control);
  const outcomes = await Promise.all([
    dimensions.fix([write({a: 2}), write({a: 3})]),
    dimensions.fix([write({a: 3}), write({a: 2})]),
  ]);
  assert.deepEqual(outcomes.flatMap(fits), [true, false, false, true]);
  const vectors = [2, 3].map(shard => ({shard, space: 'a', length: 2}));
  assert.deepEqual(control.commands, [{kind: 'fix-dimensions', vectors}]);
});

test('a write with one wrong vector fixes none of its others', async () => {
  const dimensions = new Dimensions(controlPlane());
  const misfits = await dimensions.fix([write({a: 2}), write({a: 3, b: 7}), write({b: 4})]);
  assert.deepEqual(fits(misfits), [true, false, true]);
  assert.match(misfits[1].message, /vector "a" has length 3, but those of Doc have length 2/);
});

test('without a leader writes go on, and a batch still agrees with itself', async () => {
  for (const trouble of [{leader: undefined}, {submit: () => Promise.reject(unavailable('no quorum'))}]) {
    const control = controlPlane(trouble);
    const dimensions = new Dimensions(control);
    assert.deepEqual(fits(await dimensions.fix([write({a: 2}), write({a: 3})])), [true, false]);
    assert.deepEqual(control.commands, []);
    assert.ok(dimensions.isOpen(write({a: 3})));
  }
});
