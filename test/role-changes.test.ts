// What becomes of a role on the nodes that miss its revocation, on a simulated cluster.
import assert from 'node:assert/strict';
import {test} from 'node:test';
import {withinCall} from '@weft/core';
import {RBAC} from './authorization.fixture.ts';
import {SimulatedCluster} from './cluster.fixture.ts';

const clerk = {kind: 'db', name: 'clerk'};

/** Three nodes, on which the user of a static key may read the cluster. No database user keeps their leases. */
async function start(variables = {}) {
  const cluster = await SimulatedCluster.start(3, {
    variables: {...RBAC, AUTHENTICATION_DB_USERS_ENABLED: 'false', ...variables},
  });
  const [contact, follower] = cluster.nodes.filter(node => node.id !== node.control.leader);
  const {roles, assignments} = contact.database;
  await cluster.run(roles.create('watcher', [{action: 'read_cluster'}]));
  await cluster.run(assignments.assign(clerk, ['watcher']));
  async function verdict(node, key) {
    const principal = await node.authenticator.authenticate(key);
    withinCall({call: {id: '1', principal}}, () => node.guarded.access.require({action: 'read_cluster'}));
    return 'allowed';
  }
  const ask = (node, key = 'clerk-key') => cluster.run(verdict(node, key).catch(({code}) => code));
  return {cluster, follower, ask, revoke: () => cluster.run(assignments.revoke(clerk, ['watcher']))};
}

test('a change of roles holds on every node when it returns, and after a restart', async () => {
  const {cluster, follower, ask, revoke} = await start();
  follower.kill();
  await follower.start();
  await follower.ready();
  for (const node of cluster.nodes) assert.equal(await ask(node), 'allowed');
  await revoke();
  for (const node of cluster.nodes) assert.equal(await ask(node), 'forbidden');
});

test('a node that was stalled through a revocation catches up before it answers', async () => {
  const {cluster, follower, ask, revoke} = await start();
  cluster.network.pause(follower.name);
  await revoke();
  assert.deepEqual(follower.control.state.roles.assignedTo(clerk), ['watcher']);
  cluster.network.resume(follower.name);
  assert.equal(await ask(follower), 'forbidden');
});

test('past its grace period, a node that is cut off serves only those whom its settings give their rights', async () => {
  const {cluster, follower, ask, revoke} = await start({WEFT_DB_USERS_LEADERLESS_GRACE: '0'});
  cluster.network.partition(follower.name);
  await revoke();
  assert.deepEqual([await ask(follower), await ask(follower, 'boss-key')], ['unavailable', 'allowed']);
});
