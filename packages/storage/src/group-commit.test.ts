import assert from 'node:assert/strict';
import {test} from 'node:test';
import {systemClock} from '@weft/core';
import {GroupCommit} from './group-commit.ts';

function manualDisk() {
  const flushes = [];
  const commit = new GroupCommit(() => flushes[flushes.push(Promise.withResolvers()) - 1].promise);
  return {flushes, commit, write: () => (commit.noteWrite(), commit.sync())};
}

test('writes during a sync share the next one, and none is needed without a write', async () => {
  const {flushes, commit, write} = manualDisk();
  await commit.sync();
  const done = [];
  for (const [at, sync] of [write(), commit.sync(), write(), write()].entries())
    void sync.then(() => done.push(at));
  await systemClock.pause();
  assert.deepEqual([flushes.length, done], [1, []]);
  flushes[0].resolve();
  await systemClock.pause();
  assert.deepEqual([flushes.length, done], [2, [0, 1]]);
  flushes[1].resolve();
  await systemClock.pause();
  assert.deepEqual([flushes.length, done], [2, [0, 1, 2, 3]]);
});

test('after a failed sync no other succeeds', async () => {
  const {flushes, commit, write} = manualDisk();
  const first = write();
  flushes[0].reject(new Error('disk gone'));
  for (const sync of [() => first, () => commit.sync(), write, write])
    await assert.rejects(sync, /disk gone/);
  assert.equal(flushes.length, 1);
});
