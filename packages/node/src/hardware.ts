import {systemClock, systemRandom, type Environment} from '@weft/core';
import {openDataDirectory, openRocksStore} from '@weft/storage';
import {tcpNetwork} from '@weft/transport';
import type {Hardware} from './assemble.ts';

/** What the program that runs a node decides: where it logs, and how it ends after a fault. */
export type Host = Pick<Environment, 'log' | 'fatal'>;

/** The real clock, network and disk. `parts` closes what this opens. */
export function openHardware(dataPath: string, {log, fatal}: Host, parts: AsyncDisposableStack): Hardware {
  const env: Environment = {clock: systemClock, random: systemRandom, log, fatal};
  const directory = parts.adopt(openDataDirectory(dataPath), opened => opened.close());
  return {
    env,
    network: tcpNetwork,
    raftStore: parts.adopt(openRocksStore(directory.raftPath, env), store => store.close()),
    dataStore: parts.adopt(openRocksStore(directory.dataPath, env), store => store.close()),
    indexDirectory: directory.indexPath,
  };
}
