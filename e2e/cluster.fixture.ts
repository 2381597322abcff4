// Real server processes on loopback, started through the built `weft` command.
import assert from 'node:assert/strict';
import {spawn} from 'node:child_process';
import {once} from 'node:events';
import {mkdtempSync, rmSync} from 'node:fs';
import {tmpdir} from 'node:os';
import {join} from 'node:path';
import {freePorts, restClient, until} from '../test/support.fixture.ts';

export {until};
export const WEFT = join(import.meta.dirname, '../node_modules/.bin/weft');

export class ServerProcess {
  output = '';

  constructor({name, port, grpcPort, env}) {
    Object.assign(this, {name, port, grpcPort, env, ...restClient(port)});
  }

  start() {
    this.child = spawn(process.execPath, [WEFT, 'serve', '--port', String(this.port)], {
      env: {...process.env, ...this.env},
    });
    for (const stream of [this.child.stdout, this.child.stderr])
      stream.on('data', chunk => (this.output += chunk));
    this.exited = once(this.child, 'close').then(([code]) => code);
    return this;
  }

  async ready() {
    const hasEnded = () => this.child.exitCode !== null || this.child.signalCode !== null;
    await until(
      `${this.name} is ready`,
      async () => hasEnded() || (await this.rest('GET', '/v1/.well-known/ready')).status === 200,
    );
    assert.ok(!hasEnded(), `${this.name} ended while starting:\n${this.output}`);
  }

  /** Resolves to the exit code. */
  stop(signal = 'SIGKILL') {
    this.child?.kill(signal);
    return this.exited;
  }
}

/** `add()` gives one more process that is not started yet; past the voters, it joins as a learner. */
export async function startCluster(voters, variables = {}) {
  const directory = mkdtempSync(join(tmpdir(), 'weft-e2e-'));
  const names = Array.from({length: voters}, (_, n) => `node${n + 1}`);
  const voterPorts = await freePorts(voters);
  const nodes = [];

  async function add(more = {}) {
    const name = `node${nodes.length + 1}`;
    const [port, grpcPort, sparePort] = await freePorts(3);
    const peerPort = voterPorts[nodes.length] ?? sparePort;
    const env = {
      PERSISTENCE_DATA_PATH: join(directory, name),
      GRPC_PORT: grpcPort,
      CLUSTER_HOSTNAME: name,
      CLUSTER_GOSSIP_BIND_PORT: peerPort,
      CLUSTER_JOIN: voterPorts.flatMap(other => (other === peerPort ? [] : `127.0.0.1:${other}`)).join(),
      RAFT_JOIN: names.join(),
      RAFT_BOOTSTRAP_EXPECT: voters,
      ...variables,
      ...more,
    };
    nodes.push(new ServerProcess({name, port, grpcPort, env}));
    return nodes.at(-1);
  }

  async function stop() {
    await Promise.all(nodes.map(node => node.stop()));
    rmSync(directory, {recursive: true, force: true});
  }

  try {
    while (nodes.length < voters) (await add()).start();
    await Promise.all(nodes.map(node => node.ready()));
  } catch (error) {
    await stop();
    throw error;
  }
  return {nodes, add, stop};
}
