import assert from 'node:assert/strict';
import {test} from 'node:test';
import {HybridClock, makeStamp, ManualClock, stampTime} from './index.ts';

test('stamps grow while the wall clock stands still or steps back, past the end of the counter', () => {
  const clock = new ManualClock();
  const stamps = new HybridClock(clock, 1);
  let last = stamps.next();
  assert.equal(stampTime(last), clock.now());
  clock.wallOffsetMs -= 3_600_000;
  for (let i = 0; i < 70_000; i++) {
    const next = stamps.next();
    assert.ok(next > last);
    last = next;
  }
});

test('a stamp follows every stamp and time that was observed', () => {
  const clock = new ManualClock();
  const stamps = new HybridClock(clock, 1);
  const ahead = makeStamp(clock.now() + 60_000, 7, 2 ** 48 - 1);
  stamps.observe(ahead);
  assert.ok(stamps.next() > ahead);
  stamps.observeTime(clock.now() + 120_000);
  assert.equal(stampTime(stamps.next()), clock.now() + 120_000);
});
