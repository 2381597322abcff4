import {spawn} from 'node:child_process';
import {once} from 'node:events';
import {join, resolve} from 'node:path';
import {setTimeout as sleep} from 'node:timers/promises';
import {fileURLToPath} from 'node:url';

export interface LocalOptions {
  readonly nodes: number;
  readonly port: number;
  readonly grpcPort: number;
  readonly peerPort: number;
  readonly data: string;
}

const HOST = '127.0.0.1';
const LAUNCHER = fileURLToPath(new URL('../bin/weft.js', import.meta.url));

/** Runs each node as a `weft serve` process, so that one can be killed while the others go on. */
export async function runLocal(options: LocalOptions): Promise<void> {
  // Clusters of different sizes have different voters, so each size keeps its own data.
  const directory = resolve(options.data, options.nodes === 1 ? '1-node' : `${options.nodes}-nodes`);
  const plan = Array.from({length: options.nodes}, (_, n) => ({
    name: `node${n + 1}`,
    port: options.port + n,
    grpcPort: options.grpcPort + n,
    peerPort: options.peerPort + n,
  }));

  const metricsPort = Number(process.env['PROMETHEUS_MONITORING_PORT'] || 2112);
  const nodes = plan.map((node, n) => {
    const env = {
      LOG_LEVEL: 'warning',
      ...process.env,
      PERSISTENCE_DATA_PATH: join(directory, node.name),
      GRPC_PORT: String(node.grpcPort),
      CLUSTER_HOSTNAME: node.name,
      CLUSTER_GOSSIP_BIND_PORT: String(node.peerPort),
      CLUSTER_JOIN: plan.flatMap(other => (other === node ? [] : `${HOST}:${other.peerPort}`)).join(),
      RAFT_JOIN: plan.map(({name}) => name).join(),
      RAFT_BOOTSTRAP_EXPECT: String(plan.length),
      PROMETHEUS_MONITORING_PORT: String(metricsPort + n),
    };
    const child = spawn(process.execPath, [LAUNCHER, 'serve', '--host', HOST, '--port', String(node.port)], {
      env,
      stdio: 'inherit',
    });
    return {...node, child, exited: once(child, 'exit').then(([code]) => code as number | null)};
  });

  const stopping = new AbortController();
  stopping.signal.addEventListener('abort', () => nodes.forEach(({child}) => child.kill('SIGTERM')));
  for (const signal of ['SIGINT', 'SIGTERM'] as const) process.on(signal, () => stopping.abort());

  const ready = Promise.all(nodes.map(node => untilReady(node.port, stopping.signal))).then(
    () => !stopping.signal.aborted,
  );
  if (await Promise.race([ready, ...nodes.map(node => node.exited.then(() => false))])) {
    console.log(`Weft is ready, with its data in ${directory}. Ctrl-C stops it.`);
    for (const {name, port, grpcPort, child, exited} of nodes) {
      console.log(`  ${name}  REST http://localhost:${port}  gRPC localhost:${grpcPort}  pid ${child.pid}`);
      void exited.then(() => stopping.signal.aborted || console.log(`${name} has stopped.`));
    }
  } else {
    stopping.abort();
  }
  const codes = await Promise.all(nodes.map(node => node.exited));
  process.exitCode = codes.some(Boolean) ? 1 : 0;
}

async function untilReady(port: number, signal: AbortSignal): Promise<void> {
  while (!signal.aborted) {
    const reply = await fetch(`http://${HOST}:${port}/v1/.well-known/ready`, {signal}).catch(() => undefined);
    if (reply?.ok) return;
    await sleep(50);
  }
}
