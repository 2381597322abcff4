import {BlockList, isIPv6} from 'node:net';
import {networkInterfaces} from 'node:os';
import {delimiter} from 'node:path';
import {DEFAULT_TUNING, type Tuning} from '@weft/consensus';
import {formatAddress, type Endpoint, type PeerCredentials} from '@weft/transport';
import {ConfigError} from './error.ts';
import type {VariableReader} from './reader.ts';
import {readAuthority, readKeyPair} from './tls.ts';
import {VARIABLES} from './variables/index.ts';

export interface PeerConfig {
  readonly bind: Endpoint;
  readonly advertise: string;
  readonly seeds: string[];
  readonly secret: string | undefined;
  readonly tls: PeerCredentials | undefined;
}

export interface RaftConfig {
  readonly voters: string[];
  readonly expectedVoters: number;
  readonly tuning: Tuning;
}

export interface KubernetesConfig {
  readonly service: string;
  readonly namespace: string | undefined;
  readonly node: string | undefined;
  /** Where there are none, the pod's service account is used. */
  readonly kubeconfigs: readonly string[];
  readonly inPod: boolean;
}

const LOOPBACK = new BlockList();
LOOPBACK.addSubnet('127.0.0.0', 8);
LOOPBACK.addAddress('::1', 'ipv6');

const isLoopback = (host: string): boolean =>
  host === 'localhost' || LOOPBACK.check(host, isIPv6(host) ? 'ipv6' : 'ipv4');
const isWildcard = (host: string): boolean => host === '0.0.0.0' || host === '::';

function outwardAddress(): string {
  const all = Object.values(networkInterfaces()).flatMap(entries => entries ?? []);
  return all.find(entry => !entry.internal && entry.family === 'IPv4')?.address ?? '127.0.0.1';
}

export function readPeers(read: VariableReader, apiHost: string, raft: RaftConfig): PeerConfig {
  const bindPort = read.get('CLUSTER_GOSSIP_BIND_PORT');
  const usualPort = bindPort || VARIABLES.CLUSTER_GOSSIP_BIND_PORT.default;
  const seeds = read.get('CLUSTER_JOIN')?.map(({host, port}) => `${host}:${port ?? usualPort}`) ?? [];
  const advertised = read.get('CLUSTER_ADVERTISE_ADDR');
  const local = read.get('CLUSTER_IN_LOCALHOST');
  const expectsPeers = seeds.length > 0 || raft.expectedVoters > 1 || read.isSet('WEFT_KUBERNETES_SERVICE');

  // The peer port leaves loopback only where the settings speak of other machines.
  let implied = '127.0.0.1';
  if (advertised) implied = isLoopback(advertised) ? advertised : isIPv6(advertised) ? '::' : '0.0.0.0';
  else if (!local && expectsPeers && !isLoopback(apiHost)) implied = apiHost;
  const host = read.get('CLUSTER_BIND_ADDR') ?? implied;

  const secret = readSecret(read);
  const tls = readPeerCredentials(read);
  if (!read.get('WEFT_CLUSTER_INSECURE') && !secret && !tls && !isLoopback(host)) {
    throw new ConfigError(
      'this node needs a cluster secret: set WEFT_CLUSTER_SECRET or WEFT_CLUSTER_SECRET_FILE to the same secret on every node. ' +
        `Its peer port would listen on ${host}, where anyone who reaches it could read and change all data. ` +
        'Mutual TLS (WEFT_CLUSTER_TLS_*) serves too, and WEFT_CLUSTER_INSECURE=true does without',
    );
  }

  const advertise = formatAddress({
    host: advertised ?? (isWildcard(host) ? outwardAddress() : host),
    port: read.get('CLUSTER_ADVERTISE_PORT') ?? bindPort,
  });
  return {bind: {host, port: bindPort}, advertise, seeds, secret, tls};
}

function readSecret(read: VariableReader): string | undefined {
  const user = read.get('CLUSTER_BASIC_AUTH_USERNAME');
  const password = read.get('CLUSTER_BASIC_AUTH_PASSWORD');
  if (user && !password)
    throw new ConfigError('CLUSTER_BASIC_AUTH_USERNAME is set, so CLUSTER_BASIC_AUTH_PASSWORD must be too');
  const [given, filed] = [read.get('WEFT_CLUSTER_SECRET'), read.get('WEFT_CLUSTER_SECRET_FILE')];
  if (given && filed) throw new ConfigError('set WEFT_CLUSTER_SECRET or WEFT_CLUSTER_SECRET_FILE, not both');
  return given ?? filed ?? (password && `${user ?? ''}:${password}`);
}

function readPeerCredentials(read: VariableReader): PeerCredentials | undefined {
  const pair = readKeyPair(read, 'WEFT_CLUSTER_TLS_CERT_FILE', 'WEFT_CLUSTER_TLS_KEY_FILE');
  const ca = readAuthority(read, 'WEFT_CLUSTER_TLS_CA_FILE');
  if (pair && ca) return {...pair, ca};
  if (!pair && !ca) return undefined;
  throw new ConfigError(
    'WEFT_CLUSTER_TLS_CERT_FILE, WEFT_CLUSTER_TLS_KEY_FILE and WEFT_CLUSTER_TLS_CA_FILE must be set together',
  );
}

export function readRaft(read: VariableReader): RaftConfig {
  // Weaviate's entries are name:port; all of Weft's peer traffic uses one port.
  const voters = [...new Set(read.get('RAFT_JOIN')?.map(entry => entry.replace(/:\d+$/, '')))];
  const expectedVoters = read.get('RAFT_BOOTSTRAP_EXPECT');
  if (voters.length && voters.length < expectedVoters) {
    throw new ConfigError(
      `RAFT_BOOTSTRAP_EXPECT is ${expectedVoters}, but must not exceed the ${voters.length} names in RAFT_JOIN`,
    );
  }

  const seconds = Math.max(read.get('RAFT_ELECTION_TIMEOUT') ?? 0, read.get('RAFT_HEARTBEAT_TIMEOUT') ?? 0);
  const electionMs = (1000 * seconds || DEFAULT_TUNING.electionMs) * read.get('RAFT_TIMEOUTS_MULTIPLIER');
  return {
    voters,
    expectedVoters,
    tuning: {
      electionMs,
      heartbeatMs: electionMs / 10,
      snapshotThreshold: read.get('RAFT_SNAPSHOT_THRESHOLD'),
      trailingEntries: read.get('RAFT_TRAILING_LOGS'),
      snapshotIntervalMs: 1000 * read.get('RAFT_SNAPSHOT_INTERVAL'),
    },
  };
}

export function readKubernetes(read: VariableReader): KubernetesConfig | undefined {
  const service = read.get('WEFT_KUBERNETES_SERVICE');
  const node = read.get('WEFT_KUBERNETES_NODE');
  if (node && !service)
    throw new ConfigError('WEFT_KUBERNETES_NODE is set, so WEFT_KUBERNETES_SERVICE must be too');
  if (!service) return undefined;
  return {
    service,
    namespace: read.get('WEFT_KUBERNETES_NAMESPACE'),
    node,
    kubeconfigs: read.get('KUBECONFIG')?.split(delimiter).filter(Boolean) ?? [],
    inPod: read.isSet('KUBERNETES_SERVICE_HOST'),
  };
}
