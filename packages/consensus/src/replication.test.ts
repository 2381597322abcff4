import assert from 'node:assert/strict';
import {test} from 'node:test';
import {TestCluster} from './cluster.fixture.ts';

const SMALL_LOG = {snapshotThreshold: 10, trailingEntries: 2, snapshotIntervalMs: 0};

test('one node elects itself, and replays its log before it starts again', async () => {
  const cluster = await TestCluster.start({voters: ['a'], seeds: []});
  const [a] = cluster.nodes;
  const {index, result} = await a.propose('first');
  assert.equal(result, 1);
  await a.crash().start();
  assert.deepEqual(a.machine.commands, ['first']);
  assert.equal(a.status.initialAppliedIndex, index);
  await cluster.until(() => a.status.caughtUp, 50);
});

test('any member proposes, and all learn the commit without a tick', async () => {
  const cluster = await TestCluster.start({tuning: {heartbeatMs: 5000, electionMs: 50_000}});
  for (const [n, node] of cluster.nodes.entries()) {
    const {index, result} = await cluster.clock.run(node.consensus.propose(Buffer.from(node.name)), 40);
    assert.equal(result, n + 1);
    await cluster.clock.run(Promise.all(cluster.nodes.map(({consensus}) => consensus.reach(index))), 40);
  }
  assert.deepEqual(cluster.leader.machine.commands, ['a', 'b', 'c']);
});

test('an empty command is applied like any other', async () => {
  const cluster = await TestCluster.start();
  assert.equal((await cluster.followers[0].propose('')).result, 1);
});

test('a proposal in flight when the leader dies is applied exactly once', async () => {
  for (let delayMs = 0; delayMs <= 12; delayMs++) {
    const cluster = await TestCluster.start({seed: delayMs});
    const proposal = cluster.followers[0].consensus.propose(Buffer.from('once'));
    await cluster.advance(delayMs);
    const old = cluster.leader.crash();
    await cluster.clock.run(proposal, 2500);
    await old.start();
    await cluster.settled();
    assert.deepEqual(old.machine.commands, ['once']);
  }
});

test('a leader that is cut off steps down, serves no read, and proposes again when it is back', async () => {
  const cluster = await TestCluster.start();
  const {leader: old, followers} = cluster;
  cluster.network.partition(old.host);
  const stranded = old.consensus.propose(Buffer.from('stranded'));
  const read = assert.rejects(old.consensus.catchUp(3000), {code: 'unavailable', message: /no leader/});
  await cluster.until(() => cluster.leader && cluster.leader !== old, 3000);
  await followers[0].propose('majority');
  await cluster.clock.run(read);
  cluster.network.heal();
  await cluster.clock.run(stranded);
  await cluster.settled();
  assert.deepEqual(old.machine.commands, ['majority', 'stranded']);
});

test('a follower that was cut off or restarted does not unseat the leader', async () => {
  const cluster = await TestCluster.start();
  const {leader, followers} = cluster;
  const {term} = leader.status;
  cluster.network.partition(followers[0].host);
  await cluster.advance(12_000);
  cluster.network.heal();
  await cluster.settled();
  await followers[1].crash().start();
  await cluster.advance(3000);
  assert.deepEqual([cluster.leader.name, cluster.leader.status.term], [leader.name, term]);
});

test('slow disks cause no election', async () => {
  const cluster = await TestCluster.start();
  const {term} = cluster.leader.status;
  cluster.leader.syncMs = 2500;
  await cluster.followers[0].propose('slow');
  await cluster.settled();
  assert.equal(cluster.leader.status.term, term);
});

test('a minority refuses changes in time, and names the voters that it misses', async () => {
  const cluster = await TestCluster.start();
  const {leader, followers} = cluster;
  for (const node of followers) node.crash();
  const message = new RegExp(followers.map(node => node.name).join(', '));
  const refused = assert.rejects(leader.consensus.propose(Buffer.from('x')), {code: 'unavailable', message});
  await cluster.clock.run(refused, 10_000);
});

test('catching up shows all that was committed before the call', async () => {
  const cluster = await TestCluster.start();
  const [behind] = cluster.followers;
  cluster.network.pause(behind.host);
  await cluster.leader.propose('missed');
  const seen = behind.consensus.catchUp().then(() => [...behind.machine.commands]);
  await cluster.advance(300);
  cluster.network.resume(behind.host);
  assert.deepEqual(await cluster.clock.run(seen), ['missed']);
});

test('what was applied survives a crash of every node at that moment', async () => {
  const cluster = await TestCluster.start();
  const [node] = cluster.followers;
  await node.propose('kept');
  for (const each of cluster.nodes) each.crash();
  await node.start();
  assert.deepEqual(node.machine.commands, ['kept']);
  assert.deepEqual([node.roster, node.status.caughtUp], ['a b c', false]);
});

test('a lagging node and a new one get a snapshot of several chunks, and restart from it', async () => {
  const cluster = await TestCluster.start({tuning: SMALL_LOG});
  const behind = cluster.followers[0].crash();
  for (let n = 0; n < 25; n++) await cluster.leader.propose(`${n}`.padEnd(100_000, '.'));
  await cluster.advance(100);
  const entries = cluster.leader.store.scan({start: Buffer.from('e'), end: Buffer.from('f')});
  assert([...entries].length <= 12, 'the log was compacted');

  const joiner = await cluster.add('d').start();
  await behind.start();
  await cluster.settled();
  assert.deepEqual([behind.machine.restores, joiner.machine.restores], [1, 1]);
  await behind.propose('after');
  await behind.crash().start();
  assert.equal(behind.machine.commands.length, 26);
});

test('a leader that stops hands over first', async () => {
  const cluster = await TestCluster.start();
  const {leader: old, followers} = cluster;
  await cluster.clock.run(old.consensus.stop(), 100);
  assert(followers.some(node => node.status.role === 'Leader'));
  await assert.rejects(old.propose('late'), {code: 'unavailable', message: /stopping/});
});

test('a state machine that throws stops its node', async () => {
  const cluster = await TestCluster.start();
  const [node] = cluster.followers;
  const fault = new Error('out of order');
  node.machine.apply = () => assert.fail(fault);
  await assert.rejects(node.propose('x'), {code: 'unavailable'});
  assert.deepEqual(cluster.faults, [fault]);
});
