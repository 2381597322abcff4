import assert from 'node:assert/strict';
import {test} from 'node:test';
import {currentCall, ManualClock, unavailable, withinCall} from '@weft/core';
import {Gate} from './gate.ts';

test("an OIDC user's stream passes nothing on once the node cannot trust its roles", async () => {
  const clock = new ManualClock();
  const passed = [];
  const authenticator = {
    authenticate: () => ({name: 'ada', kind: 'oidc', groups: []}),
    withCurrentRoles: () => passed.length && Promise.reject(unavailable('no leader')),
  };
  async function work(requests) {
    for await (const request of requests) passed.push(request);
  }
  const ended = withinCall({call: {header: () => 'Bearer token'}}, () =>
    new Gate(authenticator, clock).stream(['first', 'second'], work),
  );
  await assert.rejects(clock.run(ended), {code: 'unavailable'});
  assert.deepEqual(passed, ['first']);
});

test('a write that outlives its refused stream still runs for that call', async () => {
  const clock = new ManualClock();
  let checks = 0;
  const authenticator = {
    authenticate: () => ({name: 'ada', kind: 'oidc', groups: []}),
    withCurrentRoles: () => checks++ && Promise.reject(unavailable('no leader')),
  };
  const stored = Promise.withResolvers();
  let writing;
  const work = () => (writing = stored.promise.then(currentCall));
  const call = {header: () => 'Bearer token'};
  const slot = {call};
  const ended = withinCall(slot, () => new Gate(authenticator, clock).stream([], work));
  await assert.rejects(clock.run(ended), {code: 'unavailable'});
  // As the end of its trace does.
  slot.call = undefined;
  stored.resolve();
  assert.equal(await writing, call);
});
