import assert from 'node:assert/strict';
import {test} from 'node:test';
import {ManualClock, sleep} from '@weft/core';
import {impatient} from './impatient-store.ts';

const MINUTE = 60_000;

test('a write may be slow at either end, and one that stalls is stopped', async () => {
  const clock = new ManualClock();
  const stored = [];
  const slow = {
    address: key => key,
    async put(key, content, signal) {
      for await (const minutes of content) await sleep(clock, minutes * MINUTE);
      signal.throwIfAborted();
      stored.push(key);
    },
  };
  async function* content(minutes) {
    for (let n = 0; n < 3; n++) yield sleep(clock, 5 * MINUTE).then(() => minutes);
  }
  const store = impatient(slow, clock, 3 * MINUTE);
  const ends = Promise.allSettled([store.put('moves', content(2)), store.put('stalls', content(10))]);
  await clock.advance(60 * MINUTE);
  assert.deepEqual(
    (await ends).map(({reason}) => reason?.message),
    [undefined, 'stalls: no answer came within 180 s'],
  );
  assert.deepEqual(stored, ['moves']);
});
