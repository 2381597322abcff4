import assert from 'node:assert/strict';
import {test} from 'node:test';
import {ManualClock, unauthenticated, unavailable, withinCall} from '@weft/core';
import {Gate} from './gate.ts';

/** A stream that never ends by itself, with a token that lapses after 10 s. Gives what happened, by the second. */
async function historyOf(withCurrentRoles) {
  const clock = new ManualClock();
  const principal = {name: 'ada', kind: 'oidc', groups: []};
  const history = [];
  const note = event => history.push([clock.monotonic() / 1000, event]);
  function authenticate() {
    if (clock.monotonic() >= 10_000) throw unauthenticated('it has expired');
    return principal;
  }
  const work = (_, lapsed) => new Promise(() => lapsed.addEventListener('abort', () => note('told')));
  const gate = new Gate({authenticate, withCurrentRoles}, clock);
  const ended = withinCall({call: {header: () => 'Bearer token'}}, () => gate.stream([], work));
  await clock.run(ended.catch(({code}) => note(code)));
  return history;
}

test('a stream that stays on after its token has lapsed is ended', async () => {
  assert.deepEqual(await historyOf(() => {}), [
    [10, 'told'],
    [40, 'unauthenticated'],
  ]);
});

test('it is ended at once if its roles can no longer be trusted', async () => {
  assert.deepEqual(await historyOf(() => Promise.reject(unavailable('no leader'))), [
    [10, 'told'],
    [10, 'unavailable'],
  ]);
});
