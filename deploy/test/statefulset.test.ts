// The real Helm installs, upgrades and tests the chart against a stand-in for Kubernetes, which runs the real image.
import assert from 'node:assert/strict';
import {readdirSync} from 'node:fs';
import {join} from 'node:path';
import {after, before, describe, test} from 'node:test';
import {restClient, until} from '../../test/support.fixture.ts';
import {selfSigned} from './certificate.fixture.ts';
import {CHART, helm} from './helm.fixture.ts';
import {Kubernetes} from './kubernetes.fixture.ts';
import {assertPlants, createPlants, writePlants} from './plants.fixture.ts';

const service = restClient(80);
const nodes = async () => (await service.ok('GET', '/v1/nodes?output=verbose')).nodes;
const holdings = async () => (await nodes()).map(({name, stats}) => `${name} ${stats.objectCount}`);
const operations = () => service.ok('GET', '/v1/replication/replicate/list');

/** The tests of a suite are the steps of one story, on one cluster. */
function useKubernetes(options) {
  const kubernetes = new Kubernetes();
  const {kubeconfig, history} = kubernetes;
  before(() => kubernetes.start(options));
  after(() => kubernetes.stop());

  const tryUpgrade = values =>
    helm(['upgrade', '--install', 'weft', CHART, '--values=-'], {
      values,
      kubeconfig,
    });
  const succeeds = ({code, output}) =>
    assert.equal(code, 0, [output, ...history.map(pod => `${pod.name}: ${pod.output}`)].join('\n'));
  return {
    kubernetes,
    tryUpgrade,
    upgrade: async values => succeeds(await tryUpgrade(values)),
    run: async command => succeeds(await helm([command, 'weft'], {kubeconfig})),
  };
}

function untilBalanced(names) {
  return until(
    `each of ${names} holds shards, and none moves`,
    async () => {
      const holders = (await nodes()).filter(({stats}) => stats.shardCount > 0);
      const isCalm = (await operations()).every(({status}) => /^(READY|CANCELLED)$/.test(status.state));
      return isCalm && holders.map(({name}) => name).join() === names;
    },
    180_000,
  );
}

describe('the chart with its defaults', () => {
  const {kubernetes, upgrade, tryUpgrade, run} = useKubernetes({listsHeadlessName: false});
  const {api} = kubernetes;
  const values = {env: {QUERY_DEFAULTS_LIMIT: 7}};

  test('three nodes find each other and their zones through the API server', async () => {
    await upgrade({});
    await kubernetes.untilSettled();
    assert.deepEqual(
      (await nodes()).map(({name, zone}) => `${name} ${zone}`),
      ['weft-0 north', 'weft-1 east', 'weft-2 south'],
    );
    assert.deepEqual([...api.accountCalls].sort(), [
      'get nodes: allowed',
      'list endpointslices: allowed',
      'watch endpointslices: allowed',
    ]);
    for (const pod of kubernetes.pods) assert.ok(await pod.passes('livenessProbe'));
  });

  test('helm test passes, and leaves no collection', async () => {
    await run('test');
    assert.deepEqual((await service.ok('GET', '/v1/schema')).classes, []);
  });

  test('an upgrade keeps the secret, and its restarts move nothing', async () => {
    await createPlants(service, {factor: 2, shards: 6});
    await writePlants(service, 0, 60);
    const {data} = api.get('Secret', 'weft-cluster');
    const old = [...kubernetes.pods];

    await upgrade(values);
    await kubernetes.untilSettled();
    assert.deepEqual(api.get('Secret', 'weft-cluster').data, data);
    assert.deepEqual(await Promise.all(old.map(pod => pod.ended)), [0, 0, 0]);
    assert.deepEqual(await operations(), []);
    assert.ok(!kubernetes.history.some(({name}) => name === 'weft-grow'));
    assert.equal((await service.ok('GET', '/v1/objects?class=Plant')).objects.length, 7);
    await assertPlants(service, 60);
  });

  test('raising replicas adds a node and gives it shards', async () => {
    await upgrade({...values, replicas: 4});
    await untilBalanced('weft-0,weft-1,weft-2,weft-3');
    await writePlants(service, 60, 90);
    await assertPlants(service, 90);
  });

  test('lowering replicas below a factor fails, and changes nothing', async () => {
    assert.equal((await tryUpgrade({...values, replicas: 1})).code, 1);
    assert.match(kubernetes.history.at(-1).output, /Plant has factor 2.*weft scale Plant 1/);
    assert.equal(api.get('StatefulSet', 'weft').spec.replicas, 4);
    assert.deepEqual(
      (await nodes()).map(({draining}) => draining),
      [false, false, false, false],
    );
  });

  test('lowering replicas drains and removes a learner and a voter first', async () => {
    const staying = kubernetes.pods.slice(0, 2);
    await upgrade({...values, replicas: 2});
    await kubernetes.untilSettled();
    assert.deepEqual(await holdings(), ['weft-0 90', 'weft-1 90']);
    assert.ok(kubernetes.pods.every((pod, ordinal) => pod === staying[ordinal] && pod.restarts === 0));
    await assertPlants(service, 90);
  });

  test("raising it again starts a new voter on the removed one's volume", async () => {
    await upgrade({...values, replicas: 3});
    await untilBalanced('weft-0,weft-1,weft-2');
    await until('all three vote', async () => {
      const {statistics} = await service.ok('GET', '/v1/cluster/statistics');
      return statistics.filter(({isVoter}) => isVoter).length === 3;
    });
    assert.match(
      readdirSync(join(kubernetes.directory, 'data-weft-2')).join(),
      /^data,data-removed-\w+,lost/,
    );
    await assertPlants(service, 90);
  });

  test('a rollback to fewer nodes drains too', async () => {
    await run('rollback');
    await kubernetes.untilSettled();
    assert.deepEqual(await holdings(), ['weft-0 90', 'weft-1 90']);
  });
});

describe('the chart without RBAC, and with TLS between the nodes', () => {
  const {kubernetes, upgrade, run} = useKubernetes({listsHeadlessName: true});
  const values = {rbac: {create: false}, peerTls: {existingSecret: 'peers'}};

  test('an upgrade is not held up by a cluster that cannot start', async () => {
    const {cert, key} = await selfSigned('DNS:weft');
    const data = {'tls.crt': btoa(cert), 'tls.key': btoa(key), 'ca.crt': btoa(cert)};
    kubernetes.api.put({apiVersion: 'v1', kind: 'Secret', metadata: {name: 'peers'}, data});

    await upgrade({...values, env: {QUERY_MAXIMUM_RESULTS: 'many'}});
    await until('a node says why it stopped', () => /QUERY_MAXIMUM_RESULTS/.test(kubernetes.pods[0].output));
    await upgrade(values);
    // The rollout waits for the last pod, which waits for a majority.
    await Promise.all([0, 1].map(ordinal => kubernetes.replace(ordinal)));
    await kubernetes.untilSettled();
  });

  test('the nodes find each other through DNS', async () => {
    await run('test');
    assert.deepEqual([...kubernetes.api.accountCalls], []);
  });
});
