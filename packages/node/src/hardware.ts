import {systemClock, systemRandom, type Environment} from '@weft/core';
import {openDataDirectory, openRocksStore} from '@weft/storage';
import {tcpNetwork, tlsNetwork} from '@weft/transport';
import type {Hardware} from './assemble.ts';
import type {NodeConfig} from './config/config.ts';

/** What the program that runs a node decides: where it logs, and how it ends after a fault. */
export type Host = Pick<Environment, 'log' | 'fatal'>;

/** RocksDB reserves a memtable's size on disk for its log, and Raft's is small. */
const RAFT_STORE = {memtableBytes: 2 * 2 ** 20};

/** The real clock, network and disk. `parts` closes what this opens. */
export function openHardware(
  {dataPath, peers}: NodeConfig,
  {log, fatal}: Host,
  parts: AsyncDisposableStack,
): Hardware {
  const env: Environment = {clock: systemClock, random: systemRandom, log, fatal};
  const directory = parts.adopt(openDataDirectory(dataPath), opened => opened.close());
  return {
    env,
    network: peers.tls ? tlsNetwork(peers.tls) : tcpNetwork,
    raftStore: parts.adopt(openRocksStore(directory.raftPath, env, RAFT_STORE), store => store.close()),
    dataStore: parts.adopt(openRocksStore(directory.dataPath, env), store => store.close()),
    indexDirectory: directory.indexPath,
  };
}
