import assert from 'node:assert/strict';
import {test} from 'node:test';
import {TestCluster} from './cluster.fixture.ts';

async function startAll(cluster, names, settings) {
  for (const name of names) await cluster.add(name, settings).start();
}

async function clusterIds(cluster) {
  return new Set(await Promise.all(cluster.nodes.map(node => node.clusterId())));
}

test('no cluster forms until every voter is there, and the log says who is missing', async () => {
  const cluster = new TestCluster();
  await startAll(cluster, ['a', 'b', 'd']);
  await cluster.advance(3000);
  assert.deepEqual(await clusterIds(cluster), new Set([undefined]));
  assert(cluster.nodes[0].logs.includes('waiting for the voters c'));
  await assert.rejects(cluster.nodes[0].propose('x'), {code: 'unavailable', message: /in no cluster yet/});
  await startAll(cluster, ['c']);
  await cluster.settled();
  assert.equal(cluster.leader.roster, '(d) a b c');
});

test('founders that were given different voters wait, and say so', async () => {
  const cluster = new TestCluster({voters: ['a', 'b']});
  const a = await cluster.add('a').start();
  await cluster.add('b', {voters: ['b', 'c']}).start();
  await cluster.advance(2000);
  assert(a.logs.includes('waiting for b to be given the same voters as this node'));
  assert.deepEqual(await clusterIds(cluster), new Set([undefined]));
});

test('names past the expected number join as learners', async () => {
  const cluster = new TestCluster({voters: ['b', 'a', 'c'], expectedVoters: 1});
  await startAll(cluster, ['a', 'c']);
  await cluster.advance(1000);
  await startAll(cluster, ['b']);
  await cluster.settled();
  assert.equal(cluster.leader.roster, '(a) (c) b');
});

test('with no names, a node founds only if its seeds lead nowhere else', async () => {
  const cluster = new TestCluster({voters: [], expectedVoters: 1, seeds: ['b']});
  await startAll(cluster, ['a']);
  await cluster.advance(1000);
  await startAll(cluster, ['b']);
  await cluster.settled();
  assert.equal(cluster.leader.roster, '(a) b');
});

test('with no names, more nodes than expected form one cluster', async () => {
  for (let seed = 0; seed < 4; seed++) {
    const cluster = new TestCluster({seed, voters: [], expectedVoters: 3, seeds: ['service']});
    await startAll(cluster, ['e', 'd', 'c', 'b', 'a']);
    await cluster.advance(300);
    cluster.network.aliases.set('service', ['a', 'b', 'c', 'd', 'e']);
    await cluster.settled();
    assert.equal(cluster.leader.status.members.filter(member => member.voter).length, 3);
  }
});

test('two would-be founders that cannot see each other end up in one cluster', async () => {
  const cluster = new TestCluster({voters: [], expectedVoters: 2, seeds: ['c']});
  const [a, b] = [cluster.add('a'), cluster.add('b')];
  const {host} = cluster.network;
  const blind = (network, name) => ({
    ...network,
    connect: to => network.connect(to.host === name ? {...to, port: 1} : to),
  });
  cluster.network.host = name => blind(host.call(cluster.network, name), {a: 'b', b: 'a'}[name]);
  await a.start();
  await b.start();
  await cluster.advance(500);
  await startAll(cluster, ['c']);
  await cluster.advance(3000);
  const ids = await clusterIds(cluster);
  assert(ids.size === 1 && !ids.has(undefined));
});

test('a crash at any moment of forming leaves one cluster', async () => {
  for (let delayMs = 0; delayMs < 24; delayMs++) {
    const cluster = new TestCluster({seed: delayMs});
    await startAll(cluster, ['a', 'b', 'c']);
    const [a, b] = cluster.nodes;
    const hasPledged = () => b.store.get(Buffer.from('i')).includes('clusterId');
    while (!hasPledged()) await cluster.advance(1);
    await cluster.advance(delayMs ** 2 / 8);
    const victims = [[a], [b], cluster.nodes][delayMs % 3];
    for (const node of victims) node.crash();
    if (delayMs % 2 && victims.length === 1) victims[0].wipe();
    for (const node of victims) await node.start();
    await cluster.until(() => cluster.nodes.every(node => node.roster === 'a b c'));
    await cluster.settled();
    assert.equal((await clusterIds(cluster)).size, 1);
  }
});

test('a wiped founder with no seed is found by the others, and rejoins', async () => {
  const cluster = await TestCluster.start({seeds: ['a']});
  const a = await cluster.nodes[0].stop();
  await cluster.nodes[1].propose('missed');
  await cluster.advance(40_000);
  await a.wipe().start({seeds: []});
  await cluster.settled();
  assert.deepEqual(a.machine.commands, ['missed']);
});

test('a wiped sole voter with no seed founds no second cluster beside its learners', async () => {
  const cluster = await TestCluster.start({voters: ['a']});
  await cluster.add('b').start();
  await cluster.settled();
  const a = cluster.nodes[0].crash().wipe();
  await cluster.advance(5000);
  await a.start({seeds: []});
  await cluster.advance(3000);
  assert.equal((await clusterIds(cluster)).size, 1);
  assert.equal(a.status.caughtUp, false);
  assert(a.logs.includes('waiting for the cluster to have a leader'));
});

test('a store of a later format is refused', async () => {
  const node = new TestCluster().add('a');
  node.store.write([{key: Buffer.from('i'), value: Buffer.from('{"format":2}')}]);
  await assert.rejects(node.start(), /has format 2/);
});
