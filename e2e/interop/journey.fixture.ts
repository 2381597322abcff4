import assert from 'node:assert/strict';
import {mkdtempSync, rmSync} from 'node:fs';
import {tmpdir} from 'node:os';
import {join} from 'node:path';
import {after} from 'node:test';
import {run} from '../../deploy/test/shell.fixture.ts';
import {startCluster} from '../cluster.fixture.ts';

const API_KEY = 'key-of-the-journeys';

/** Three nodes that want a key. `travel` runs a journey, which makes its own checks and ends by printing "done". */
export async function startJourneys() {
  const {nodes, stop} = await startCluster(3, {
    AUTHENTICATION_ANONYMOUS_ACCESS_ENABLED: 'false',
    AUTHENTICATION_APIKEY_ENABLED: 'true',
    AUTHENTICATION_APIKEY_ALLOWED_KEYS: API_KEY,
    AUTHENTICATION_APIKEY_USERS: 'traveller',
  });
  const home = mkdtempSync(join(tmpdir(), 'weft-interop-'));
  after(stop);
  after(() => rmSync(home, {recursive: true, force: true}));
  const NODES = nodes.map(({port, grpcPort}) => `${port}:${grpcPort}`).join();

  async function travel(install, ...leg) {
    const [program, ...args] = await install();
    // Nothing else is passed on, so no library finds a proxy, a provider's key or a setting of the user's.
    const env = {PATH: process.env.PATH, HOME: home, NODES, API_KEY};
    assert.match(await run(program, [...args, ...leg], {env}), /^done$/m);
  }
  return {nodes, travel};
}
