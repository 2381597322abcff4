import assert from 'node:assert/strict';
import {spawn} from 'node:child_process';
import {once} from 'node:events';
import {writeFileSync} from 'node:fs';
import {request} from 'node:http';
import {connect} from 'node:net';
import {join} from 'node:path';
import {text} from 'node:stream/consumers';
import {test} from 'node:test';
import {launchNode, scratchDirectory} from '../test/logged-node.fixture.ts';
import {freePorts, restClient} from '../test/support.fixture.ts';
import {until, WEFT} from './cluster.fixture.ts';

async function run(t, flags, variables) {
  const [port] = await freePorts(1);
  const own = {PERSISTENCE_DATA_PATH: scratchDirectory(t), GRPC_PORT: 0, CLUSTER_GOSSIP_BIND_PORT: 0};
  const child = spawn(process.execPath, [WEFT, '--port', port, ...flags], {
    env: {...process.env, ...own, ...variables},
  });
  const node = {port, output: '', exited: once(child, 'close').then(([code]) => code), ...restClient(port)};
  child.stderr.on('data', chunk => (node.output += chunk));
  t.after(() => child.kill('SIGKILL') && node.exited);
  return node;
}

const untilReady = node =>
  until('it is ready', () => node.ok('GET', '/v1/.well-known/ready').then(() => true));

/** What the server says, before it closes the connection, to a request whose body never comes. */
function stall({port}) {
  const socket = connect(port, '127.0.0.1');
  socket.write('POST /v1/objects HTTP/1.1\r\nHost: weft\r\nContent-Length: 9\r\n\r\n');
  return text(socket);
}

test("the command line of Weaviate's chart starts a node, which names what it does not act on", async t => {
  const file = join(scratchDirectory(t), 'conf.yaml');
  writeFileSync(file, 'query_defaults: {limit: 2}\ndebug: true');
  const overrides = join(scratchDirectory(t), 'overrides.yaml');
  writeFileSync(overrides, 'raft_drain_sleep: 1s');
  const flags = [
    '--host',
    '127.0.0.1',
    '--scheme',
    'http',
    '--config-file',
    file,
    '--read-timeout=2s',
    '--write-timeout=60s',
  ];
  const node = await run(t, [
    ...flags,
    '--keep-alive',
    '1m',
    '--runtime-overrides.enabled',
    `--runtime-overrides.path=${overrides}`,
    '--runtime-overrides.load-interval=2m',
  ]);
  await untilReady(node);
  assert.deepEqual(JSON.parse(node.output.split('\n')[0]).settings, [
    '--keep-alive',
    'debug in --config-file',
    'raft_drain_sleep in the runtime overrides',
  ]);

  await node.ok('POST', '/v1/batch/objects', {objects: Array(3).fill({class: 'Note'})});
  assert.equal((await node.ok('GET', '/v1/objects?class=Note')).objects.length, 2);
  assert.match(await stall(node), /^HTTP\/1.1 408/);
});

test('--write-timeout cuts a silent request off, and LOG_FORMAT=text is for people', async t => {
  const node = await run(t, ['--write-timeout', '500ms'], {LOG_FORMAT: 'text', CLUSTER_HOSTNAME: 'solo'});
  await untilReady(node);
  assert.equal(await stall(node), '');
  assert.match(node.output, /^\[[\d:.]+\] INFO: solo: listening \{.*"port":\d+/m);
});

test('a request that never ends holds a stop up for --graceful-timeout only', async t => {
  const node = await launchNode(t, {}, {gracefulTimeout: '100ms', readTimeout: '0'});
  await node.ready();
  const stuck = request(`${node.url}/v1/objects`, {
    method: 'POST',
    headers: {expect: '100-continue'},
    agent: false,
  });
  await once(stuck, 'continue');
  await Promise.all([node.stop(), assert.rejects(once(stuck, 'response'), {code: 'ECONNRESET'})]);
});

test('a node that needs a cluster secret says so in its first line', async t => {
  const node = await run(t, ['--host', '0.0.0.0'], {RAFT_JOIN: 'a,b,c', RAFT_BOOTSTRAP_EXPECT: 3});
  assert.equal(await node.exited, 1);
  assert.match(node.output, /^weft: this node needs a cluster secret: set WEFT_CLUSTER_SECRET/);
});
