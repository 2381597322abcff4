import {mkdtempSync, rmSync} from 'node:fs';
import {tmpdir} from 'node:os';
import {join} from 'node:path';
import {createLogger, readConfig, startNode} from '@weft/node';
import {restClient, until} from './support.fixture.ts';

export function scratchDirectory(t) {
  const directory = mkdtempSync(join(tmpdir(), 'weft-test-'));
  // Hooks run in the order of their making, and this one must follow those that stop the nodes.
  t.after(() => t.after(() => rmSync(directory, {recursive: true, force: true})));
  return directory;
}

/**
 * A real node in this process, which need not become ready, and ends with the test. Beside the fields of a running
 * node and a REST client it has `lines`, its log so far; `logged`, which waits for a line; and `ready`.
 */
export async function launchNode(t, variables = {}, flags = {}) {
  const config = readConfig(
    {host: '127.0.0.1', port: '0', scheme: 'http', ...flags},
    {
      PERSISTENCE_DATA_PATH: scratchDirectory(t),
      GRPC_PORT: '0',
      CLUSTER_GOSSIP_BIND_PORT: '0',
      PROMETHEUS_MONITORING_PORT: '0',
      CLUSTER_HOSTNAME: 'node1',
      ...Object.fromEntries(Object.entries(variables).map(([name, value]) => [name, String(value)])),
    },
  );
  const lines = [];
  const log = createLogger(config, {write: line => lines.push(JSON.parse(line))});
  const fatal = error => {
    throw error;
  };
  const node = await startNode(config, {log, fatal});
  t.after(() => node.stop());
  return {
    ...node,
    ...restClient(node.port),
    log,
    lines,
    logged: pattern =>
      until(`${config.name} logs ${pattern}`, () => lines.find(({msg}) => pattern.test(msg))),
    ready: () => until(`${config.name} is ready`, () => node.database.cluster.isReady()),
  };
}
