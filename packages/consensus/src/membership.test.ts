import assert from 'node:assert/strict';
import {test} from 'node:test';
import {TestCluster} from './cluster.fixture.ts';

const everyRosterIs = (cluster, roster) =>
  cluster.until(() => cluster.running.every(node => node.roster === roster));

test('a later node joins as a learner, and is given every membership from the first on', async () => {
  const cluster = await TestCluster.start();
  await cluster.leader.propose('before');
  const d = await cluster.add('d', {zone: 'east'}).start({seeds: [cluster.followers[0].host]});
  await d.propose('after');
  await cluster.settled();
  assert.equal(d.roster, '(d) a b c');
  assert.deepEqual(
    d.machine.memberships.map(members => members.length),
    [3, 4],
  );
  assert.deepEqual(d.status.members.at(-1), {
    id: d.id,
    name: 'd',
    address: 'd:7946',
    zone: 'east',
    voter: false,
  });
});

test('a learner stops naming a leader that has gone silent', async () => {
  const cluster = await TestCluster.start({voters: ['a']});
  const b = await cluster.add('b').start();
  await cluster.settled();
  cluster.network.partition('a');
  await cluster.until(() => b.consensus.leader === undefined, 2000);
  assert.equal(b.status.role, 'Follower');
});

for (const role of ['leader', 'follower']) {
  test(`a wiped ${role} is replaced in one change, and votes again once it has caught up`, async () => {
    const cluster = await TestCluster.start();
    await cluster.leader.propose('kept');
    const node = role === 'leader' ? cluster.leader : cluster.followers[0];
    const oldId = node.id;
    await node.crash().wipe().start();
    await everyRosterIs(cluster, 'a b c');
    await cluster.settled();
    const history = node.machine.memberships.map(members =>
      members.filter(({name}) => name === node.name).map(({id, voter, replaces}) => [id, voter, replaces]),
    );
    assert.deepEqual(history, [
      [[oldId, true, undefined]],
      [[node.id, false, oldId]],
      [[node.id, true, oldId]],
    ]);
    assert.deepEqual(node.machine.commands, ['kept']);
  });
}

test("a wiped voter's seat is held for it, and a wiped learner stays a learner", async () => {
  const cluster = await TestCluster.start();
  const d = await cluster.add('d').start();
  await cluster.settled();
  await cluster.nodes[2].crash().wipe().start();
  await d.crash().wipe().start();
  await cluster.advance(3000);
  await cluster.settled();
  assert.equal(d.roster, '(d) a b c');
});

test('a second process that claims the name of a live member is refused', async () => {
  const cluster = await TestCluster.start();
  const before = cluster.leader.status.members;
  const impostor = await cluster.add('b').start({host: 'elsewhere'});
  await cluster.until(() => impostor.expelled);
  assert.match(impostor.expelled.message, /the name b belongs to the member at b:7946/);
  assert.deepEqual(cluster.leader.status.members, before);
});

test('a cluster restarted wholly on new addresses finds itself through one seed', async () => {
  const cluster = await TestCluster.start();
  await cluster.leader.propose('kept');
  for (const node of cluster.nodes) node.crash();
  for (const node of cluster.nodes)
    await node.start({host: `new-${node.name}`, seeds: node.name === 'b' ? [] : ['new-b']});
  await cluster.settled();
  assert.deepEqual(
    cluster.leader.status.members.map(({address}) => address),
    ['new-a:7946', 'new-b:7946', 'new-c:7946'],
  );
  assert.deepEqual(cluster.leader.machine.commands, ['kept']);
});

test('a member keeps its id and its vote under a new name', async () => {
  const cluster = await TestCluster.start();
  const c = cluster.nodes[2];
  const {id} = c;
  await c.crash().start({name: 'renamed'});
  await everyRosterIs(cluster, 'a b renamed');
  assert.equal(c.id, id);
});

test('a removed leader gives its vote to a learner, stops, says why, and does not start again', async () => {
  const cluster = await TestCluster.start();
  const d = await cluster.add('d').start();
  await cluster.settled();
  const old = cluster.leader;
  await cluster.clock.run(d.consensus.removeMember(old.id));
  await cluster.until(() => old.expelled);
  assert.match(old.expelled.message, /was removed from its cluster/);
  await everyRosterIs(cluster, 'a b c d'.replace(`${old.name} `, ''));
  assert.equal(old.status.caughtUp, false);
  await assert.rejects(old.crash().start(), /was removed from its cluster/);
});

test('a node may ask for its own removal', async () => {
  const cluster = await TestCluster.start();
  const [node] = cluster.followers;
  await cluster.clock.run(node.consensus.removeMember(node.id));
  await cluster.until(() => node.expelled);
  assert.equal(cluster.leader.status.members.length, 2);
});

test('a node removed while it was down hears of it on its return, and a newcomer takes its seat', async () => {
  const cluster = await TestCluster.start();
  const c = cluster.nodes[2].crash();
  await cluster.clock.run(cluster.nodes[0].consensus.removeMember(c.id));
  await c.start();
  await cluster.until(() => c.expelled);
  await cluster.add('d').start();
  await everyRosterIs(cluster, 'a b d');
});

test('a removal is refused if it names a stranger, the only voter, or one that the majority needs', async () => {
  const cluster = await TestCluster.start();
  const {leader, followers} = cluster;
  const remove = id => cluster.clock.run(leader.consensus.removeMember(id));
  await assert.rejects(remove(12345), {code: 'not-found'});
  followers[0].crash();
  await cluster.advance(100);
  await assert.rejects(remove(followers[1].id), {code: 'unavailable', message: /no majority/});
  await remove(followers[0].id);
  await remove(followers[1].id);
  await assert.rejects(remove(leader.id), {code: 'invalid', message: /only voter/});
});

test('after losing its majority, one node recovers the cluster and the voters grow back', async () => {
  const cluster = await TestCluster.start();
  const [a, b, c] = cluster.nodes;
  await a.propose('kept');
  const lostId = b.id;
  for (const node of cluster.nodes) node.crash();
  await assert.rejects(a.start({forceSingleVoter: {keep: ['z']}}), /z cannot be kept/);
  await a.start({forceSingleVoter: {keep: ['b']}});
  assert.equal(a.roster, '(b) a');
  await a.propose('alone');

  await b.wipe().start();
  await c.start();
  await cluster.until(() => c.expelled);
  await c.crash().wipe().start();
  await everyRosterIs(cluster, 'a b c');
  await cluster.settled();
  assert.deepEqual(c.machine.commands, ['kept', 'alone']);
  assert.equal(a.status.members.find(({name}) => name === 'b').replaces, lostId);

  await a.crash().start({forceSingleVoter: {keep: ['b']}});
  assert.equal(a.roster, 'a b c', 'the option acts only once');
});

test("a kept member that was ahead of the survivor takes the survivor's history", async () => {
  const cluster = await TestCluster.start();
  const [a, b, c] = cluster.nodes;
  await a.propose('kept');
  a.crash();
  for (const text of ['lost', 'lost too']) await b.propose(text);
  for (const node of [b, c]) node.crash();
  await a.start({forceSingleVoter: {keep: ['b']}});
  await a.propose('new');
  await b.start();
  await everyRosterIs(cluster, 'a b');
  await cluster.settled();
  assert.deepEqual(b.machine.commands, ['kept', 'new']);
});
