import {startApi, type CallObserver} from '@weft/api';
import {sleep} from '@weft/core';
import type {Database} from '@weft/database';
import {assemble} from './assemble.ts';
import type {NodeConfig} from './config/config.ts';
import {followOverrides} from './follow-overrides.ts';
import {openHardware, type Host} from './hardware.ts';
import {accessLog, slowQueryLog} from './monitoring/request-logs.ts';
import {observeWork} from './monitoring/work.ts';
import {VERSION} from './version.ts';

export interface RunningNode {
  /** That of HTTPS, where nothing else is served. */
  readonly port: number;
  readonly httpsPort: number | undefined;
  readonly grpcPort: number;
  readonly metricsPort: number | undefined;
  readonly database: Database;
  /** The time since the node last read or wrote objects for a client. */
  readonly clientsIdleMs: () => number;
  /** Resolves, with the reason, if the node is taken out of its cluster. It can then only be stopped. */
  readonly expelled: Promise<Error>;
  /** Turns unready, hands over leadership, finishes running requests, and checkpoints the indexes. */
  stop(): Promise<void>;
}

function both(first: CallObserver | undefined, second: CallObserver | undefined): CallObserver | undefined {
  if (!first || !second) return first ?? second;
  return call => {
    const ends = [first(call), second(call)];
    return status => ends.forEach(end => end(status));
  };
}

/** Resolves once the node listens. It becomes ready a little later, when it has found its cluster. */
export async function startNode(config: NodeConfig, host: Host): Promise<RunningNode> {
  const {log} = host;
  if (config.ineffective.length)
    log.warn({settings: config.ineffective}, 'these settings have no effect in Weft');

  await using parts = new AsyncDisposableStack();
  const hardware = openHardware(config, host, parts);
  const {env, raftStore, dataStore} = hardware;
  // Both libraries are heavy, so a node that does without them never loads them.
  const placement =
    config.kubernetes &&
    (await (await import('./kubernetes/placement.ts')).askKubernetes(config.kubernetes, config, env, parts));
  const metrics =
    config.metrics && new (await import('./monitoring/metrics.ts')).Metrics(env, config.metrics);
  const stores = metrics && {
    raftStore: metrics.timed(raftStore, 'raft'),
    dataStore: metrics.timed(dataStore, 'data'),
  };

  const {promise: expelled, resolve: onExpelled} = Promise.withResolvers<Error>();
  const providers = {observer: metrics?.providers};
  const node = await assemble(config, {...hardware, ...stores, providers}, {onExpelled, ...placement});
  parts.defer(() => node.stop());

  parts.defer(followOverrides(config, env));

  let stopping = false;
  const isReady = (): boolean => !stopping && node.database.cluster.isReady();
  const measuring = await metrics?.serve(node, config, isReady);
  parts.defer(() => measuring?.close());

  let database = node.guarded;
  if (measuring) database = observeWork(database, measuring.work);
  if (config.slowQueryMs !== undefined || config.overrides)
    database = observeWork(database, slowQueryLog(env, config));
  const observer = both(
    measuring?.calls,
    /^(debug|trace)$/.test(config.logLevel) ? accessLog(env) : undefined,
  );
  const api = await startApi({
    env,
    authenticator: node.authenticator,
    database,
    settings: config.api,
    version: VERSION,
    isReady,
    observer,
  });
  parts.defer(() => api.close());

  parts.defer(async () => {
    stopping = true;
    // The delay lets load balancers see that, while those that have not yet are still served.
    await Promise.all([node.consensus.handOver(), sleep(env.clock, config.shutdownDelayMs)]);
  });

  const ports = {
    port: api.port,
    httpsPort: api.httpsPort,
    grpcPort: api.grpcPort,
    metricsPort: measuring?.port,
  };
  log.info({version: VERSION, host: config.api.host, ...ports, peers: config.peers.advertise}, 'listening');
  const running = parts.move();
  const clientsIdleMs = (): number => node.peers.clientsIdleMs;
  return {...ports, database: node.database, clientsIdleMs, expelled, stop: () => running.disposeAsync()};
}
