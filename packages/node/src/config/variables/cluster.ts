import {DEFAULT_TUNING as RAFT} from '@weft/consensus';
import {addresses, file, flag, host, integer, list, port, positiveNumber, text} from '../formats.ts';
import type {Section} from './variable.ts';

export const cluster = {
  CLUSTER_HOSTNAME: {format: text, unset: "the machine's name", meaning: "the node's name"},
  WEFT_ZONE: {format: text, meaning: 'replicas of a shard are spread over zones'},
  CLUSTER_GOSSIP_BIND_PORT: {
    format: port,
    default: 7946,
    meaning: 'the one port for all traffic between nodes',
  },
  CLUSTER_JOIN: {
    format: addresses,
    meaning: "other nodes, or a name with all their addresses; the port is this node's unless given",
  },
  RAFT_JOIN: {
    format: list,
    flag: 'raftJoin',
    meaning: 'names of the voters that found the cluster; a `:port` after a name is ignored',
  },
  RAFT_BOOTSTRAP_EXPECT: {
    format: integer(1, 99),
    default: 1,
    flag: 'raftBootstrapExpect',
    meaning: 'how many voters found the cluster; later nodes join as learners',
  },
  CLUSTER_BIND_ADDR: {format: host, unset: 'see below', meaning: 'where the peer port listens'},
  CLUSTER_ADVERTISE_ADDR: {format: host, unset: 'the bound one', meaning: 'where other nodes reach this one'},
  CLUSTER_ADVERTISE_PORT: {format: integer(1, 65535), unset: 'the bound one', meaning: 'the port there'},
  CLUSTER_IN_LOCALHOST: {
    format: flag,
    default: false,
    meaning: 'keeps the peer port on loopback whatever `--host` is',
  },
  WEFT_CLUSTER_SECRET: {format: text, meaning: 'nodes talk only to those that prove the same secret'},
  WEFT_CLUSTER_SECRET_FILE: {
    format: file,
    meaning: 'holds the secret, in place of that; space around it is ignored',
  },
  CLUSTER_BASIC_AUTH_USERNAME: {
    format: text,
    meaning: 'with the password, serves as the secret where that is unset',
  },
  CLUSTER_BASIC_AUTH_PASSWORD: {format: text, meaning: 'that password'},
  WEFT_CLUSTER_INSECURE: {
    format: flag,
    default: false,
    meaning: 'allows a peer port off loopback without a secret or TLS',
  },
  RAFT_ELECTION_TIMEOUT: {
    format: positiveNumber,
    unset: String(RAFT.electionMs / 1000),
    meaning: 'seconds of silence before an election',
  },
  RAFT_HEARTBEAT_TIMEOUT: {format: positiveNumber, meaning: 'the same; of the two, the larger holds'},
  RAFT_TIMEOUTS_MULTIPLIER: {format: integer(1), default: 1, meaning: 'multiplies that'},
  RAFT_SNAPSHOT_THRESHOLD: {
    format: integer(1),
    default: RAFT.snapshotThreshold,
    meaning: 'log entries between snapshots',
  },
  RAFT_SNAPSHOT_INTERVAL: {
    format: integer(1),
    default: RAFT.snapshotIntervalMs / 1000,
    meaning: 'the fewest seconds between snapshots',
  },
  RAFT_TRAILING_LOGS: {
    format: integer(0),
    default: RAFT.trailingEntries,
    meaning: 'entries kept behind a snapshot',
  },
} satisfies Section;
