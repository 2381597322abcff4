// Makes every call that the document describes, on a real cluster, and holds requests and replies to their schemas.
import assert from 'node:assert/strict';
import {after, before, test} from 'node:test';
import {conformanceTo, operationsIn} from '../packages/api/src/rest/openapi/conformance.fixture.ts';
import {startTestNode, until, uuid} from './node.fixture.ts';
import {freePorts, scratchDirectory} from './support.fixture.ts';

const beacon = `weaviate://localhost/Doc/${uuid(1)}`;
const where = {path: ['title'], operator: 'Equal', valueText: 'one'};
const NAMES = {
  collection: 'Doc',
  id: uuid(1),
  property: 'link',
  alias: 'Paper',
  tenant: 'ann',
  node: 'node2',
  backend: 'filesystem',
};

const backups = scratchDirectory();

let nodes, assertConforms, unseen;
before(async () => {
  const ports = await freePorts(2);
  const variables = n => ({
    CLUSTER_HOSTNAME: `node${n + 1}`,
    CLUSTER_GOSSIP_BIND_PORT: String(ports[n]),
    CLUSTER_JOIN: `127.0.0.1:${ports[0]}`,
    RAFT_JOIN: 'node1',
    RAFT_BOOTSTRAP_EXPECT: '1',
    ENABLE_MODULES: 'backup-filesystem',
    BACKUP_FILESYSTEM_PATH: backups,
    EXPORT_ENABLED: 'true',
    EXPORT_DEFAULT_PATH: `${backups}/exports`,
  });
  nodes = [await startTestNode(variables(0))];
  const document = await nodes[0].ok('GET', '/v1/openapi.json');
  assertConforms = conformanceTo(document);
  // users.test.ts and roles.test.ts make the calls that need credentials, and contextionary.test.ts those of modules.
  unseen = new Set(
    operationsIn(document)
      .keys()
      .filter(key => !/ \/v1\/(modules|users|authz)\//.test(key)),
  );
  await call('POST /schema', {
    body: {
      class: 'Doc',
      properties: [
        {name: 'title', dataType: ['text']},
        {name: 'link', dataType: ['Doc']},
      ],
    },
  });
  nodes.push(await startTestNode(variables(1)));
});
after(() => Promise.all(nodes.map(node => node.stop())));

/** It must succeed, unless it is given the status with which it `fails`. */
async function call(route, {body, query = '', fails, ...names} = {}) {
  const key = route.replace(' ', ' /v1');
  const [method, path] = key.replace(/\{(\w+)\}/g, (_, name) => names[name] ?? NAMES[name]).split(' ');
  const reply = await nodes[0].rest(method, `${path}?${query}`, body);
  assert.ok(fails ? reply.status === fails : reply.status < 300, `${key}: ${reply.status} ${reply.text}`);
  assertConforms(key, {query, body}, reply);
  unseen.delete(key);
  return reply.json;
}

test('the node itself', async () => {
  for (const method of ['GET', 'HEAD']) {
    for (const path of ['', '/meta', '/openapi.json', '/.well-known/live', '/.well-known/ready'])
      await call(`${method} ${path}`);
    await call(`${method} /.well-known/openid-configuration`, {fails: 404});
  }
  assert.deepEqual(await nodes[1].ok('GET', '/v1/openapi.json'), await call('GET /openapi.json'));
});

test('collections, aliases and tenants', async () => {
  await call('POST /schema/{collection}/properties', {body: {name: 'pages', dataType: ['int']}});
  await call('PUT /schema/{collection}', {body: await call('GET /schema/{collection}')});
  const [{name: shard}] = await call('GET /schema/{collection}/shards');
  await call('PUT /schema/{collection}/shards/{shard}', {shard, body: {status: 'READY'}});
  await call('POST /schema', {body: {class: 'Doc'}, fails: 422});
  await call('POST /schema', {body: {class: 7}, fails: 400});

  await call('POST /aliases', {body: {alias: 'Paper', class: 'Doc'}});
  await call('PUT /aliases/{alias}', {body: {class: 'Doc'}});
  await call('GET /aliases', {query: 'class=Doc'});
  for (const method of ['GET', 'DELETE']) await call(`${method} /aliases/{alias}`);

  const collection = 'Mail';
  const vectorConfig = {text: {vectorIndexType: 'hnsw', vectorizer: {none: {}}}};
  await call('POST /schema', {body: {class: collection, vectorConfig, multiTenancyConfig: {enabled: true}}});
  const body = [{name: 'ann', activityStatus: 'ACTIVE'}];
  for (const method of ['POST', 'PUT'])
    await call(`${method} /schema/{collection}/tenants`, {collection, body});
  await call('POST /objects', {body: {class: collection, tenant: 'ann', vectors: {text: [1, 2]}}});
  await call('GET /schema/{collection}/tenants', {collection});
  for (const method of ['GET', 'HEAD'])
    await call(`${method} /schema/{collection}/tenants/{tenant}`, {collection});
  await call('GET /schema');
  await call('DELETE /schema/{collection}/tenants', {collection, body: ['ann']});
  await call('DELETE /schema/{collection}', {collection});
});

test('text and its indexes', async () => {
  const path = '/schema/{collection}/properties/{property}/index/{index}';
  const ofPages = index => ({property: 'pages', index, body: {}});
  for (const index of ['filterable', 'rangeFilters']) await call(`PUT ${path}`, ofPages(index));
  await call('GET /schema/{collection}/indexes');
  await call(`POST ${path}/cancel`, {property: 'pages', index: 'rangeFilters'});
  await call(`DELETE ${path}`, {property: 'pages', index: 'filterable'});
  await call(`POST ${path}/rebuild`, {property: 'title', index: 'searchable'});
  await call('GET /tasks');
  await call('POST /search/{collection}/near-text', {body: {query: ['one']}, fails: 422});
  await call('POST /tokenize', {body: {text: 'The end', tokenization: 'word'}});
  await call('POST /schema/{collection}/properties/{property}/tokenize', {
    property: 'title',
    body: {text: 'The'},
  });
});

test('objects, batches, queries and classifications', async () => {
  const body = {class: 'Doc', id: uuid(1), properties: {title: 'one'}, vector: [1, 0]};
  await call('POST /objects/validate', {body});
  for (const path of ['/objects/{collection}/{id}', '/objects/{id}']) {
    await call('POST /objects', {body, query: 'consistency_level=ALL'});
    for (const method of ['PUT', 'PATCH']) await call(`${method} ${path}`, {body});
    await call(`PUT ${path}/references/{property}`, {body: [{beacon}]});
    for (const method of ['DELETE', 'POST'])
      await call(`${method} ${path}/references/{property}`, {body: {beacon}});
    await call(`GET ${path}`, {query: 'include=vector,classification'});
    for (const method of ['HEAD', 'DELETE']) await call(`${method} ${path}`);
  }

  const objects = [body, {...body, id: uuid(2)}, {...body, id: uuid(3), properties: {title: 3}}];
  for (const method of ['POST', 'PATCH']) await call(`${method} /batch/objects`, {body: {objects}});
  await call('POST /batch/references', {
    body: ['link', 'title'].map(name => ({from: `${beacon}/${name}`, to: beacon})),
  });
  const task = {
    class: 'Doc',
    classifyProperties: ['link'],
    basedOnProperties: ['title'],
    filters: {sourceWhere: where},
  };
  const {id} = await call('POST /classifications', {body: task});
  await until(
    'it has ended',
    async () => (await nodes[0].ok('GET', `/v1/classifications/${id}`)).meta.completed,
  );
  await call('GET /classifications/{id}', {id});
  await call('GET /objects', {query: 'class=Doc&limit=5&sort=title&include=classification'});

  const queries = ['title', 'nothing'].map(field => ({query: `{Get {Doc {${field}}}}`}));
  await call('POST /graphql', {body: queries[0]});
  await call('POST /graphql/batch', {body: queries});
  const selection = {match: {class: 'Doc', where}, output: 'verbose'};
  await call('PATCH /batch/objects', {body: {...selection, properties: {pages: 1}}});
  await call('DELETE /batch/objects', {body: {...selection, dryRun: true}});
});

test('the cluster and its replication', async () => {
  for (const path of ['/nodes', '/nodes/{collection}']) await call(`GET ${path}`, {query: 'output=verbose'});
  await call('GET /cluster/statistics');
  const query = 'dryRun=true';
  await call('POST /schema/{collection}/scale', {query, body: {factor: 2}});
  await call('POST /schema/{collection}/reshard', {query, body: {count: 2}});
  for (const method of ['POST', 'DELETE']) await call(`${method} /cluster/nodes/{node}/drain`, {query});
  await call('DELETE /cluster/nodes/{node}', {query});
  for (const path of ['rebalance', 'accept-data-loss']) await call(`POST /cluster/${path}`, {query});
  await call('GET /replication/consistency');
  await call('POST /replication/repair');

  const {shardingState} = await call('GET /replication/sharding-state', {query: 'collection=Doc'});
  const [{shard}] = shardingState.shards;
  const {id} = await call('POST /replication/replicate', {
    body: {collection: 'Doc', shard, sourceNode: 'node1', targetNode: 'node2'},
  });
  await call('POST /replication/replicate/force-delete', {body: {dryRun: true}});
  await call('GET /replication/replicate/list');
  await until(
    'it is ready',
    async () => (await nodes[0].ok('GET', `/v1/replication/replicate/${id}`)).status.state === 'READY',
  );
  await call('GET /replication/replicate/{id}', {id, query: 'includeHistory=true'});
  await call('DELETE /replication/replicate/{id}', {id});
  await call('POST /replication/replicate/{id}/cancel', {id});
  await call('DELETE /replication/replicate');
  const plan = await call('GET /replication/scale', {query: 'collection=Doc&replicationFactor=1'});
  await call('POST /replication/scale', {body: plan});
});

test('backups', async () => {
  const id = 'nightly';
  await call('POST /schema', {body: {class: 'Kept'}});
  await call('POST /backups/{backend}', {body: {id, include: ['Kept'], config: {CPUPercentage: 20}}});
  await until(
    'it is taken',
    async () => (await call('GET /backups/{backend}/{id}', {id})).status === 'SUCCESS',
  );
  await call('GET /backups/{backend}', {query: 'order=asc'});
  await call('DELETE /backups/{backend}/{id}', {id: 'unknown'});
  await call('POST /backups/{backend}/{id}/restore', {id, body: {node_mapping: {old: 'node1'}}});
  await call('DELETE /backups/{backend}/{id}/restore', {id});
  await call('GET /backups/{backend}/{id}/restore', {id});
});

test('exports', async () => {
  const id = 'weekly';
  await call('POST /export/{backend}', {body: {id, file_format: 'parquet'}});
  await until(
    'it is written',
    async () => (await call('GET /export/{backend}/{id}', {id})).status === 'SUCCESS',
  );
  await call('DELETE /export/{backend}/{id}', {id, fails: 409});
});

test('no operation was left out above', () => assert.deepEqual([...unseen], []));
