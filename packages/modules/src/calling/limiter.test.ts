import assert from 'node:assert/strict';
import {test} from 'node:test';
import {ManualClock} from '@weft/core';
import {Limiter} from './limiter.ts';

test('waiters get their turns in order, and one who would wait too long books nothing', async () => {
  const clock = new ManualClock();
  const limiter = new Limiter(clock);
  const book = (account = 'a') => limiter.book(account, {requests: 60}, 0, 2000);
  const waits = [];
  for (let i = 0; i < 6; i++) waits.push(await book());
  assert.deepEqual(waits, [0, 0, 1000, 2000, 3000, 3000]);
  assert.equal(await book('b'), 0);
  await clock.advance(3000);
  assert.equal(await book(), 0);
});

test("a request larger than a minute's tokens goes, and holds the next for that minute", async () => {
  const limiter = new Limiter(new ManualClock());
  const book = () => limiter.book('a', {requests: 600, tokens: 100}, 5000, 65_000);
  assert.deepEqual([await book(), await book()], [0, 59_000]);
});
