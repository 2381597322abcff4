import assert from 'node:assert/strict';
import {globSync, mkdtempSync, readFileSync, rmSync, writeFileSync} from 'node:fs';
import {tmpdir} from 'node:os';
import {join} from 'node:path';
import {test} from 'node:test';
import {DEFAULT_REPLICATION_SETTINGS} from '@weft/replication-engine';
import {readConfig} from './config.ts';
import {INEFFECTIVE} from './ineffective.ts';
import {VARIABLES} from './variables/index.ts';

const FLAGS = {host: '127.0.0.1', port: '8080', scheme: 'http'};
const read = (variables, flags = {}) => readConfig({...FLAGS, ...flags}, variables);

function fileOf(t, content) {
  const directory = mkdtempSync(join(tmpdir(), 'weft-config-'));
  t.after(() => rmSync(directory, {recursive: true}));
  writeFileSync(join(directory, 'file'), content);
  return join(directory, 'file');
}

test('with no settings a node is alone, on loopback', () => {
  const {api, peers, raft, ineffective} = read({PATH: '/bin'});
  assert.deepEqual([api.host, api.port, api.grpcPort], ['127.0.0.1', 8080, 50051]);
  assert.deepEqual(peers, {
    bind: {host: '127.0.0.1', port: 7946},
    advertise: '127.0.0.1:7946',
    seeds: [],
    secret: undefined,
    tls: undefined,
  });
  assert.deepEqual([raft.voters, raft.expectedVoters, raft.tuning.electionMs], [[], 1, 1000]);
  assert.deepEqual(ineffective, []);
  assert.deepEqual(read({}).replication, DEFAULT_REPLICATION_SETTINGS);
});

test("Weaviate's cluster variables are understood", () => {
  const {peers, raft} = read({
    CLUSTER_GOSSIP_BIND_PORT: '7100',
    CLUSTER_JOIN: 'a:7102, b, [::1]:7104, ::1',
    RAFT_JOIN: 'a:8300,b,c',
    RAFT_BOOTSTRAP_EXPECT: '3',
    RAFT_ELECTION_TIMEOUT: '2',
    RAFT_TIMEOUTS_MULTIPLIER: '3',
  });
  assert.deepEqual(peers.seeds, ['a:7102', 'b:7100', '[::1]:7104', '[::1]:7100']);
  assert.deepEqual(raft, {
    voters: ['a', 'b', 'c'],
    expectedVoters: 3,
    tuning: {...read({}).raft.tuning, electionMs: 6000, heartbeatMs: 600},
  });
});

test('the defaults for vector indexes are read in any case', () => {
  const {database} = read({DEFAULT_VECTOR_INDEX: 'Flat', DEFAULT_QUANTIZATION: 'RQ-8', ASYNC_INDEXING: 'on'});
  assert.deepEqual(
    [database.vectorIndexDefaults, database.asyncIndexing],
    [{type: 'flat', quantization: 'rq-8'}, true],
  );
  assert.equal(read({DEFAULT_QUANTIZATION: 'None'}).database.vectorIndexDefaults.quantization, undefined);
});

test('a bad value is refused with its name and what is allowed', () => {
  for (const [variables, flags, message] of [
    [{GRPC_PORT: '70000'}, {}, /GRPC_PORT is "70000", but must be a whole number from 0 to 65535/],
    [{QUERY_MAXIMUM_RESULTS: '1e3'}, {}, /QUERY_MAXIMUM_RESULTS .* a whole number from 1 up/],
    [{AUTOSCHEMA_ENABLED: 'maybe'}, {}, /AUTOSCHEMA_ENABLED .* true or false/],
    [{ASYNC_REPLICATION_FREQUENCY: '30'}, {}, /ASYNC_REPLICATION_FREQUENCY .* a duration such as/],
    [{REPLICATION_FORCE_DELETION_STRATEGY: 'Never'}, {}, /one of NoAutomatedResolution, DeleteOnConflict/],
    [{CLUSTER_JOIN: 'a:b'}, {}, /CLUSTER_JOIN .* host:port/],
    [{RAFT_JOIN: 'a,b', RAFT_BOOTSTRAP_EXPECT: '3'}, {}, /RAFT_BOOTSTRAP_EXPECT is 3/],
    [{OPERATIONAL_MODE: 'readonly'}, {}, /OPERATIONAL_MODE .* one of ReadWrite, ReadOnly/],
    [{ALLOWED_VECTOR_INDEX_TYPES: 'flat,ivf'}, {}, /ALLOWED_VECTOR_INDEX_TYPES .* each one of hnsw/],
    [
      {ALLOWED_COMPRESSION_TYPES: 'bq,pq'},
      {},
      /DEFAULT_QUANTIZATION must be one of ALLOWED_COMPRESSION_TYPES/,
    ],
    [{MAINTENANCE_NODES: 'node1'}, {}, /MAINTENANCE_NODES must be unset/],
    [{NAMESPACES_ENABLED: 'true'}, {}, /NAMESPACES_ENABLED must be false/],
    [{ENABLE_EXPERIMENTAL_ALTER_SCHEMA_DROP_VECTOR_INDEX_ENDPOINT: 'on'}, {}, /_ENDPOINT must be false/],
    [{}, {runtimeOverridesEnabled: true}, /--runtime-overrides.enabled needs RUNTIME_OVERRIDES_PATH/],
    [{}, {port: 'eighty'}, /--port is "eighty"/],
    [{}, {scheme: 'unix'}, /--scheme is "unix", but must be http or https/],
    [{}, {readTimeout: '60'}, /--read-timeout is "60", but must be a duration/],
    [{}, {raftBootstrapExpect: '0'}, /--raft-bootstrap-expect is "0"/],
    [{WEFT_KUBERNETES_SERVICE: 'a/b'}, {}, /WEFT_KUBERNETES_SERVICE .* a DNS name/],
    [{WEFT_KUBERNETES_NODE: 'worker'}, {}, /WEFT_KUBERNETES_SERVICE must be too/],
  ]) {
    assert.throws(() => read(variables, flags), {name: 'ConfigError', message});
  }
});

test('a peer port off loopback needs a secret or a waiver', () => {
  const exposed = {CLUSTER_JOIN: 'a', RAFT_BOOTSTRAP_EXPECT: '3'};
  const flags = {host: '0.0.0.0'};
  assert.throws(() => read(exposed, flags), /WEFT_CLUSTER_SECRET.*WEFT_CLUSTER_INSECURE=true/);
  assert.throws(() => read({CLUSTER_BIND_ADDR: '::'}), /WEFT_CLUSTER_SECRET/);
  assert.equal(read({...exposed, WEFT_CLUSTER_SECRET: 's'}, flags).peers.bind.host, '0.0.0.0');
  assert.equal(
    read({...exposed, CLUSTER_BASIC_AUTH_USERNAME: 'u', CLUSTER_BASIC_AUTH_PASSWORD: 'p'}, flags).peers
      .secret,
    'u:p',
  );
  assert.equal(read({...exposed, WEFT_CLUSTER_INSECURE: 'true'}, flags).peers.secret, undefined);
  assert.equal(read({}, flags).peers.bind.host, '127.0.0.1');
});

test('variables that have no effect are reported', () => {
  const {ineffective} = read({
    ENABLE_MODULES: 'backup-s3',
    WEFT_ZOEN: 'a',
    RAFT_PORT: '8300',
    HOME: '/',
    WEFT_GRPC_SERVICE_HOST: '127.0.0.1',
    WEFT_PORT_80_TCP_ADDR: '127.0.0.1',
    QUERY_DEFAULTS_LIMIT: '25',
  });
  assert.deepEqual(ineffective, ['WEFT_ZOEN']);
});

test('each variable that is listed as having no effect is not read, and gets its warning', () => {
  const listed = INEFFECTIVE.flatMap(({names}) => names);
  assert.deepEqual(
    listed.filter((name, at) => name in VARIABLES || listed.indexOf(name) !== at),
    [],
  );
  assert.deepEqual(
    read(Object.fromEntries(listed.map(name => [name, '1']))).ineffective,
    INEFFECTIVE.flatMap(({names, isHarmless}) => (isHarmless ? [] : names)).sort(),
  );
});

test('at the start, a runtime override stands for any variable, also one that a module reads', t => {
  const {database, modules} = read({
    RUNTIME_OVERRIDES_ENABLED: 'true',
    RUNTIME_OVERRIDES_PATH: fileOf(t, 'query_defaults_limit: 3\nbackup_s3_bucket: new'),
    BACKUP_S3_BUCKET: 'old',
  });
  assert.deepEqual([database.defaultLimit, modules.variables.BACKUP_S3_BUCKET], [3, 'new']);
});

test('the secret may come from a file', t => {
  const WEFT_CLUSTER_SECRET_FILE = fileOf(t, 'hush\n');
  assert.equal(read({WEFT_CLUSTER_SECRET_FILE, CLUSTER_BIND_ADDR: '::'}).peers.secret, 'hush');
  assert.throws(() => read({WEFT_CLUSTER_SECRET_FILE, WEFT_CLUSTER_SECRET: 'other'}), /not both/);
  assert.throws(() => read({WEFT_CLUSTER_SECRET_FILE: fileOf(t, '\n')}), /_FILE .* not empty/);
  assert.throws(() => read({WEFT_CLUSTER_SECRET_FILE: `${WEFT_CLUSTER_SECRET_FILE}2`}), /_FILE .*ENOENT/);
});

test('the configuration file yields to variables, and its other keys are reported', t => {
  const configFile = fileOf(
    t,
    `authentication: {anonymous_access: {enabled: true}, oidc: {enabled: false}, apikey: {users: []}}
authorization:
query_defaults: {limit: 100, limitGraphQL: 7}
profiling: {port: 6060}
debug: false`,
  );
  const {database, ineffective} = read(
    {QUERY_DEFAULTS_LIMIT_GRAPHQL: '8'},
    {configFile, ignored: ['--keep-alive']},
  );
  assert.deepEqual([database.defaultLimit, database.defaultGraphqlLimit], [100, 8]);
  assert.deepEqual(ineffective, ['--keep-alive', 'profiling.port in --config-file']);
});

test('a configuration file that asks for too much, or is none, stops the start without being quoted', t => {
  for (const [content, message] of [
    [
      '{"authentication": {"APIKey": {"enabled": true}}}',
      /^authentication.apikey.enabled in --config-file needs/,
    ],
    ['query_defaults: {limit: lots}', /^query_defaults.limit in --config-file is "lots"/],
    ['- a list', /must hold a mapping/],
    ['allowed_keys: [hush\nusers: ]]', /^--config-file cannot be read: (?![^]*hush)/],
  ]) {
    assert.throws(() => read({}, {configFile: fileOf(t, content)}), {name: 'ConfigError', message});
  }
});

test('every variable that is defined is read', () => {
  const asked = new Set();
  const given = {WEFT_KUBERNETES_SERVICE: 'weft'};
  read(new Proxy(given, {get: (_, name) => (asked.add(name), given[name])}));
  // A module reads its own, and some put together the names for their server from a stem.
  const sources = globSync(`${import.meta.dirname}/../../../modules/src/**/*.ts`, {
    exclude: ['**/*.{test,fixture}.ts'],
  });
  const words = new Set(
    sources.flatMap(file => readFileSync(file, 'utf8').match(/\b[A-Z][A-Z\d_]+\b/g) ?? []),
  );
  const isModules = name =>
    words.has(name) || words.has(name.replace(/_(INFERENCE_API|WAIT_FOR_STARTUP)$/, ''));
  // The rest are read only for HTTPS.
  assert.deepEqual(
    Object.keys(VARIABLES).filter(name => !asked.has(name) && !isModules(name)),
    ['TLS_PRIVATE_KEY', 'TLS_CA_CERTIFICATE', 'TLS_HOST', 'TLS_PORT'],
  );
});
