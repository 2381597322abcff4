import {startApi} from '@weft/api';
import {systemClock, systemRandom, type Environment} from '@weft/core';
import type {Database} from '@weft/database';
import {openDataDirectory, openRocksStore} from '@weft/storage';
import {tcpNetwork} from '@weft/transport';
import {assemble} from './assemble.ts';
import type {NodeConfig} from './config/config.ts';
import {VERSION} from './version.ts';

export interface RunningNode {
  readonly port: number;
  readonly grpcPort: number;
  readonly database: Database;
  /** Turns unready, finishes running requests, hands over leadership, and checkpoints the indexes. */
  stop(): Promise<void>;
}

/** Resolves once the node listens. It becomes ready a little later, when it has found its cluster. */
export async function startNode(
  config: NodeConfig,
  {log, fatal}: Pick<Environment, 'log' | 'fatal'>,
): Promise<RunningNode> {
  const env: Environment = {clock: systemClock, random: systemRandom, log, fatal};
  if (config.ineffective.length)
    log.warn({variables: config.ineffective}, 'these variables have no effect in Weft');

  await using parts = new AsyncDisposableStack();
  const directory = parts.adopt(openDataDirectory(config.dataPath), opened => opened.close());
  const raftStore = parts.adopt(openRocksStore(directory.raftPath, env), store => store.close());
  const dataStore = parts.adopt(openRocksStore(directory.dataPath, env), store => store.close());
  const hardware = {env, network: tcpNetwork, raftStore, dataStore, indexDirectory: directory.indexPath};
  const {database} = parts.adopt(await assemble(config, hardware), assembly => assembly.stop());

  let stopping = false;
  const isReady = (): boolean => !stopping && database.cluster.isReady();
  const api = await startApi({env, database, settings: config.api, version: VERSION, isReady});
  parts.defer(() => api.close());
  parts.defer(() => void (stopping = true));

  const {port, grpcPort} = api;
  log.info(
    {version: VERSION, host: config.api.host, port, grpcPort, peers: config.peers.advertise},
    'listening',
  );
  const running = parts.move();
  return {port, grpcPort, database, stop: () => running.disposeAsync()};
}
