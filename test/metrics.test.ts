import assert from 'node:assert/strict';
import {readFileSync} from 'node:fs';
import {test} from 'node:test';
import {backupsThrough, filesystemVariables} from './backup.fixture.ts';
import {newAuthority} from './certificates.fixture.ts';
import {launchNode, scratchDirectory} from './logged-node.fixture.ts';
import {grpcSearch, scrape} from './monitoring.fixture.ts';
import {freePorts, until, uuid} from './support.fixture.ts';

const ON = {PROMETHEUS_MONITORING_ENABLED: true};
const projectFile = path => readFileSync(new URL(`../${path}`, import.meta.url), 'utf8');

async function launchReady(t, variables) {
  const node = await launchNode(t, {...ON, ...variables});
  await node.ready();
  return node;
}

const addNotes = (node, count, {level = 'ONE', tenantOf = () => undefined} = {}) =>
  node.ok('POST', `/v1/batch/objects?consistency_level=${level}`, {
    objects: Array.from({length: count}, (_, n) => ({
      class: 'Note',
      id: uuid(n),
      tenant: tenantOf(n),
      properties: {n},
    })),
  });

test('nothing listens for metrics unless asked to', async t => {
  assert.equal((await launchNode(t)).metricsPort, undefined);
});

test('requests, queries and syncs are counted, whichever protocol brings them', async t => {
  const node = await launchReady(t);
  await addNotes(node, 7);
  await node.ok('GET', `/v1/objects/Note/${uuid(1)}`);
  await node.rest('GET', `/v1/objects/Note/${uuid(99)}`);
  await node.ok('GET', '/v1/.well-known/ready');
  await node.ok('GET', '/v1/objects?class=Note');
  await node.graphql('{Get {Note {n}}}');
  assert.equal((await grpcSearch(node, 'note')).code, 0);
  await grpcSearch(node, 'Missing');

  const {sum} = await scrape(node);
  const byId = {method: 'GET', route: '/v1/objects/{className}/{id}'};
  for (const [expected, name, labels] of [
    [1, 'weaviate_http_request_duration_seconds_count', {...byId, status_code: '200'}],
    [1, 'weaviate_http_request_duration_seconds_count', {...byId, status_code: '404'}],
    [1, 'weaviate_grpc_server_request_duration_seconds_count', {method: 'Search', status: 'OK'}],
    [1, 'weaviate_grpc_server_request_duration_seconds_count', {method: 'Search', status: 'NotFound'}],
    [5, 'requests_total', {status: 'ok'}],
    [2, 'requests_total', {status: 'user_error'}],
    [1, 'requests_total', {api: 'graphql'}],
    [3, 'queries_durations_ms_count', {class_name: 'Note'}],
    [0, 'concurrent_queries_count'],
    [0, 'weft_requests_in_flight'],
    [1, 'batch_durations_ms_count'],
    [7, 'weft_batch_objects_total'],
    [7, 'object_count', {class_name: 'Note'}],
    [1, 'weaviate_schema_collections'],
    [1, 'weft_raft_is_leader'],
    [1, 'weft_ready'],
  ]) {
    assert.equal(sum(name, labels), expected, `${name} ${JSON.stringify(labels)}`);
  }
  for (const store of ['raft', 'data']) assert.ok(sum('weft_sync_duration_seconds_count', {store}) > 0);
});

test('a backup is counted once, and a restore that failed only by its time', async t => {
  const node = await launchReady(t, filesystemVariables());
  await addNotes(node, 7);
  const backups = backupsThrough((method, path, body) => node.ok(method, `/v1${path}`, body));
  const {size, completedAt} = await backups.create('one');
  await backups.tryRestore('one');
  await scrape(node);
  const {sum} = await scrape(node);
  const endOf = (kind, status) => sum('weft_job_last_end_timestamp_seconds', {kind, status});
  assert.deepEqual([sum('backup_store_to_backend_ms_count'), sum('backup_restore_ms_count')], [1, 0]);
  assert.equal(sum('backup_store_data_transferred'), size * 2 ** 30);
  assert.ok(endOf('backup', 'SUCCESS') >= Date.parse(completedAt) / 1000);
  assert.deepEqual([endOf('restore', 'SUCCESS'), endOf('restore', 'FAILED') > 0], [0, true]);
});

test('tenants, ids and names that clients make up add no series', async t => {
  const node = await launchReady(t);
  await node.ok('POST', '/v1/schema', {
    class: 'Note',
    multiTenancyConfig: {enabled: true, autoTenantCreation: true},
  });
  async function seriesAfter(count) {
    await addNotes(node, count, {tenantOf: n => `tenant${n}`});
    for (let n = 0; n < Math.min(count, 10); n++) {
      await node.graphql(`{Get {Note(tenant: "tenant${n}") {n}}}`);
      await node.rest('GET', `/v1/tenant${n}`);
      await node.rest('GET', `/v1/objects?class=Tenant${n}`);
    }
    const {series, sum, text} = await scrape(node);
    assert.equal(sum('object_count'), count);
    assert.equal(sum('weaviate_schema_shards', {status: 'HOT'}), count);
    assert.doesNotMatch(text, /tenant\d/i);
    return series.filter(({name}) => !name.startsWith('nodejs_')).length;
  }
  assert.equal(await seriesAfter(1), await seriesAfter(300));

  await node.ok('DELETE', '/v1/schema/Note');
  assert.doesNotMatch((await scrape(node)).text, /Note/);
});

for (const [variables, collections, named] of [
  [{}, 105, 100],
  [{PROMETHEUS_MONITORING_GROUP: true}, 2, 0],
]) {
  test(`of ${collections} collections ${named} have series of their own, and the rest share one`, async t => {
    const node = await launchReady(t, variables);
    const objects = Array.from({length: collections}, (_, n) => ({class: `Kind${n}`}));
    await Promise.all(objects.map(object => node.ok('POST', '/v1/objects', object)));
    const {series, sum} = await scrape(node);
    assert.equal(series.filter(({name}) => name === 'object_count').length, named + 1);
    assert.equal(sum('object_count', {class_name: 'n/a', shard_name: 'n/a'}), collections - named);
  });
}

test('a cluster shows its faults and its repair, in every metric that is charted or documented', async t => {
  const {cert, key} = newAuthority(scratchDirectory(t), 'root').issue('server');
  const names = ['a', 'b', 'c'];
  const ports = await freePorts(3);
  const settings = names.map((name, n) => ({
    ...{...ON, CLUSTER_HOSTNAME: name, PERSISTENCE_DATA_PATH: scratchDirectory(t)},
    ...{CLUSTER_GOSSIP_BIND_PORT: ports[n], CLUSTER_JOIN: ports.map(port => `127.0.0.1:${port}`)},
    ...{RAFT_JOIN: names, RAFT_BOOTSTRAP_EXPECT: 3},
  }));
  const [a, b, c] = await Promise.all(settings.map(variables => launchReady(t, variables)));
  const total = async (nodes, ...metric) =>
    (await Promise.all(nodes.map(scrape))).reduce((all, {sum}) => all + sum(...metric), 0);
  await a.ok('POST', '/v1/schema', {
    class: 'Note',
    replicationConfig: {factor: 3},
    shardingConfig: {desiredCount: 1},
  });

  await c.stop();
  await addNotes(a, 40, {level: 'QUORUM'});
  await until('c lags', async () => (await total([a, b], 'weft_raft_follower_lag_entries', {peer: 'c'})) > 0);
  // A follower can lag before this node has seen it go.
  await until('c alone is down, and its shard keeps a quorum', async () => {
    const {sum} = await scrape(a);
    const names = ['weft_members_down', 'weft_shards_degraded', 'weft_shards_without_quorum'];
    assert.deepEqual(
      names.map(name => sum(name)),
      [1, 1, 0],
    );
    return true;
  });

  // Repair is slowed, so that its backlog lasts long enough to be seen.
  const slowed = {
    ASYNC_REPLICATION_PROPAGATION_LIMIT: 1,
    ASYNC_REPLICATION_FREQUENCY_WHILE_PROPAGATING: '1h',
    ASYNC_REPLICATION_FREQUENCY: '1h',
  };
  const back = await launchReady(t, {...settings[2], ...slowed, GRPC_CERT_FILE: cert, GRPC_KEY_FILE: key});
  await until('a backlog shows', async () => (await total([back], 'weft_repair_backlog_shards')) === 1);
  await until('it is worked off', async () => {
    await back.ok('POST', '/v1/replication/repair');
    const {sum} = await scrape(back);
    return sum('weft_repair_backlog_shards') === 0 && sum('object_count') === 40;
  });
  assert.ok((await total([back], 'weaviate_async_replication_propagation_object_count')) >= 40);
  await until('nothing lags', async () => (await total([a, b], 'weft_raft_follower_lag_entries')) === 0);

  await grpcSearch(a, 'Note');
  const series = (await Promise.all([a, b, back].map(scrape))).flatMap(({series}) => series);
  const dashboard = JSON.parse(projectFile('deploy/monitoring/dashboard.json'));
  const expressions = [
    ...dashboard.panels.flatMap(({targets = []}) => targets.map(({expr}) => expr)),
    ...[...projectFile('deploy/monitoring/alerts.yml').matchAll(/expr:([^]*?)\n +(?:for|labels):/g)].map(
      ([, expr]) => expr,
    ),
  ];
  assert.ok(expressions.length > 40);
  assert.deepEqual(
    expressions.flatMap(expression => unknownNames(expression, series)),
    [],
  );

  // A metric with labels has no series before its first use.
  const families = new Set(
    Array.from((await scrape(a)).text.matchAll(/^# TYPE (\w+)/gm), ([, name]) => name),
  );
  const documented = [
    ...projectFile('docs/monitoring.md')
      .split('## Metrics')[1]
      .split('\n## ')[0]
      .matchAll(/^\| `(\w+)`/gm),
  ].map(([, name]) => name);
  const isOwn = name => !/^(nodejs|process)_/.test(name);
  assert.deepEqual(documented.filter(isOwn).sort(), [...families].filter(isOwn).sort());
  assert.deepEqual(
    documented.filter(name => !families.has(name)),
    [],
  );
});

/** The metrics and labels in a PromQL expression that none of `series` has. */
function unknownNames(expression, series) {
  const words = expression.replace(/"[^"]*"|\[.*?\]/g, '').match(/\b[a-z_]\w*\b(?! *\()/g);
  const ofPrometheus = [
    'up',
    'job',
    'instance',
    'by',
    'on',
    'and',
    'or',
    'unless',
    'sum',
    'max',
    'min',
    'count',
  ];
  const used = series.filter(({name}) => words.includes(name));
  const known = new Set([
    ...ofPrometheus,
    ...used.flatMap(({name, labels}) => [name, ...Object.keys(labels)]),
  ]);
  return words.filter(word => !known.has(word));
}
