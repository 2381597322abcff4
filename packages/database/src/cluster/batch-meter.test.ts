import assert from 'node:assert/strict';
import {test} from 'node:test';
import {ManualClock, sleep} from '@weft/core';
import {BatchMeter} from './batch-meter.ts';

test('batches that finish promptly give a rate and no queue', async () => {
  const clock = new ManualClock();
  const meter = new BatchMeter(clock);
  for (let i = 0; i < 100; i++) await clock.run(meter.measure(500, () => sleep(clock, 100)));
  const {queueLength, ratePerSecond} = meter.stats();
  assert.equal(queueLength, 0);
  assert.ok(Math.abs(ratePerSecond - 5000) < 250, `${ratePerSecond}`);
  await clock.advance(60_000);
  assert.deepEqual(meter.stats(), {queueLength: 0, ratePerSecond: 0});
});

test('a batch that lingers is a queue, beside a rate that a client can divide by', async () => {
  const clock = new ManualClock();
  const meter = new BatchMeter(clock);
  const batch = meter.measure(200, () => sleep(clock, 5000));
  await clock.advance(2000);
  assert.deepEqual(meter.stats(), {queueLength: 200, ratePerSecond: 1});
  await clock.run(batch);
  assert.equal(meter.stats().queueLength, 0);
});

test('with asynchronous indexing there is a rate, and no queue to steer by', async () => {
  const clock = new ManualClock();
  const meter = new BatchMeter(clock, {asyncIndexing: true});
  await clock.run(meter.measure(200, () => sleep(clock, 5000)));
  assert.deepEqual(meter.stats(), {ratePerSecond: 100});
});
