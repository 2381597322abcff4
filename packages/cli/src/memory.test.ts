import assert from 'node:assert/strict';
import {test} from 'node:test';
import {ManualClock} from '@weft/core';
import {processMemory, releaseMemoryWhenIdle} from './memory.ts';

test('memory is released once after each burst that grew it, and never during one', async () => {
  const clock = new ManualClock();
  let [idle, megabytes, releases] = [true, 100, 0];
  const release = () => void (releases++, (megabytes -= 50));
  const stop = releaseMemoryWhenIdle(
    {wasIdle: () => idle, residentBytes: () => megabytes * 1e6, release},
    clock,
  );
  const releasesAfter = async (grownBy, isIdle) => {
    [megabytes, idle] = [megabytes + grownBy, isIdle];
    await clock.advance(10_000);
    return releases;
  };
  assert.equal(await releasesAfter(10, true), 0);
  assert.equal(await releasesAfter(200, false), 0);
  assert.equal(await releasesAfter(0, true), 1);
  assert.equal(await releasesAfter(50, true), 2);
  stop();
  assert.equal(await releasesAfter(200, true), 2);
});

test('a release gives back the pages of garbage', () => {
  const memory = processMemory(() => Infinity);
  const garbage = Array.from({length: 1_000_000}, (_, n) => ({n}));
  const before = process.memoryUsage().heapTotal;
  garbage.length = 0;
  memory.release();
  assert.ok(process.memoryUsage().heapTotal < before - 30e6);
});

test('a node that has just served a client is not idle', () => {
  assert.equal(processMemory(() => 10).wasIdle(), false);
});
