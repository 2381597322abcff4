import assert from 'node:assert/strict';
import {execFile} from 'node:child_process';
import {test} from 'node:test';
import {bearer, staticKeys, whoIs} from '../test/authentication.fixture.ts';
import {startCluster, WEFT} from './cluster.fixture.ts';

const weft = (args, env = {}) =>
  new Promise(resolve => {
    execFile(process.execPath, [WEFT, ...args], {env: {...process.env, ...env}}, (error, stdout, stderr) =>
      resolve({code: error?.code ?? 0, output: stdout + stderr}),
    );
  });

test('on a cluster with keys', async t => {
  const cluster = await startCluster(3, {
    ...staticKeys({ada: 'hush'}),
    AUTHENTICATION_DB_USERS_ENABLED: true,
  });
  t.after(cluster.stop);
  const [first, second, third] = cluster.nodes;
  const asAda = (method, path) => first.rest(method, path, undefined, bearer('hush'));

  await t.test('the commands take a key from a flag or a variable, and never print it', async () => {
    const url = `--url=${first.url}`;
    for (const [args, env, code, output] of [
      [['status', url, '--api-key=hush'], {WEFT_API_KEY: 'overridden'}, 0, /node3/],
      [['rebalance', url], {WEFT_API_KEY: 'hush\n'}, 0, /No replica needs to move/],
      [['status', url], {WEFT_API_KEY: ''}, 1, /needs credentials: set WEFT_API_KEY/],
      [['status', url], {WEFT_API_KEY: 'hush\nhush'}, 1, /holds a character/],
    ]) {
      const result = await weft(args, env);
      assert.equal(result.code, code, result.output);
      assert.match(result.output, output);
      assert.doesNotMatch(result.output, /hush/);
    }
  });

  await t.test('a process that slept through a revocation refuses the key as it wakes', async () => {
    const {apikey} = (await asAda('POST', '/v1/users/db/bo')).json;
    assert.equal(await whoIs(third, apikey), 'bo');
    // Were it the leader, the change would have to outlast an election.
    const {statistics} = (await asAda('GET', '/v1/cluster/statistics')).json;
    const [sleeper, other] = statistics[0].leaderId === third.name ? [second, third] : [third, second];
    sleeper.child.kill('SIGSTOP');
    assert.equal((await asAda('DELETE', '/v1/users/db/bo')).status, 204);
    const verdict = whoIs(sleeper, apikey);
    assert.equal(await whoIs(other, apikey), 401);
    sleeper.child.kill('SIGCONT');
    assert.equal(await verdict, 401);
  });
});
