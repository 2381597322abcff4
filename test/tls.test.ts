import assert from 'node:assert/strict';
import {once} from 'node:events';
import {readFileSync} from 'node:fs';
import {get} from 'node:https';
import {connect} from 'node:net';
import {test} from 'node:test';
import {connect as connectTls} from 'node:tls';
import {promisify} from 'node:util';
import {Client, credentials, status} from '@grpc/grpc-js';
import {readConfig} from '@weft/node';
import {newAuthority} from './certificates.fixture.ts';
import {launchNode, scratchDirectory} from './logged-node.fixture.ts';
import {freePorts, uuid} from './support.fixture.ts';

const LOCAL = 'DNS:localhost,IP:127.0.0.1';

async function probeHttps(port, files) {
  const pems = Object.fromEntries(Object.entries(files).map(([name, path]) => [name, readFileSync(path)]));
  const [reply] = await once(
    get(`https://127.0.0.1:${port}/v1/.well-known/live`, {...pems, agent: false}),
    'response',
  );
  return reply.resume().statusCode;
}

async function probeGrpc(port, channelCredentials) {
  const client = new Client(`localhost:${port}`, channelCredentials, {'grpc.enable_http_proxy': 0});
  const call = promisify(
    client.makeUnaryRequest.bind(client, '/grpc.health.v1.Health/Check', Buffer.from, Buffer.from),
  );
  return call([])
    .then(
      () => status.OK,
      ({code}) => code,
    )
    .finally(() => client.close());
}

const peerVariables = ({cert, key}, ca) => ({
  WEFT_CLUSTER_TLS_CERT_FILE: cert,
  WEFT_CLUSTER_TLS_KEY_FILE: key,
  WEFT_CLUSTER_TLS_CA_FILE: ca,
});

test('REST and gRPC take TLS, and then nothing else', async t => {
  const {ca, issue} = newAuthority(scratchDirectory(t), 'root');
  const {cert, key} = issue('server', LOCAL);
  const node = await launchNode(
    t,
    {GRPC_CERT_FILE: cert, GRPC_KEY_FILE: key},
    {scheme: 'https', tlsCertificate: cert, tlsKey: key},
  );
  assert.equal(await probeHttps(node.port, {ca}), 200);
  await assert.rejects(node.rest('GET', '/v1/.well-known/live'));
  assert.equal(await probeGrpc(node.grpcPort, credentials.createSsl(readFileSync(ca))), status.OK);
  assert.equal(await probeGrpc(node.grpcPort, credentials.createInsecure()), status.UNAVAILABLE);
});

test('a TLS client that resets its connection to gRPC, with HTTP/2 or without, disturbs no other', async t => {
  const {ca, issue} = newAuthority(scratchDirectory(t), 'root');
  const {cert, key} = issue('server', LOCAL);
  const node = await launchNode(t, {GRPC_CERT_FILE: cert, GRPC_KEY_FILE: key});
  for (const ALPNProtocols of [undefined, ['h2']]) {
    const socket = connect(node.grpcPort, '127.0.0.1');
    await once(connectTls({socket, servername: 'localhost', ca: readFileSync(ca), ALPNProtocols}), 'data');
    socket.resetAndDestroy();
    assert.equal(await probeGrpc(node.grpcPort, credentials.createSsl(readFileSync(ca))), status.OK);
  }
});

test('both schemes are served at once, and --tls-ca asks clients for a certificate', async t => {
  const directory = scratchDirectory(t);
  const {ca, issue} = newAuthority(directory, 'root');
  const {cert, key} = issue('server', LOCAL);
  const node = await launchNode(
    t,
    {TLS_CERTIFICATE: cert, TLS_PRIVATE_KEY: key},
    {scheme: 'http,https', tlsPort: '0', tlsCa: ca},
  );
  await node.ok('GET', '/v1/.well-known/live');
  assert.equal(await probeHttps(node.httpsPort, {ca, ...issue('client')}), 200);
  await assert.rejects(probeHttps(node.httpsPort, {ca}));
  await assert.rejects(
    probeHttps(node.httpsPort, {ca, ...newAuthority(directory, 'other').issue('stranger')}),
  );
});

test('peers on mutual TLS form a cluster, and keep out those without its certificate', async t => {
  const directory = scratchDirectory(t);
  const [ours, theirs] = ['ours', 'theirs'].map(name => newAuthority(directory, name));
  const [port] = await freePorts(1);
  const launch = (name, variables) =>
    launchNode(t, {
      CLUSTER_HOSTNAME: name,
      CLUSTER_JOIN: `127.0.0.1:${port}`,
      RAFT_JOIN: 'a,b',
      RAFT_BOOTSTRAP_EXPECT: 2,
      LOG_LEVEL: 'debug',
      ...variables,
    });
  const a = await launch('a', {...peerVariables(ours.issue('a'), ours.ca), CLUSTER_GOSSIP_BIND_PORT: port});
  const b = await launch('b', peerVariables(ours.issue('b'), ours.ca));
  await Promise.all([a.ready(), b.ready()]);

  const text = 'long '.repeat(200_000);
  await a.ok('POST', '/v1/schema', {class: 'Note', replicationConfig: {factor: 2}});
  await a.ok('POST', '/v1/objects?consistency_level=ALL', {class: 'Note', id: uuid(1), properties: {text}});
  assert.ok((await a.ok('GET', `/v1/objects/Note/${uuid(1)}?node_name=b`)).properties.text === text);

  const wary = await launch('wary', peerVariables(ours.issue('wary'), theirs.ca));
  await wary.logged(/cannot work with .*TLS failed with \w*(SELF_SIGNED|UNABLE_TO)/);
  const outsiders = [
    await launch('forged', peerVariables(theirs.issue('forged'), ours.ca)),
    await launch('plain'),
  ];
  for (const outsider of outsiders) await outsider.logged(/found no peer at an address/);
  assert.ok([wary, ...outsiders].every(node => !node.database.cluster.hasJoined()));
  assert.deepEqual([...new Set(a.lines.flatMap(({peer}) => peer ?? []))], ['b']);

  const silent = connect(port, '127.0.0.1').on('error', () => {});
  await once(silent, 'connect');
  await Promise.all([a.stop(), new Promise(resolve => silent.on('close', resolve))]);
});

test('mutual TLS stands in for the secret, and files that could not serve are refused by name', t => {
  const {ca, issue} = newAuthority(scratchDirectory(t), 'root');
  const [one, other] = [issue('one'), issue('other')];
  const read = (variables, flags) =>
    readConfig({host: '127.0.0.1', port: '0', scheme: 'http', ...flags}, variables);
  assert.equal(read({...peerVariables(one, ca), CLUSTER_BIND_ADDR: '0.0.0.0'}).peers.secret, undefined);

  for (const [variables, flags, message] of [
    [{GRPC_CERT_FILE: one.cert}, {}, /GRPC_CERT_FILE and GRPC_KEY_FILE must be set together/],
    [{GRPC_CERT_FILE: one.cert, GRPC_KEY_FILE: other.key}, {}, /must be a certificate and its key/],
    [{GRPC_CERT_FILE: `${one.cert}.gone`}, {}, /GRPC_CERT_FILE must be the path of a file.*ENOENT/],
    [peerVariables(one, undefined), {}, /WEFT_CLUSTER_TLS_CA_FILE must be set together/],
    [peerVariables(one, one.key), {}, /WEFT_CLUSTER_TLS_CA_FILE must hold certificates/],
    [{}, {scheme: 'https'}, /--scheme https needs --tls-certificate and --tls-key/],
    [
      {},
      {tlsCertificate: one.cert, tlsKey: one.key},
      /--tls-certificate is set, so --scheme https must be too/,
    ],
    [{}, {scheme: 'http,https', tlsCertificate: one.cert, tlsKey: one.key}, /needs --tls-port/],
  ]) {
    assert.throws(() => read(variables, flags), {name: 'ConfigError', message});
  }
});
