import assert from 'node:assert/strict';
import {test} from 'node:test';
import {ManualClock, NOTHING} from '@weft/core';
import {MergeQueue} from './merge-queue.ts';
import {Serial} from './serial.ts';

const range = (count, from = 0) => Array.from({length: count}, (_, n) => from + n);

/** Each record's version is its id, and the batches are kept as lists of ids. */
function startQueue() {
  const batches = [];
  const queue = new MergeQueue(new ManualClock(), new Serial(), batch => {
    batches.push(batch.map(({id}) => id));
    if (batches.at(-1).includes('fault')) throw new Error('the store is closed');
    return batches.at(-1);
  });
  const add = ids =>
    queue.add(ids.map(id => ({id, properties: NOTHING, vectors: NOTHING, references: NOTHING})));
  return {batches, add};
}

test('merges that wait together share a batch, and each gets its own versions', async () => {
  const {batches, add} = startQueue();
  const merges = [[1], [2, 3], [], [1, 4]];
  assert.deepEqual(await Promise.all(merges.map(add)), merges);
  assert.deepEqual(await add([5]), [5]);
  assert.deepEqual(batches, [[1, 2, 3], [1, 4], [5]]);
});

test('a long merge is cut up, and is not overtaken', async () => {
  const {batches, add} = startQueue();
  const merges = [[100], range(40), [101]];
  assert.deepEqual(await Promise.all(merges.map(add)), merges);
  assert.deepEqual(batches, [[100], range(32), range(8, 32), [101]]);
});

test('a batch that fails is reported to all who shared it, and to nobody later', async () => {
  const {add} = startQueue();
  await Promise.all([add([1]), add(['fault'])].map(merge => assert.rejects(merge, /closed/)));
  assert.deepEqual(await add([2]), [2]);
});
