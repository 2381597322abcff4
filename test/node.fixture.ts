import {mkdtempSync, rmSync} from 'node:fs';
import {tmpdir} from 'node:os';
import {join} from 'node:path';
import {createLogger, readConfig, startNode} from '@weft/node';
import {restClient, until} from './support.fixture.ts';

export {until, uuid} from './support.fixture.ts';

/** A real, ready node in this process: `port`, `grpcPort`, `database`, `rest`, `ok`, `graphql` and `stop`. */
export async function startTestNode(variables = {}) {
  const directory = mkdtempSync(join(tmpdir(), 'weft-test-'));
  const config = readConfig(
    {host: '127.0.0.1', port: '0', scheme: 'http'},
    {
      PERSISTENCE_DATA_PATH: directory,
      GRPC_PORT: '0',
      CLUSTER_GOSSIP_BIND_PORT: '0',
      CLUSTER_HOSTNAME: 'node1',
      LOG_LEVEL: 'error',
      ...variables,
    },
  );
  const fatal = error => {
    throw error;
  };
  const node = await startNode(config, {log: createLogger(config), fatal});
  const client = restClient(node.port);
  await until(
    'the node is ready',
    async () => (await client.rest('GET', '/v1/.well-known/ready')).status === 200,
  );
  return {
    ...node,
    ...client,
    async stop() {
      await node.stop();
      rmSync(directory, {recursive: true, force: true});
    },
  };
}
