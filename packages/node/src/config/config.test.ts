import assert from 'node:assert/strict';
import {readFileSync} from 'node:fs';
import {test} from 'node:test';
import {readConfig} from './config.ts';

const FLAGS = {host: '127.0.0.1', port: '8080', scheme: 'http'};
const read = (variables, flags = {}) => readConfig({...FLAGS, ...flags}, variables);

test('with no settings a node is alone, on loopback', () => {
  const {api, peers, raft, ineffective} = read({PATH: '/bin'});
  assert.deepEqual([api.host, api.port, api.grpcPort], ['127.0.0.1', 8080, 50051]);
  assert.deepEqual(peers, {
    bind: {host: '127.0.0.1', port: 7946},
    advertise: '127.0.0.1:7946',
    seeds: [],
    secret: undefined,
  });
  assert.deepEqual(raft, {voters: [], expectedVoters: 1, tuning: {}});
  assert.deepEqual(ineffective, []);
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
    tuning: {electionMs: 6000, heartbeatMs: 600},
  });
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
    [{}, {port: 'eighty'}, /--port is "eighty"/],
    [{}, {scheme: 'https'}, /--scheme is "https", but must be http/],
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

test('a node does not start open when it was told to check who calls', () => {
  assert.throws(
    () => read({AUTHENTICATION_APIKEY_ENABLED: 'true'}),
    /AUTHENTICATION_APIKEY_ENABLED must be false/,
  );
  assert.throws(
    () => read({AUTHENTICATION_ANONYMOUS_ACCESS_ENABLED: 'false'}),
    /ANONYMOUS_ACCESS_ENABLED must be true/,
  );
  assert.throws(() => read({DEFAULT_VECTORIZER_MODULE: 'text2vec-openai'}), /must be none or unset/);
});

test('variables that have no effect are reported', () => {
  const {ineffective} = read({
    ENABLE_MODULES: 'backup-s3',
    WEFT_ZOEN: 'a',
    RAFT_PORT: '8300',
    HOME: '/',
    QUERY_DEFAULTS_LIMIT: '25',
  });
  assert.deepEqual(ineffective, ['ENABLE_MODULES', 'WEFT_ZOEN']);
});

test('the manual names every variable that is read', () => {
  const manual = readFileSync(new URL('../../../../docs/configuration.md', import.meta.url), 'utf8');
  const asked = new Set();
  read(new Proxy({}, {get: (_, name) => void asked.add(name)}));
  assert.ok(asked.has('GRPC_PORT'));
  assert.deepEqual(
    [...asked].filter(name => !manual.includes(`\`${name}\``)),
    [],
  );
});
