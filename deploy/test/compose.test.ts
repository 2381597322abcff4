import assert from 'node:assert/strict';
import {existsSync, readFileSync} from 'node:fs';
import {join} from 'node:path';
import {afterEach, test} from 'node:test';
import weaviate from 'weaviate-client';
import {parse} from 'yaml';
import {backupsThrough} from '../../test/backup.fixture.ts';
import {restClient, until} from '../../test/support.fixture.ts';
import {assertPlants, createPlants, writePlants} from './plants.fixture.ts';
import {IMAGE, inspect, logsOf, podman, removeEverything, untilHealthy} from './podman.fixture.ts';
import {ROOT, run} from './shell.fixture.ts';

afterEach(removeEverything);

const DEPLOY = join(ROOT, 'deploy');
const NODES = ['node1', 'node2', 'node3'];
const read = file => parse(readFileSync(join(DEPLOY, file), 'utf8'), {merge: true});
const compose = (file, ...args) =>
  run('podman-compose', ['--project-name=weft', `--file=${join(DEPLOY, file)}`, ...args]);
const containerOf = service => `weft_${service}_1`;

/** Debian's podman-compose knows no profiles, so the services outside them are named. */
async function up(file) {
  const services = Object.entries(read(file).services).filter(([, {profiles}]) => !profiles);
  await compose(file, 'up', '--detach', '--no-build', ...services.map(([name]) => name));
  for (const [name, {ports}] of services) if (ports) await untilHealthy(containerOf(name));
}

test('one node keeps its data over down and up', async () => {
  await up('compose.single.yaml');
  const node = restClient(8080);
  await createPlants(node, {factor: 1});
  await writePlants(node, 0, 10);
  await compose('compose.single.yaml', 'down');
  await up('compose.single.yaml');
  await assertPlants(node, 10);
});

test('three nodes share a secret, survive a killed container, and keep their data', async () => {
  const nodes = [8080, 8081, 8082].map(restClient);
  const secret = () => podman('exec', containerOf('node1'), 'cat', '/etc/weft/cluster-secret');
  await up('compose.yaml');
  const firstSecret = await secret();
  assert.ok(firstSecret.length >= 40);
  await createPlants(nodes[0], {factor: 3, shards: 3});
  await writePlants(nodes[0], 0, 30);

  // A killed container loses nothing, and catches up.
  await podman('kill', containerOf('node1'));
  await assertPlants(nodes[1], 30);
  await writePlants(nodes[2], 30, 60);
  await podman('start', containerOf('node1'));
  await until('every node holds every object', async () => {
    const {nodes: reports} = await nodes[0].ok('GET', '/v1/nodes?output=verbose');
    return reports.map(({stats}) => stats.objectCount).join() === '60,60,60';
  });

  // Weaviate's client reaches a node through the published ports.
  const client = await weaviate.connectToLocal({host: '127.0.0.1', port: 8082, grpcPort: 50053});
  const {objects} = await client.collections.use('Plant').query.nearVector([1, 0], {limit: 2});
  await client.close();
  assert.deepEqual(
    objects.map(({properties}) => properties.n),
    [0, 1],
  );

  // A node with another secret is kept out.
  const [network] = Object.keys((await inspect(containerOf('node1'))).NetworkSettings.Networks);
  const stranger = ['--name=stranger', '--env=CLUSTER_JOIN=node1', '--env=WEFT_CLUSTER_SECRET=another'];
  await podman('run', '--detach', `--network=${network}`, ...stranger, IMAGE);
  await until('node1 refuses it', async () => /secret/.test(await logsOf(containerOf('node1'))));
  const {nodes: members} = await nodes[0].ok('GET', '/v1/nodes');
  assert.deepEqual(
    members.map(({name}) => name),
    NODES,
  );

  // Each of Prometheus's targets serves metrics.
  const {targets} = read('profiles/prometheus.yml').scrape_configs[0].static_configs[0];
  assert.equal(targets.length, NODES.length);
  for (const target of targets) {
    const scrape = `fetch('http://${target}/metrics').then(reply => reply.text()).then(console.log)`;
    assert.match(await podman('exec', 'stranger', 'node', '--eval', scrape), /^# TYPE /m);
  }
  await podman('rm', '--force', '--time=0', 'stranger');

  // The nodes share a volume for backups.
  const backups = backupsThrough((method, path, body) => nodes[1].ok(method, `/v1${path}`, body));
  await backups.create('plants');
  await nodes[1].ok('DELETE', '/v1/schema/Plant');
  await backups.restore('plants');

  // The data and the secret outlive the containers.
  await compose('compose.yaml', 'down');
  await up('compose.yaml');
  assert.equal(await secret(), firstSecret);
  await assertPlants(nodes[0], 60);
});

test('the files name the image that is built here, and mount only files that exist', () => {
  const services = ['compose.yaml', 'compose.single.yaml'].flatMap(file =>
    Object.values(read(file).services),
  );
  for (const {image, profiles, volumes = []} of services) {
    if (!profiles) assert.equal(image, IMAGE);
    for (const volume of volumes.filter(path => path.startsWith('.')))
      assert.ok(existsSync(join(DEPLOY, volume.split(':')[0])), volume);
  }
});

test('the nodes look for Redis only when told to, under the name that the docs give', () => {
  const {services} = read('compose.yaml');
  for (const name of NODES) assert.equal(services[name].environment.WEFT_REDIS_URL, null);
  const [, url] = /`WEFT_REDIS_URL=(\S+)`/.exec(readFileSync(join(ROOT, 'docs/deployment.md'), 'utf8'));
  assert.deepEqual(services[new URL(url).hostname].profiles, ['redis']);
});
