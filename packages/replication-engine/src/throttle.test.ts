import assert from 'node:assert/strict';
import {test} from 'node:test';
import {ManualClock} from '@weft/core';
import {Throttle} from './throttle.ts';

async function timeOfTwoTransfers(bytesPerSecond) {
  const clock = new ManualClock();
  const throttle = new Throttle(clock, bytesPerSecond);
  const transfer = async () => {
    for (let chunk = 0; chunk < 10; chunk++) await throttle.pay(500, new AbortController().signal);
  };
  await clock.run(Promise.all([transfer(), transfer()]));
  return clock.monotonic();
}

test('transfers share the rate, after a short burst', async () => {
  assert.equal(await timeOfTwoTransfers(1000), 9900);
});

test('a rate of 0 is no limit', async () => {
  assert.equal(await timeOfTwoTransfers(0), 0);
});
