import assert from 'node:assert/strict';
import {test} from 'node:test';
import {ManualClock, unavailable, withinCall} from '@weft/core';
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
