import assert from 'node:assert/strict';
import {test} from 'node:test';
import {ManualClock} from '@weft/core';
import {WorkQueue} from './work-queue.ts';

function queueOf(workers) {
  const [clock, stopper, started, running] = [new ManualClock(), new AbortController(), [], new Map()];
  const run = (key, freeWorker) => {
    assert.ok(!running.has(key));
    started.push(key);
    return new Promise(resolve => running.set(key, {resolve, freeWorker}));
  };
  const queue = new WorkQueue({clock, workers, stopping: stopper.signal, run});
  const settle = () => clock.advance(0);
  const offer = (keys, urgent) => {
    for (const key of keys) queue.offer(key, urgent);
    return settle();
  };
  const finish = key => {
    running.get(key).resolve();
    running.delete(key);
    return settle();
  };
  return {offer, finish, settle, started, running, stopper};
}

test('no more jobs run than there are workers, and a key waits only once', async () => {
  const {offer, finish, started} = queueOf(2);
  await offer('abcdc');
  assert.deepEqual(started, [...'ab']);
  for (const key of 'abcd') await finish(key);
  await offer('e');
  assert.deepEqual(started, [...'abcde']);
});

test('a key that is offered while in flight runs again afterwards, though it has freed its worker', async () => {
  const {offer, finish, started, running} = queueOf(1);
  await offer('a');
  running.get('a').freeWorker();
  await offer('ab');
  await finish('b');
  assert.deepEqual(started, [...'ab']);
  await finish('a');
  assert.deepEqual(started, [...'aba']);
});

test('urgent keys pass long jobs, and hold back the others', async () => {
  const {offer, finish, started} = queueOf(1);
  await offer('ab');
  await offer('XY', true);
  assert.deepEqual(started, [...'aX']);
  for (const key of 'aXY') await finish(key);
  assert.deepEqual(started, [...'aXYb']);
});

test('nothing starts after a stop', async () => {
  const {offer, finish, started, stopper} = queueOf(1);
  await offer('ab');
  stopper.abort();
  await finish('a');
  assert.deepEqual(started, ['a']);
});
