// Walks every REST route and RPC that a node registers. One that is new is walked too, and must refuse a caller
// without permissions unless it is listed here. If it refuses the request as malformed first, give it a sample.
import assert from 'node:assert/strict';
import {mkdtempDisposableSync} from 'node:fs';
import {tmpdir} from 'node:os';
import {join} from 'node:path';
import {after, before, mock, test} from 'node:test';
import {status} from '@grpc/grpc-js';
import {Dispatcher} from '../packages/api/src/grpc/dispatcher.ts';
import {wire} from '../packages/api/src/grpc/protocol.ts';
import {allRoutes} from '../packages/api/src/rest/routes.ts';
import {metadataOf} from './authentication.fixture.ts';
import {callerOf, startRbacNode} from './authorization.fixture.ts';
import {backupsThrough} from './backup.fixture.ts';
import {uuid} from './node.fixture.ts';

/** Probes, the list of links, and what a client must know before it can sign in. */
const OPEN = /^(GET|HEAD) (\/\.well-known\/(live|ready|openid-configuration))?$|^\/grpc\.health\./;

/** They tell nothing of schema, data or other users. */
const FOR_ANY_CALLER = /^(GET|HEAD) (\/meta|\/(openapi|swagger)\.json|\/users\/own-info)$|^POST \/tokenize$/;

/** Past the credentials, a preview refuses everyone alike, and MCP asks for permissions tool by tool. */
const APART = / \/(namespaces|mcp)|\/vectors\/.*\/index$/;

/** They list what the caller may see, which here is nothing. */
const FILTERED = [
  'GET /schema',
  'GET /schema/:collection/tenants',
  'GET /aliases',
  'GET /users/db',
  'GET /backups/:backend',
  'GET /authz/roles',
  'GET /authz/groups/:groupType',
  '/weaviate.v1.Weaviate/TenantsGet',
];

/** Those that change nothing, though their method is not GET. */
const READS =
  /^POST \/(graphql|grpc-web|search|objects\/validate|.*tokenize$|.*has-permission$)|\/(Search|Aggregate|TenantsGet)$/;

/** Every name that is stored has this in it. */
const HIDDEN = /hidden/i;
const id = uuid(1);
const beacon = `weaviate://localhost/Hidden/${id}`;
const object = {class: 'Hidden', id, tenant: 'hidden', properties: {word: 'hidden'}};
const match = {class: 'Hidden', where: {path: ['word'], operator: 'Equal', valueText: 'hidden'}};
const permissions = [{action: 'read_cluster'}];
const PARAMETERS = {
  backend: 'filesystem',
  collection: 'Hidden',
  alias: 'HiddenAlias',
  id,
  userType: 'db',
  groupType: 'oidc',
  index: 'filterable',
  service: 'weaviate.v1.Weaviate',
  method: 'Search',
};
const QUERY = 'collection=Hidden&replicationFactor=1';

/** Bodies, by the first pattern that matches. */
const SAMPLES = [
  [/^PUT .*\/references\//, [{beacon}]],
  [/\/references\/:/, {beacon}],
  [/batch\/references/, [{from: `${beacon}/link`, to: beacon, tenant: 'hidden'}]],
  [/^POST \/batch\/objects/, {objects: [object]}],
  [/^PATCH \/batch\/objects/, {objects: [object]}],
  [/^DELETE \/batch\/objects/, {match}],
  [/ \/objects/, object],
  [/graphql\/batch/, [{query: '{__typename}'}]],
  [/graphql/, {query: '{__typename}'}],
  [/^DELETE .*\/tenants$/, ['hidden']],
  [/\/tenants$/, [{name: 'hidden', activityStatus: 'COLD'}]],
  [/\/shards\//, {status: 'READONLY'}],
  [/aliases/, {alias: 'Other', class: 'Hidden'}],
  [/tokenize/, {text: 'a', tokenization: 'word'}],
  [/classifications/, {class: 'Hidden', classifyProperties: ['link'], basedOnProperties: ['word']}],
  [
    /replication\/replicate$/,
    {collection: 'Hidden', shard: 'hidden', sourceNode: 'node1', targetNode: 'node2'},
  ],
  [/replication\/scale/, {planId: id, collection: 'Hidden', shardScaleActions: {}}],
  [/has-permission/, permissions[0]],
  [/authz\/roles/, {name: 'other', permissions}],
  [/authz/, {roles: ['hidden'], groupType: 'oidc'}],
  [/BatchObjects/, {objects: [{collection: 'Hidden', tenant: 'hidden', uuid: id}]}],
  [
    /BatchReferences/,
    {references: [{fromCollection: 'Hidden', fromUuid: id, name: 'link', toUuid: id, tenant: 'hidden'}]},
  ],
  [
    /BatchDelete/,
    {collection: 'Hidden', tenant: 'hidden', filters: {operator: 1, on: ['word'], valueText: 'hidden'}},
  ],
  [
    /BatchStream/,
    [{start: {}}, {data: {objects: {values: [{collection: 'Hidden', tenant: 'hidden', uuid: id}]}}}],
  ],
  [/^POST \/backups\/:backend$/, {id: 'other'}],
  [/export/, {id: 'hidden', file_format: 'parquet'}],
  [/near-text/, {query: ['hidden'], tenant: 'hidden'}],
  [/^\/weaviate|grpc-web/, {collection: 'Hidden', tenant: 'hidden'}],
];
const sampleFor = call => SAMPLES.find(([pattern]) => pattern.test(call))?.[1] ?? {};

const backups = mkdtempDisposableSync(join(tmpdir(), 'weft-test-'));
let node, calls, stranger, viewer, classificationId;
before(async () => {
  const registered = mock.method(Dispatcher.prototype, 'register');
  node = await startRbacNode({
    AUTHORIZATION_VIEWER_USERS: 'clerk',
    ENABLE_MODULES: 'backup-filesystem',
    BACKUP_FILESYSTEM_PATH: backups.path,
  });
  const anything = new Proxy(() => {}, {get: () => anything});
  const routes = allRoutes(anything).flatMap(route => {
    const paths = new Set([route.path.replace(/\{.*\}/, ''), route.path.replace(/[{}]/g, '')]);
    return [...paths].flatMap(path =>
      Object.keys(route.methods).map(method => ({
        name: `${method} ${path}`,
        make: rest(method, path),
      })),
    );
  });
  const rpcs = registered.mock.calls.map(({arguments: [service, method]}) => {
    const name = `/${service}/${method}`;
    return {name, make: rpc(name)};
  });
  calls = [...routes, ...rpcs];
  assert.ok(routes.length > 100 && rpcs.length > 7);

  const {root} = node;
  const word = {name: 'word', dataType: ['text']};
  const link = {name: 'link', dataType: ['Hidden']};
  await root.ok('POST', '/schema', {
    class: 'Hidden',
    properties: [word, link],
    multiTenancyConfig: {enabled: true},
  });
  await root.ok('POST', '/schema/Hidden/tenants', [{name: 'hidden'}]);
  await root.ok('POST', '/objects', object);
  await root.ok('POST', '/aliases', {alias: 'HiddenAlias', class: 'Hidden'});
  await root.ok('POST', '/users/db/hidden');
  await root.ok('POST', '/authz/roles', {name: 'hidden', permissions});
  await root.ok('POST', '/authz/groups/hidden/assign', {roles: ['hidden'], groupType: 'oidc'});
  await backupsThrough(root.ok).create(id);
  await backupsThrough(root.ok).tryRestore(id);
  await root.ok('POST', '/schema', {
    class: 'HiddenToo',
    properties: [word, {...link, dataType: ['HiddenToo']}],
  });
  const classification = {...sampleFor('classifications'), class: 'HiddenToo'};
  classificationId = (await root.ok('POST', '/classifications', classification)).id;
  [stranger, viewer] = [await node.user(), callerOf(node, 'clerk-key')];
});
after(() => node.stop().finally(backups.remove));

const rest = (method, pattern) => async key => {
  const path = pattern
    .replace('classifications/:id', `classifications/${classificationId}`)
    .replace(/[:*](\w+)/g, (_, name) => PARAMETERS[name] ?? 'hidden');
  const body = /GET|HEAD/.test(method) ? undefined : sampleFor(`${method} ${pattern}`);
  return callerOf(node, key).rest(method, `${path}?${QUERY}`, body);
};

const AS_HTTP = {[status.OK]: 200, [status.UNAUTHENTICATED]: 401, [status.PERMISSION_DENIED]: 403};

/** On the wire any RPC is a stream. A batch whose one object is forbidden counts as forbidden. */
const rpc = name => async key => {
  const method = name.split('/').at(-1);
  const encode = fields => Buffer.from(wire[`${method}Request`]?.encode(fields).finish() ?? []);
  const decode = bytes => wire[`${method}Reply`]?.decode(bytes) ?? bytes.toString();
  const stream = node.channel.makeBidiStreamRequest(name, encode, decode, metadataOf(key));
  const ended = new Promise(resolve => stream.on('status', resolve).on('error', () => {}));
  const replies = [];
  stream.on('data', reply => replies.push(reply));
  for (const request of [sampleFor(name)].flat()) stream.write(request);
  stream.end();
  const {code, details} = await ended;
  const errors = replies.flatMap(reply => (reply.results ?? reply).errors ?? []);
  const isForbidden = errors.length && errors.every(({error}) => error.startsWith('forbidden'));
  return {
    status: isForbidden ? 403 : (AS_HTTP[code] ?? status[code]),
    text: details + JSON.stringify(replies),
  };
};

/** Makes each call that `expect` gives a status for. Gives those that answer otherwise. */
async function deviations(key, expect) {
  const found = [];
  for (const call of calls.filter(({name}) => !OPEN.test(name))) {
    const expected = expect(call);
    if (!expected || (expected !== 401 && APART.test(call.name))) continue;
    const {status, text} = await call.make(key);
    const leaks = status === 200 && HIDDEN.test(text) && !call.name.endsWith('.json');
    if (status !== expected || leaks) found.push(`${call.name}: ${status} ${text.slice(0, 200)}`);
  }
  return found;
}

test('nothing but the probes answers without valid credentials', async () => {
  for (const key of [undefined, 'wrong-key']) assert.deepEqual(await deviations(key, () => 401), []);
});

test('nothing answers a caller without permissions, but to show it nothing', async () => {
  const expect = ({name}) => (FOR_ANY_CALLER.test(name) || FILTERED.includes(name) ? 200 : 403);
  assert.deepEqual(await deviations(stranger.key, expect), []);
});

test('a viewer can change nothing', async () => {
  const expect = ({name}) => !/^(GET|HEAD)/.test(name) && !READS.test(name) && 403;
  assert.deepEqual(await deviations(viewer.key, expect), []);
});

test('a viewer is refused no read', async () => {
  for (const {name, make} of calls.filter(
    ({name}) => !OPEN.test(name) && (/^(GET|HEAD)/.test(name) || READS.test(name)),
  ))
    assert.notEqual((await make(viewer.key)).status, 403, name);
});
