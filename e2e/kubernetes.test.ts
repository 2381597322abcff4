import assert from 'node:assert/strict';
import {writeFileSync} from 'node:fs';
import {join} from 'node:path';
import {test} from 'node:test';
import {launchNode, scratchDirectory} from '../test/logged-node.fixture.ts';
import {freePorts, until} from '../test/support.fixture.ts';
import {startKubernetes, TOKEN} from './kubernetes.fixture.ts';

/** Two founders, `a` and `b`, that have no way to each other but the stand-in, unless they are given one. */
async function newPair(t, options) {
  const api = await startKubernetes(options);
  t.after(api.stop);
  const ports = await freePorts(2);
  const launch = (name, more) =>
    launchNode(t, {
      ...{CLUSTER_HOSTNAME: name, CLUSTER_GOSSIP_BIND_PORT: ports[name === 'a' ? 0 : 1]},
      ...{RAFT_JOIN: 'a,b', RAFT_BOOTSTRAP_EXPECT: 2, ...api.variables, ...more},
    });
  return {api, ports, launch, publish: () => api.setEndpoints(ports.map(port => ({port})))};
}

const zonesSeenBy = async node =>
  Object.fromEntries((await node.ok('GET', '/v1/nodes')).nodes.map(({name, zone}) => [name, zone]));

test('unready endpoints form a cluster, in the zones of their Kubernetes nodes', async t => {
  const {api, launch, publish} = await newPair(t, {zones: {worker: 'north'}});
  const a = await launch('a', {WEFT_KUBERNETES_NODE: 'worker'});
  const b = await launch('b', {WEFT_KUBERNETES_NODE: 'worker', WEFT_ZONE: 'south'});
  await until('both watch', () => api.watching() === 2);
  publish();
  await Promise.all([a.ready(), b.ready()]);
  assert.deepEqual(await zonesSeenBy(a), {a: 'north', b: 'south'});
  assert.equal(api.requests.filter(({verb}) => verb === 'list').length, 2);

  await Promise.all([a.stop(), b.stop()]);
  await until('the watches end', () => api.watching() === 0);
});

test("a slice that names no peer port stands for the node's own", async t => {
  const {api, ports, launch} = await newPair(t);
  api.setEndpoints([{address: '127.0.0.1'}]);
  const a = await launch('a', {RAFT_JOIN: '', RAFT_BOOTSTRAP_EXPECT: 1, LOG_LEVEL: 'debug'});
  assert.deepEqual((await a.logged(/listed the endpoints/)).endpoints, [`127.0.0.1:${ports[0]}`]);
  await a.ready();
});

for (const [breakage, lists] of [
  ['cutWatches', 1],
  ['expireVersions', 2],
]) {
  test(`what changed during a break arrives: ${breakage}`, async t => {
    const {api, ports, launch, publish} = await newPair(t);
    const a = await launch('a');
    await launch('b', {WEFT_KUBERNETES_SERVICE: ''});
    await until('it watches', () => api.watching() === 1);
    api.setEndpoints([{port: ports[0]}]);
    api[breakage]();
    publish();
    await a.ready();
    await until('it watches again', () => api.watching() === 1);
    assert.equal(api.requests.filter(({verb}) => verb === 'list').length, lists);
    assert.equal(api.requests.filter(({status}) => status === 410).length, lists - 1);
  });
}

test('while the API refuses, CLUSTER_JOIN finds the peers and a known zone stands', async t => {
  const {api, ports, launch} = await newPair(t, {zones: {worker: 'north'}});
  const own = {PERSISTENCE_DATA_PATH: scratchDirectory(t), WEFT_KUBERNETES_NODE: 'worker'};
  const first = await launch('a', own);
  api.refuse(403);
  const b = await launch('b', {CLUSTER_JOIN: `localhost:${ports[0]}`});
  await Promise.all([first.ready(), b.ready()]);
  assert.equal((await b.logged(/cannot follow the endpoints/)).reason, 'the API server answered 403');

  await first.stop();
  const second = await launch('a', own);
  await second.logged(/cannot read the zone/);
  await second.ready();
  assert.equal((await zonesSeenBy(second)).a, 'north');

  api.refuse(undefined);
  await until('both watch again', () => api.watching() === 2);
  assert.equal(b.lines.filter(({msg}) => /cannot follow/.test(msg)).length, 1);
  assert.ok(!JSON.stringify([first.lines, second.lines, b.lines]).includes(TOKEN));
});

test('a node that cannot learn of its peers founds no cluster of its own', async t => {
  const {api, launch} = await newPair(t);
  api.refuse(500);
  const a = await launch('a', {RAFT_JOIN: '', RAFT_BOOTSTRAP_EXPECT: 1});
  await until('it has asked several times', () => api.requests.length > 4);
  assert.ok(!a.database.cluster.hasJoined());
});

test('without credentials nothing is called, and a broken kubeconfig is not quoted', async t => {
  const {api, launch} = await newPair(t);
  await (await launch('a', {KUBECONFIG: ''})).logged(/only CLUSTER_JOIN finds peers/);
  assert.deepEqual(api.requests, []);

  const broken = join(scratchDirectory(t), 'kubeconfig');
  writeFileSync(broken, `users: [{token: ${TOKEN}\n: ]]`);
  await assert.rejects(launch('b', {KUBECONFIG: broken}), ({message}) => {
    return message.startsWith('KUBECONFIG cannot be read') && !message.includes(TOKEN);
  });
});
