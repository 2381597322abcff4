// Every method and path that Weaviate 1.39 serves must reach a handler here. Other tests say what the handlers do.
import assert from 'node:assert/strict';
import {after, before, test} from 'node:test';
import {status} from '@grpc/grpc-js';
import {same, startGrpcNode} from './grpc.fixture.ts';

/** Below /v1. A star stands for a parameter. */
const ROUTES = `
GET /
GET /.well-known/live
GET /.well-known/openid-configuration
GET /.well-known/ready
GET POST /aliases
DELETE GET PUT /aliases/*
GET /authz/groups/*
POST /authz/groups/*/assign
POST /authz/groups/*/revoke
GET /authz/groups/*/roles/*
GET POST /authz/roles
DELETE GET /authz/roles/*
POST /authz/roles/*/add-permissions
GET /authz/roles/*/group-assignments
POST /authz/roles/*/has-permission
POST /authz/roles/*/remove-permissions
GET /authz/roles/*/user-assignments
GET /authz/roles/*/users
POST /authz/users/*/assign
POST /authz/users/*/revoke
GET /authz/users/*/roles
GET /authz/users/*/roles/*
GET POST /backups/*
DELETE GET /backups/*/*
DELETE GET POST /backups/*/*/restore
DELETE POST /batch/objects
POST /batch/references
POST /classifications/
GET /classifications/*
GET /cluster/statistics
POST /export/*
DELETE GET /export/*/*
POST /graphql
POST /graphql/batch
DELETE GET POST /mcp
GET /meta
GET /namespaces
DELETE GET POST PUT /namespaces/*
POST /namespaces/*/resume
POST /namespaces/*/suspend
GET /nodes
GET /nodes/*
GET POST /objects
POST /objects/validate
DELETE GET HEAD PATCH PUT /objects/*/*
DELETE POST PUT /objects/*/*/references/*
DELETE GET HEAD PATCH PUT /objects/*
DELETE POST PUT /objects/*/references/*
DELETE POST /replication/replicate
POST /replication/replicate/force-delete
GET /replication/replicate/list
DELETE GET /replication/replicate/*
POST /replication/replicate/*/cancel
GET POST /replication/scale
GET /replication/sharding-state
GET POST /schema
DELETE GET PUT /schema/*
GET /schema/*/indexes
POST /schema/*/properties
DELETE PUT /schema/*/properties/*/index/*
POST /schema/*/properties/*/index/*/cancel
POST /schema/*/properties/*/index/*/rebuild
POST /schema/*/properties/*/tokenize
GET /schema/*/shards
PUT /schema/*/shards/*
DELETE GET POST PUT /schema/*/tenants
GET HEAD /schema/*/tenants/*
DELETE /schema/*/vectors/*/index
POST /search/*/near-text
GET /tasks
POST /tokenize
GET /users/db
DELETE GET POST /users/db/*
POST /users/db/*/activate
POST /users/db/*/deactivate
POST /users/db/*/rotate-key
GET /users/own-info
GET /swagger.json
POST /grpc-web/weaviate.v1.Weaviate/Search
`;

const RPCS = [
  'Search',
  'Aggregate',
  'TenantsGet',
  'BatchObjects',
  'BatchReferences',
  'BatchDelete',
  'BatchStream',
]
  .map(name => `/weaviate.v1.Weaviate/${name}`)
  .concat(['Check', 'List', 'Watch'].map(name => `/grpc.health.v1.Health/${name}`));

let node, channel, stop;
before(async () => ({node, channel, stop} = await startGrpcNode()));
after(() => stop());

async function isAnswered(method, path) {
  const {status, text} = await node.rest(method, `/v1${path.replaceAll('*', 'x')}`);
  // The reply to HEAD has no text to tell a missing route from a missing object; the GET beside it shows that.
  return status !== 405 && status !== 501 && !text.includes('there is no route');
}

test('every REST route is answered', async () => {
  const unanswered = [];
  for (const line of ROUTES.trim().split('\n')) {
    const [path, ...methods] = line.split(' ').reverse();
    for (const method of methods) if (!(await isAnswered(method, path))) unanswered.push(`${method} ${path}`);
  }
  assert.deepEqual(unanswered, []);
  assert.deepEqual([await isAnswered('GET', '/nothing'), await isAnswered('PUT', '/meta')], [false, false]);
});

test('every RPC is answered', async () => {
  const isServed = path =>
    new Promise(resolve => {
      const call = channel.makeBidiStreamRequest(path, same, same).on('error', () => {});
      call.on('data', () => call.cancel()).on('status', ({code}) => resolve(code !== status.UNIMPLEMENTED));
      call.end(Buffer.alloc(0));
    });
  for (const path of RPCS) assert.ok(await isServed(path), path);
  assert.equal(await isServed('/weaviate.v1.Weaviate/Nothing'), false);
});

test('the previews answer as in a Weaviate that has them off', async () => {
  for (const [expected, envelope, ...call] of [
    [404, 'list', 'GET', '/v1/namespaces'],
    [404, 'list', 'POST', '/v1/namespaces/a'],
    [404, 'list', 'PUT', '/v1/namespaces/a', {home_node: 'node1'}],
    [404, 'list', 'POST', '/v1/namespaces/a/suspend'],
    [400, 'code', 'POST', '/v1/namespaces/a', {home_node: 1}],
    [422, 'code', 'PUT', '/v1/namespaces/a', {}],
    [500, 'list', 'DELETE', '/v1/schema/Doc/vectors/v/index'],
    [422, 'list', 'POST', '/v1/search/Doc/near-text', {query: ['a']}],
    [400, 'list', 'POST', '/v1/search/Doc/near-text', {query: 'a'}],
    [503, 'text', 'POST', '/v1/mcp', {}],
    [503, 'text', 'GET', '/v1/mcp'],
  ]) {
    const {status, json} = await node.rest(...call);
    const found = json.code ? 'code' : json.error[0].message ? 'list' : 'text';
    assert.deepEqual([status, found], [expected, envelope], call.join(' '));
  }
  assert.deepEqual(await node.ok('GET', '/v1/tasks'), {});
});
