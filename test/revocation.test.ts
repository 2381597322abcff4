// What becomes of a key on the nodes that miss its revocation, on a simulated cluster.
import assert from 'node:assert/strict';
import {test} from 'node:test';
import {staticKeys} from './authentication.fixture.ts';
import {SimulatedCluster} from './cluster.fixture.ts';
import {variablesFor} from './memory-backend.fixture.ts';

const OPERATOR = 'operator-key';

/** Three nodes that know the user ada. `follower` is not the leader, nor the node that makes the changes. */
async function start(variables = {}) {
  const cluster = await SimulatedCluster.start(3, {
    variables: {
      ...staticKeys({operator: OPERATOR, legacy: 'legacy-key'}),
      AUTHENTICATION_DB_USERS_ENABLED: 'true',
      ...variables,
    },
  });
  const [contact, follower] = cluster.nodes.filter(node => node.id !== node.control.leader);
  const {users} = contact.database;
  const key = await cluster.run(users.create('ada'));
  /** The user's name, or the code of the refusal. */
  const verdict = (node, offered = key) =>
    Promise.try(() => node.authenticator.authenticate(offered)).then(
      ({name}) => name,
      ({code}) => code,
    );
  const ask = (node, offered) => cluster.run(verdict(node, offered));
  const askAll = offered => cluster.run(Promise.all(cluster.nodes.map(node => verdict(node, offered))));
  return {cluster, contact, follower, users, ask, askAll};
}

const everywhere = verdict => [verdict, verdict, verdict];

test('each change holds on every node when it returns', async () => {
  const {cluster, users, askAll} = await start();
  assert.deepEqual(await askAll(), everywhere('ada'));
  const fresh = await cluster.run(users.rotate('ada'));
  assert.deepEqual([await askAll(), await askAll(fresh)], [everywhere('unauthenticated'), everywhere('ada')]);
  await cluster.run(users.deactivate('ada', false));
  assert.deepEqual(await askAll(fresh), everywhere('unauthenticated'));
  await cluster.run(users.activate('ada'));
  assert.deepEqual(await askAll(fresh), everywhere('ada'));
  await cluster.run(users.delete('ada'));
  assert.deepEqual(await askAll(fresh), everywhere('unauthenticated'));
});

test('a node that was stalled through a revocation catches up before it answers', async () => {
  const {cluster, follower, users, ask} = await start();
  cluster.network.pause(follower.name);
  await cluster.run(users.delete('ada'));
  assert.ok(follower.control.state.users.byName.has('ada'));
  cluster.network.resume(follower.name);
  assert.equal(await ask(follower), 'unauthenticated');
});

test('without a grace period, a node that is cut off takes no key once a revocation has returned', async () => {
  const {cluster, follower, users, ask} = await start({WEFT_DB_USERS_LEADERLESS_GRACE: '0'});
  cluster.network.partition(follower.name);
  await cluster.run(users.delete('ada'));
  assert.deepEqual([await ask(follower), await ask(follower, OPERATOR)], ['unavailable', 'operator']);
  cluster.network.heal();
  await cluster.until('it knows', async () => (await ask(follower)) === 'unauthenticated');
});

test('a restore of users is not shown as done while a node that missed it holds a lease', async t => {
  const {cluster, contact, follower, users, ask} = await start({
    ...variablesFor(t.name),
    WEFT_DB_USERS_LEADERLESS_GRACE: '0',
  });
  const {schema, backups} = contact.database;
  const address = {backend: 'memory', id: 'early', compression: 'NoCompression'};
  const succeeds = method =>
    cluster.until(method, async () => (await backups[method](address)).status === 'SUCCESS');
  await cluster.run(schema.create({class: 'Doc', multiTenancyConfig: {enabled: true}}));
  await cluster.run(backups.create(address));
  await succeeds('status');
  await cluster.run(schema.delete('Doc'));
  const key = await cluster.run(users.create('bo'));

  cluster.network.partition(follower.name);
  await cluster.run(backups.restore({...address, restoresUsers: true}));
  await succeeds('restoreStatus');
  assert.deepEqual([await ask(contact, key), await ask(follower, key)], ['unauthenticated', 'unavailable']);
});

test('keys outlast the loss of the majority for the grace period, and static ones for good', async () => {
  const {cluster, follower, ask} = await start({WEFT_DB_USERS_LEADERLESS_GRACE: '20s'});
  for (const node of cluster.nodes) if (node !== follower) node.kill();
  await cluster.clock.advance(10_000);
  assert.equal(await ask(follower), 'ada');
  await cluster.clock.advance(10_000);
  assert.deepEqual([await ask(follower), await ask(follower, OPERATOR)], ['unavailable', 'operator']);
});

test('a node that restarts with an old state believes none of it until it has heard a leader', async () => {
  const {cluster, follower, users, ask} = await start();
  await cluster.run(users.import('legacy'));
  follower.kill();
  for (const name of ['ada', 'legacy']) await cluster.run(users.rotate(name));
  cluster.network.partition(follower.name);
  await follower.start();
  assert.deepEqual([await ask(follower), await ask(follower, 'legacy-key')], ['unavailable', 'unavailable']);
  cluster.network.heal();
  await follower.ready();
  assert.deepEqual(
    [await ask(follower), await ask(follower, 'legacy-key')],
    ['unauthenticated', 'unauthenticated'],
  );
});

test('an imported key that was rotated away stays dead when database users are switched off', async () => {
  const {cluster, follower, users, ask} = await start();
  await cluster.run(users.import('legacy'));
  await cluster.run(users.rotate('legacy'));
  await follower.stop();
  follower.variables.AUTHENTICATION_DB_USERS_ENABLED = 'false';
  await follower.start();
  assert.deepEqual(
    [await ask(follower), await ask(follower, 'legacy-key')],
    ['unauthenticated', 'unauthenticated'],
  );
});

test('the last use is known on any node at once, outlives the node that saw it, and goes with its user', async () => {
  const {cluster, follower, users, ask} = await start();
  const lastUse = async () => (await cluster.run(users.get('ada', true))).lastUsedAtMs;
  await cluster.clock.advance(1000);
  const usedAtMs = cluster.clock.now();
  await ask(follower);
  assert.equal(await lastUse(), usedAtMs);
  await cluster.clock.advance(61_000);
  await ask(follower, OPERATOR);
  follower.kill();
  assert.equal(await lastUse(), usedAtMs);
  await cluster.run(users.delete('ada'));
  await cluster.run(users.create('ada'));
  assert.equal(await lastUse(), undefined);
});
