import assert from 'node:assert/strict';
import {spawn} from 'node:child_process';
import {once} from 'node:events';
import {mkdtempSync, rmSync} from 'node:fs';
import {tmpdir} from 'node:os';
import {join} from 'node:path';
import {test} from 'node:test';
import {freePorts, restClient, uuid} from '../test/support.fixture.ts';
import {startCluster, until, WEFT} from './cluster.fixture.ts';

test('weft local runs a cluster, stops it on a signal, and finds its data again', async t => {
  const data = mkdtempSync(join(tmpdir(), 'weft-local-'));
  const [port, , , grpcPort, , , peerPort] = await freePorts(9);
  const flags = [
    '--nodes',
    3,
    '--data',
    data,
    '--port',
    port,
    '--grpc-port',
    grpcPort,
    '--peer-port',
    peerPort,
  ];

  async function withCluster(work) {
    const child = spawn(process.execPath, [WEFT, 'local', ...flags.map(String)], {
      stdio: ['ignore', 'pipe', 'inherit'],
    });
    const closed = once(child, 'close');
    let output = '';
    child.stdout.on('data', chunk => (output += chunk));
    try {
      await until('it prints the last address', () =>
        output.includes(`node3  REST http://localhost:${port + 2}`),
      );
      await work();
    } finally {
      child.kill('SIGINT');
      assert.deepEqual(await closed, [0, null]);
    }
  }
  t.after(() => rmSync(data, {recursive: true}));

  await withCluster(() =>
    restClient(port).ok('POST', '/v1/objects', {class: 'Note', id: uuid(1), properties: {text: 'kept'}}),
  );
  await withCluster(async () => {
    const {properties} = await restClient(port + 2).ok('GET', `/v1/objects/Note/${uuid(1)}`);
    assert.deepEqual(properties, {text: 'kept'});
  });
});

test('a node that cannot start says why in one line, and leaves the running one alone', async t => {
  const cluster = await startCluster(1);
  t.after(cluster.stop);
  const [running] = cluster.nodes;

  for (const [variables, reason] of [
    [{QUERY_MAXIMUM_RESULTS: 'many'}, /^weft: QUERY_MAXIMUM_RESULTS is "many", but must be a whole number/],
    [
      {PERSISTENCE_DATA_PATH: running.env.PERSISTENCE_DATA_PATH},
      /^weft: .* is in use by another Weft process/,
    ],
    [{CLUSTER_GOSSIP_BIND_PORT: running.env.CLUSTER_GOSSIP_BIND_PORT}, /^weft: .*address already in use/],
  ]) {
    const refused = (await cluster.add(variables)).start();
    assert.equal(await refused.exited, 1);
    assert.match(refused.output, reason);
    assert.equal(refused.output.trim().split('\n').length, 1);
  }
  await running.ready();
});

test('a leader that is told to stop hands over and exits with 0', async t => {
  const {nodes, stop} = await startCluster(3);
  t.after(stop);
  const {statistics} = await nodes[0].ok('GET', '/v1/cluster/statistics');
  const leader = nodes.find(node => node.name === statistics[0].leaderId);
  assert.equal(await leader.stop('SIGTERM'), 0);
  const survivor = nodes.find(node => node !== leader);
  assert.equal((await survivor.ok('POST', '/v1/schema', {class: 'After'})).class, 'After');
});
