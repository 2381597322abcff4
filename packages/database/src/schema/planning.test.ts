import assert from 'node:assert/strict';
import {test} from 'node:test';
import {invalid, ManualClock, sleep, WeftError} from '@weft/core';
import {Planner} from './planning.ts';

const conflict = () => new WeftError('conflict', 'stale');

test('changes to one subject take turns, past a refusal, while those to another go ahead', async () => {
  const clock = new ManualClock();
  const planner = new Planner(clock);
  const finished = [];
  const change = (subject, name, durationMs) =>
    planner.run(subject, async () => {
      await sleep(clock, durationMs);
      finished.push(name);
      if (name === 'refused') throw invalid('no');
    });
  const outcomes = await clock.run(
    Promise.allSettled([change('A', 'refused', 30), change('A', 'second', 1), change('B', 'other', 10)]),
  );
  assert.deepEqual(finished, ['other', 'refused', 'second']);
  assert.deepEqual(
    outcomes.map(({status}) => status),
    ['rejected', 'fulfilled', 'fulfilled'],
  );
});

test('a stale plan is made again, but not for ever', async () => {
  const clock = new ManualClock();
  const planner = new Planner(clock);
  const staleFor = attempts => async () => {
    await sleep(clock, 100);
    if (attempts-- > 0) throw conflict();
    return 'done';
  };
  assert.equal(await clock.run(planner.run('A', staleFor(3))), 'done');
  await assert.rejects(clock.run(planner.run('A', staleFor(Infinity))), {code: 'unavailable'});
});

test('a change that hangs, and one that waits behind it, are both answered within ten seconds', async () => {
  const clock = new ManualClock();
  const planner = new Planner(clock);
  const changes = [1, 2].map(() => planner.run('A', () => sleep(clock, 60_000)));
  const outcomes = await clock.run(Promise.allSettled(changes), 10_000);
  assert.deepEqual(
    outcomes.map(({reason}) => reason.code),
    ['unavailable', 'unavailable'],
  );
});
