import assert from 'node:assert/strict';
import {test} from 'node:test';
import {systemClock, writeSlice} from './index.ts';

/** Runs writers whose steps each take `stepMs`, and gives who made a step in each turn of the event loop. */
async function turnsOf(writers, steps, stepMs) {
  let nowMs = 0;
  const turns = [''];
  const clock = {
    monotonic: () => nowMs,
    pause: () => systemClock.pause().then(() => void turns.push('')),
  };
  const write = async name => {
    const slice = writeSlice(clock);
    for (let step = 0; step < steps; step++) {
      if (slice.spent) await slice.pause();
      nowMs += stepMs;
      turns[turns.length - 1] += name;
    }
  };
  await Promise.all([...writers].map(write));
  return turns.join(' ');
}

test('writers share one slice in each turn, and take it in order', async () => {
  assert.equal(await turnsOf('abc', 4, 0.5), 'aa aa bb cc bb cc');
});

test('a step that outlasts the slice has a turn to itself', async () => {
  assert.equal(await turnsOf('ab', 2, 5), 'a a b b');
});

test('many small writers get through in one turn', async () => {
  assert.equal(await turnsOf('abcdefghij', 1, 0.25), 'abcd efgh ij');
});
