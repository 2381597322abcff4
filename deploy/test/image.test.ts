import assert from 'node:assert/strict';
import {afterEach, test} from 'node:test';
import {restClient, until} from '../../test/support.fixture.ts';
import {assertPlants, createPlants, writePlants} from './plants.fixture.ts';
import {IMAGE, inspect, isHealthy, logsOf, podman, removeEverything, untilHealthy} from './podman.fixture.ts';
import {attempt} from './shell.fixture.ts';

afterEach(removeEverything);

const variables = values => Object.entries(values).map(([name, value]) => `--env=${name}=${value}`);

test('with no argument it serves, not as root, and ends with 0 on SIGTERM', async () => {
  await podman('run', '--detach', '--name=plain', '--publish=127.0.0.1:8080:8080', IMAGE);
  await untilHealthy('plain');
  const node = restClient(8080);
  await createPlants(node, {factor: 1});
  await writePlants(node, 0, 10);
  assert.match(await podman('exec', 'plain', 'cat', '/proc/1/status'), /^Uid:\s+10001\s/m);
  assert.match(await podman('exec', 'plain', 'weft', 'status'), /Plant/);

  await podman('stop', '--time=60', 'plain');
  assert.equal((await inspect('plain')).State.ExitCode, 0);
  await podman('start', 'plain');
  await untilHealthy('plain');
  await assertPlants(node, 10);
});

test("it takes the command, arguments, variables and volume of Weaviate's image", async () => {
  const start = () =>
    podman(
      ...['run', '--detach', '--replace', '--name=moved', '--init', '--publish=127.0.0.1:8087:8087'],
      ...['--volume=weaviate_data:/var/lib/weaviate', '--entrypoint=/bin/weaviate'],
      ...variables({
        PERSISTENCE_DATA_PATH: '/var/lib/weaviate',
        AUTHENTICATION_ANONYMOUS_ACCESS_ENABLED: true,
        DEFAULT_VECTORIZER_MODULE: 'none',
        QUERY_DEFAULTS_LIMIT: 25,
        CLUSTER_HOSTNAME: 'node1',
      }),
      ...[IMAGE, '--host', '0.0.0.0', '--port', '8087', '--scheme', 'http', '--write-timeout=600s'],
    );
  const node = restClient(8087);
  await start();
  await untilHealthy('moved');
  await createPlants(node, {factor: 1});
  await writePlants(node, 0, 40);

  await start();
  await untilHealthy('moved');
  assert.equal((await node.ok('GET', '/v1/objects?class=Plant')).objects.length, 25);
  await assertPlants(node, 40);
});

const ONE_OF_TWO = variables({CLUSTER_HOSTNAME: 'a', RAFT_JOIN: 'a,b', RAFT_BOOTSTRAP_EXPECT: 2});

test('a node of a cluster without a secret stops, and its first line says what to set', async () => {
  const {code} = await attempt('podman', ['run', '--name=open', ...ONE_OF_TWO, IMAGE]);
  assert.equal(code, 1);
  assert.match((await logsOf('open')).split('\n')[0], /WEFT_CLUSTER_SECRET/);
});

test('a node that waits for its cluster is not healthy', async () => {
  await podman('run', '--detach', '--name=waiting', ...ONE_OF_TWO, '--env=WEFT_CLUSTER_SECRET=shared', IMAGE);
  const probe = () => attempt('podman', ['exec', 'waiting', 'node', '/opt/weft/healthcheck.mjs']);
  await until('it answers that it is not ready', async () => (await probe()).output.includes('status 503'));
  assert.equal(await isHealthy('waiting'), false);
});
