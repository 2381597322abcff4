import assert from 'node:assert/strict';
import {writeFileSync} from 'node:fs';
import {join} from 'node:path';
import {test} from 'node:test';
import {fileURLToPath} from 'node:url';
import {Client} from '@modelcontextprotocol/sdk/client/index.js';
import {StreamableHTTPClientTransport} from '@modelcontextprotocol/sdk/client/streamableHttp.js';
import {bearer} from './authentication.fixture.ts';
import {allow, startRbacNode} from './authorization.fixture.ts';
import {scratchDirectory} from './logged-node.fixture.ts';
import {launchOverridden} from './overrides.fixture.ts';
import {uuid} from './support.fixture.ts';

const ENABLED = {MCP_SERVER_ENABLED: 'true', MCP_SERVER_WRITE_ACCESS_ENABLED: 'true'};
const DOC = {
  class: 'Doc',
  properties: [
    {name: 'title', dataType: ['text']},
    {name: 'year', dataType: ['int']},
  ],
};
const UPSERT = {collection_name: 'Doc', objects: [{properties: {title: 'new'}}]};
const SEARCH = {collection_name: 'Doc', query: 'new', alpha: 0};

/** The SDK's client. `use` gives a tool's result, or the text of its failure. */
async function connect(t, {url}, key) {
  const client = new Client({name: 'test', version: '1'});
  const requestInit = {headers: bearer(key)};
  await client.connect(new StreamableHTTPClientTransport(new URL(`${url}/v1/mcp`), {requestInit}));
  t.after(() => client.close());
  async function use(name, input = {}) {
    const {isError, content, structuredContent} = await client.callTool({
      name: `weaviate-${name}`,
      arguments: input,
    });
    if (isError) return content[0].text;
    assert.deepEqual(JSON.parse(content[0].text), structuredContent);
    return structuredContent;
  }
  return {use, tools: async () => (await client.listTools()).tools};
}

test('the tools show the schema, write objects and search them', async t => {
  const WEFT_MODULES = fileURLToPath(import.meta.resolve('./letters-module.fixture.ts'));
  const node = await launchOverridden(t, '', {...ENABLED, WEFT_MODULES});
  const doc = await node.ok('POST', '/v1/schema', {
    ...DOC,
    vectorizer: 'letters',
    moduleConfig: {letters: {vectorizeClassName: false}},
  });
  await node.ok('POST', '/v1/schema', {class: 'Note', multiTenancyConfig: {enabled: true}});
  await node.ok('POST', '/v1/schema/Note/tenants', [{name: 'ann'}]);
  await node.ok('POST', '/v1/aliases', {alias: 'Paper', class: 'Doc'});
  const {use} = await connect(t, node);

  assert.equal((await use('collections-get-config')).collections.length, 2);
  assert.deepEqual(await use('collections-get-config', {collection_name: 'paper'}), {collections: [doc]});
  assert.match(await use('collections-get-config', {collection_name: 'Other'}), /not found/);
  assert.deepEqual(await use('tenants-list', {collection_name: 'Note'}), {
    tenants: [{name: 'ann', activityStatus: 'HOT'}],
  });

  const {results: written} = await use('objects-upsert', {
    collection_name: 'Doc',
    objects: [
      {uuid: uuid(1), properties: {title: 'aaa', year: 2001}},
      {uuid: uuid(2), properties: {title: 'own', year: 2002}, vectors: {default: [0, 0, 1]}},
      {properties: {year: 'never'}},
    ],
  });
  assert.deepEqual(
    written.map(({id, error}) => id ?? /year/.test(error)),
    [uuid(1), uuid(2), true],
  );

  const search = async input => (await use('query-hybrid', {collection_name: 'Doc', ...input})).results;
  const years = async input => (await search(input)).map(({year}) => year);
  assert.deepEqual([await years({query: 'a'}), await years({query: 'c', limit: 1})], [[2001, 2002], [2002]]);
  assert.deepEqual(await years({query: 'own', alpha: 0}), [2002]);
  assert.deepEqual(
    await years({query: 'a', filters: {path: ['year'], operator: 'GreaterThan', valueInt: 2001}}),
    [2002],
  );
  const [{_additional, ...hit}] = await search({
    query: 'a',
    return_properties: ['title'],
    return_metadata: ['Vector', 'id'],
  });
  assert.deepEqual(hit, {id: uuid(1), title: 'aaa'});
  assert.deepEqual(
    [Object.keys(_additional), _additional.vector],
    [
      ['score', 'explainScore', 'id', 'vector'],
      [3, 0, 0],
    ],
  );

  await use('objects-upsert', {...UPSERT, collection_name: 'Note', tenant_name: 'ann'});
  assert.equal((await search({...SEARCH, collection_name: 'Note', tenant_name: 'ann'})).length, 1);
  assert.match(await use('query-hybrid', {...SEARCH, collection_name: 'Note'}), /without tenant/);
  assert.match(await use('query-hybrid', {collection_name: 'Doc'}), /query/);

  // No client in JavaScript can send or read such an integer.
  const send = (name, input) =>
    node.rest(
      'POST',
      '/v1/mcp',
      JSON.stringify({jsonrpc: '2.0', id: 1, method: 'tools/call', params: {name, arguments: input}}),
    );
  const year = JSON.rawJSON('9007199254740993');
  await send('weaviate-objects-upsert', {...UPSERT, objects: [{properties: {title: 'new a', year}}]});
  assert.match((await send('weaviate-query-hybrid', SEARCH)).text, /"year":9007199254740993/);
});

test("the switches, the mode and the operator's words apply", async t => {
  const MCP_SERVER_CONFIG_PATH = join(scratchDirectory(t), 'tools.yaml');
  writeFileSync(
    MCP_SERVER_CONFIG_PATH,
    'tools: {weaviate-query-hybrid: {description: Ours, arguments: {query: A dish}}}',
  );
  const node = await launchOverridden(t, '', {MCP_SERVER_CONFIG_PATH});
  await assert.rejects(connect(t, node), /not enabled/);

  await node.override('mcp_server_enabled: true');
  const {use, tools} = await connect(t, node);
  const listed = await tools();
  assert.deepEqual(
    listed.map(({annotations}) => annotations.readOnlyHint),
    [true, true, true],
  );
  const {description, inputSchema} = listed.find(({name}) => name === 'weaviate-query-hybrid');
  assert.deepEqual(
    [description, inputSchema.properties.query.description, inputSchema.required],
    ['Ours', 'A dish', ['query', 'collection_name']],
  );
  assert.match(await use('objects-upsert', UPSERT), /not found/);

  await node.override(
    'mcp_server_enabled: true\nmcp_server_write_access_enabled: true\noperational_mode: ReadOnly',
  );
  assert.equal((await tools()).length, 4);
  assert.match(await use('objects-upsert', UPSERT), /OPERATIONAL_MODE/);
  assert.deepEqual(await use('collections-get-config'), {collections: []});
});

test('a page is served only if its origin is allowed, even where it shares the host name', async t => {
  const ping = {jsonrpc: '2.0', id: 1, method: 'ping'};
  const closed = await launchOverridden(t, '', ENABLED);
  const open = await launchOverridden(t, '', {...ENABLED, CORS_ALLOW_ORIGIN: 'https://app.example'});
  for (const [expected, node, headers, body = ping] of [
    [200, closed, {}],
    [403, closed, {origin: 'https://app.example'}],
    [403, closed, {origin: closed.url}],
    [403, closed, {origin: 'null'}],
    [415, closed, {'content-type': 'text/plain'}],
    [400, closed, {}, [ping]],
    [400, closed, {}, {method: 'ping'}],
    [200, open, {origin: 'https://app.example'}],
    [403, open, {origin: 'https://other.example'}],
  ])
    assert.equal(
      (await node.rest('POST', '/v1/mcp', body, headers)).status,
      expected,
      JSON.stringify(headers),
    );
});

test('a tool needs its MCP permission, and those of what it does', async t => {
  const node = await startRbacNode(ENABLED);
  t.after(() => node.stop());
  await node.root.ok('POST', '/schema', DOC);
  const userWith = async (...permissions) =>
    (await connect(t, node, (await node.user(...permissions)).key)).use;
  const mcp = (...verbs) => verbs.map(verb => ({action: `${verb}_mcp`}));
  const data = ['read', 'create', 'update'].map(verb => allow(`${verb}_data`, {collection: 'Doc'}));
  await assert.rejects(connect(t, node), {code: 401});

  const withoutMcp = await userWith(...data, ...mcp('create'));
  assert.match(await withoutMcp('query-hybrid', SEARCH), /read_mcp/);
  assert.match(await withoutMcp('objects-upsert', UPSERT), /update_mcp/);

  const withoutData = await userWith(...mcp('read', 'create', 'update'));
  assert.match(await withoutData('query-hybrid', SEARCH), /read_data/);
  assert.match(JSON.stringify(await withoutData('objects-upsert', UPSERT)), /forbidden/);
  assert.deepEqual(await withoutData('collections-get-config'), {collections: []});

  const withBoth = await userWith(...data, ...mcp('read', 'create', 'update'));
  await withBoth('objects-upsert', UPSERT);
  assert.equal((await withBoth('query-hybrid', SEARCH)).results.length, 1);
});
