import {startApi} from '@weft/api';
import type {Database} from '@weft/database';
import {assemble} from './assemble.ts';
import type {NodeConfig} from './config/config.ts';
import {openHardware, type Host} from './hardware.ts';
import {VERSION} from './version.ts';

export interface RunningNode {
  readonly port: number;
  readonly grpcPort: number;
  readonly database: Database;
  /** Resolves, with the reason, if the node is taken out of its cluster. It can then only be stopped. */
  readonly expelled: Promise<Error>;
  /** Turns unready, finishes running requests, hands over leadership, and checkpoints the indexes. */
  stop(): Promise<void>;
}

/** Resolves once the node listens. It becomes ready a little later, when it has found its cluster. */
export async function startNode(config: NodeConfig, host: Host): Promise<RunningNode> {
  const {log} = host;
  if (config.ineffective.length)
    log.warn({variables: config.ineffective}, 'these variables have no effect in Weft');

  await using parts = new AsyncDisposableStack();
  const hardware = openHardware(config.dataPath, host, parts);
  const {promise: expelled, resolve: onExpelled} = Promise.withResolvers<Error>();
  const {database} = parts.adopt(await assemble(config, hardware, {onExpelled}), assembly => assembly.stop());

  let stopping = false;
  const isReady = (): boolean => !stopping && database.cluster.isReady();
  const api = await startApi({env: hardware.env, database, settings: config.api, version: VERSION, isReady});
  parts.defer(() => api.close());
  parts.defer(() => void (stopping = true));

  const {port, grpcPort} = api;
  log.info(
    {version: VERSION, host: config.api.host, port, grpcPort, peers: config.peers.advertise},
    'listening',
  );
  const running = parts.move();
  return {port, grpcPort, database, expelled, stop: () => running.disposeAsync()};
}
