import {BlockList, isIPv6} from 'node:net';
import {networkInterfaces} from 'node:os';
import {addresses, flag, integer, list, port, positiveNumber, text} from './formats.ts';
import {ConfigError, withoutUnset, type VariableReader} from './reader.ts';

const DEFAULT_PEER_PORT = 7946;

export interface PeerConfig {
  readonly bind: {readonly host: string; readonly port: number};
  readonly advertise: string;
  readonly seeds: string[];
  readonly secret: string | undefined;
}

export interface RaftConfig {
  readonly voters: string[];
  readonly expectedVoters: number;
  readonly tuning: {
    readonly heartbeatMs?: number;
    readonly electionMs?: number;
    readonly snapshotThreshold?: number;
    readonly trailingEntries?: number;
    readonly snapshotIntervalMs?: number;
  };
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
  const bindPort = read.get('CLUSTER_GOSSIP_BIND_PORT', port) ?? DEFAULT_PEER_PORT;
  const seeds = read.get('CLUSTER_JOIN', addresses(bindPort || DEFAULT_PEER_PORT)) ?? [];
  const advertised = read.get('CLUSTER_ADVERTISE_ADDR', text);
  const local = read.get('CLUSTER_IN_LOCALHOST', flag);

  // The peer port leaves loopback only where the settings speak of other machines.
  let implied = '127.0.0.1';
  if (advertised) implied = isLoopback(advertised) ? advertised : isIPv6(advertised) ? '::' : '0.0.0.0';
  else if (!local && (seeds.length || raft.expectedVoters > 1) && !isLoopback(apiHost)) implied = apiHost;
  const host = read.get('CLUSTER_BIND_ADDR', text) ?? implied;

  const secret = readSecret(read);
  if (!read.get('WEFT_CLUSTER_INSECURE', flag) && !secret && !isLoopback(host)) {
    throw new ConfigError(
      `the peer port would listen on ${host}, where anyone who reaches it could read and change all data: ` +
        'set WEFT_CLUSTER_SECRET to the same value on every node, or WEFT_CLUSTER_INSECURE=true to do without',
    );
  }

  const advertiseHost = advertised ?? (isWildcard(host) ? outwardAddress() : host);
  const advertisePort = read.get('CLUSTER_ADVERTISE_PORT', integer(1, 65535)) ?? bindPort;
  const advertise = `${isIPv6(advertiseHost) ? `[${advertiseHost}]` : advertiseHost}:${advertisePort}`;
  return {bind: {host, port: bindPort}, advertise, seeds, secret};
}

function readSecret(read: VariableReader): string | undefined {
  const user = read.get('CLUSTER_BASIC_AUTH_USERNAME', text);
  const password = read.get('CLUSTER_BASIC_AUTH_PASSWORD', text);
  if (user && !password)
    throw new ConfigError('CLUSTER_BASIC_AUTH_USERNAME is set, so CLUSTER_BASIC_AUTH_PASSWORD must be too');
  return read.get('WEFT_CLUSTER_SECRET', text) ?? (password && `${user ?? ''}:${password}`);
}

export function readRaft(read: VariableReader): RaftConfig {
  // Weaviate's entries are name:port; all of Weft's peer traffic uses one port.
  const voters = [...new Set(read.get('RAFT_JOIN', list)?.map(entry => entry.replace(/:\d+$/, '')))];
  const expectedVoters = read.get('RAFT_BOOTSTRAP_EXPECT', integer(1, 99)) ?? 1;
  if (voters.length && voters.length < expectedVoters) {
    throw new ConfigError(
      `RAFT_BOOTSTRAP_EXPECT is ${expectedVoters}, but must not exceed the ${voters.length} names in RAFT_JOIN`,
    );
  }

  const timeouts = ['RAFT_ELECTION_TIMEOUT', 'RAFT_HEARTBEAT_TIMEOUT'].flatMap(
    name => read.get(name, positiveNumber) ?? [],
  );
  const multiplier = read.get('RAFT_TIMEOUTS_MULTIPLIER', integer(1));
  const electionMs =
    timeouts.length || multiplier
      ? 1000 * (timeouts.length ? Math.max(...timeouts) : 1) * (multiplier ?? 1)
      : undefined;
  const snapshotSeconds = read.get('RAFT_SNAPSHOT_INTERVAL', integer(1));

  return {
    voters,
    expectedVoters,
    tuning: withoutUnset({
      electionMs,
      heartbeatMs: electionMs && electionMs / 10,
      snapshotThreshold: read.get('RAFT_SNAPSHOT_THRESHOLD', integer(1)),
      trailingEntries: read.get('RAFT_TRAILING_LOGS', integer(0)),
      snapshotIntervalMs: snapshotSeconds && snapshotSeconds * 1000,
    }),
  };
}
