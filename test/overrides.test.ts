import assert from 'node:assert/strict';
import {once} from 'node:events';
import {test} from 'node:test';
import {Client, credentials, status} from '@grpc/grpc-js';
import {wire} from '../packages/api/src/grpc/protocol.ts';
import {same} from './grpc.fixture.ts';
import {launchOverridden} from './overrides.fixture.ts';
import {uuid} from './support.fixture.ts';

const QUERY = {query: '{Get {Doc {_additional {id}}}}'};

test('an override outranks its variable until it is taken out, and a wrong file changes nothing', async t => {
  const {rest, ok, override, lines} = await launchOverridden(
    t,
    'disable_graphql: false\nraft_drain_sleep: 1s',
    {
      DISABLE_GRAPHQL: true,
    },
  );
  assert.deepEqual(lines[0].settings, ['raft_drain_sleep in the runtime overrides']);
  await ok('POST', '/v1/schema', {class: 'Doc'});
  await ok('POST', '/v1/graphql', QUERY);

  const line = await override('maximum_allowed_collections_count: 1\nquery_defaults_limit: 0\nmisspelt: 1');
  assert.deepEqual(
    [line.applied, line.afterRestart, line.ineffective],
    [['disable_graphql', 'maximum_allowed_collections_count'], ['query_defaults_limit'], ['misspelt']],
  );
  assert.match((await rest('POST', '/v1/graphql', QUERY)).text, /DISABLE_GRAPHQL/);
  assert.equal((await rest('POST', '/v1/graphql/batch', [QUERY])).status, 422);

  assert.match(
    (await override('disable_graphql: false\nautoschema_enabled: maybe')).reason,
    /^autoschema_enabled in/,
  );
  assert.match((await override('[')).reason, /cannot be read/);
  assert.equal((await rest('POST', '/v1/graphql', QUERY)).status, 422);
  assert.equal((await rest('POST', '/v1/schema', {class: 'Other'})).status, 429);
});

test('what a collection has may stay when it is no longer allowed, and slow queries can be logged at once', async t => {
  const {rest, ok, override, logged} = await launchOverridden(t);
  const doc = await ok('POST', '/v1/schema', {class: 'Doc'});
  await override(`allowed_vector_index_types: [flat]
allowed_compression_types: [bq]
autoschema_enabled: false
query_slow_log_enabled: true
query_slow_log_threshold: 0`);
  await ok('PUT', '/v1/schema/Doc', {...doc, description: 'changed'});
  assert.equal((await ok('POST', '/v1/schema', {class: 'Flat'})).vectorIndexType, 'flat');
  assert.equal((await rest('POST', '/v1/objects', {class: 'New'})).status, 422);
  await ok('POST', '/v1/graphql', QUERY);
  await logged(/slow query/);
});

test('each operational mode refuses the same kind of call in every protocol', async t => {
  const {rest, ok, override, grpcPort} = await launchOverridden(t);
  const channel = new Client(`127.0.0.1:${grpcPort}`, credentials.createInsecure());
  t.after(() => channel.close());
  await ok('POST', '/v1/schema', {class: 'Doc'});

  const overRest =
    (...call) =>
    async () =>
      (await rest(...call)).status !== 503;
  const overGrpc = (path, bytes) => () =>
    new Promise(resolve => {
      channel.makeUnaryRequest(path, same, same, bytes, error => resolve(error?.code !== status.UNAVAILABLE));
    });
  const unary = (method, request) =>
    overGrpc(`/weaviate.v1.Weaviate/${method}`, wire[`${method}Request`].encode(request).finish());
  async function stream() {
    const call = channel.makeBidiStreamRequest('/weaviate.v1.Weaviate/BatchStream', same, same);
    call.end(wire.BatchStreamRequest.encode({start: {}}).finish());
    return once(call.resume(), 'end').then(
      () => true,
      error => error.code !== status.UNAVAILABLE,
    );
  }
  const calls = {
    reads: [
      overRest('GET', '/v1/objects'),
      overRest('POST', '/v1/graphql', QUERY),
      ...['Search', 'Aggregate', 'TenantsGet'].map(method => unary(method, {collection: 'Doc'})),
    ],
    writes: [
      overRest('POST', '/v1/objects', {class: 'Doc'}),
      overRest('DELETE', `/v1/objects/Doc/${uuid(1)}`),
      overRest('DELETE', '/v1/schema/Other'),
      ...['BatchObjects', 'BatchReferences', 'BatchDelete'].map(method => unary(method, {})),
      stream,
    ],
    moves: [overRest('POST', '/v1/replication/repair'), overRest('POST', '/v1/cluster/rebalance')],
    probes: [
      overRest('GET', '/v1/.well-known/ready'),
      overRest('GET', '/v1/meta'),
      overGrpc('/grpc.health.v1.Health/Check', Buffer.alloc(0)),
    ],
  };
  for (const [mode, refused] of [
    ['ReadOnly', ['writes', 'moves']],
    ['ScaleOut', ['writes']],
    ['WriteOnly', ['reads']],
    ['ReadWrite', []],
  ]) {
    await override(`operational_mode: ${mode}`);
    for (const [kind, tries] of Object.entries(calls)) {
      for (const [at, isTaken] of tries.entries())
        assert.equal(await isTaken(), !refused.includes(kind), `${mode}: ${kind} ${at}`);
    }
  }
});
