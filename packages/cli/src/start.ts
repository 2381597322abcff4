/**
 * What the package weftdb exports. Its declarations ship alone, so they name no other package's types, and it
 * loads the node only once it knows that this version of Node can run it.
 */
import {mkdtemp, rm} from 'node:fs/promises';
import {isIPv6} from 'node:net';
import {tmpdir} from 'node:os';
import {join} from 'node:path';
import {setTimeout as sleep} from 'node:timers/promises';

export interface StartOptions {
  /** Where the node keeps its data. Without one it gets a temporary directory, which is deleted when it stops. */
  readonly dataPath?: string;
  /** The address to listen on; loopback unless given. */
  readonly host?: string;
  /** For REST and GraphQL; any free port unless given. */
  readonly port?: number;
  /** Any free port unless given. */
  readonly grpcPort?: number;
  /** The variables that `weft serve` reads. The process's own are not read. */
  readonly env?: Readonly<Record<string, string | undefined>>;
  /** Ends the wait for the node's cluster: the node stops, and `start` rejects with the signal's reason. */
  readonly signal?: AbortSignal;
}

export interface WeftNode extends AsyncDisposable {
  /** Of the REST API, without `/v1`. */
  readonly url: string;
  readonly host: string;
  readonly port: number;
  readonly grpcPort: number;
  /** Rejects if the node stopped by itself: after a fault of its disk, or when it was removed from its cluster. */
  readonly stopped: Promise<void>;
  /** Finishes running requests, and closes the ports and the data directory. */
  stop(): Promise<void>;
}

const NEEDED_MAJOR = 24;
const POLL_MS = 10;

/** Runs a node inside this process, and resolves once it is ready for requests. */
export async function start(options: StartOptions = {}): Promise<WeftNode> {
  if (parseInt(process.versions.node) < NEEDED_MAJOR) {
    throw new Error(
      `start() needs Node ${NEEDED_MAJOR} or later, and this is ${process.version}; the command weft brings its own`,
    );
  }
  const {createLogger, readConfig, startNode} = await import('@weft/node');
  const {host = '127.0.0.1', port = 0, env = {}, signal} = options;

  await using parts = new AsyncDisposableStack();
  const dataPath =
    options.dataPath ??
    env['PERSISTENCE_DATA_PATH'] ??
    parts.adopt(await mkdtemp(join(tmpdir(), 'weft-')), path => rm(path, {recursive: true}));
  const isAlone = !env['CLUSTER_JOIN'] && !env['RAFT_JOIN'];
  const config = readConfig(
    {host, port: String(port), scheme: 'http'},
    {
      LOG_LEVEL: 'warning',
      ...(isAlone && {CLUSTER_GOSSIP_BIND_PORT: '0'}),
      ...env,
      PERSISTENCE_DATA_PATH: dataPath,
      GRPC_PORT: String(options.grpcPort ?? env['GRPC_PORT'] ?? 0),
    },
  );

  const fault = new AbortController();
  const fatal = (error: unknown): void => fault.abort(error);
  const node = parts.adopt(await startNode(config, {log: createLogger(config), fatal}), node => node.stop());
  void node.expelled.then(fatal);
  for (; ; await sleep(POLL_MS)) {
    fault.signal.throwIfAborted();
    signal?.throwIfAborted();
    if (node.database.cluster.isReady()) break;
  }

  const running = parts.move();
  const {promise: due, resolve: beginStop} = Promise.withResolvers<unknown>();
  fault.signal.addEventListener('abort', beginStop);
  const closed = due.then(() => running.disposeAsync());
  const stop = (): Promise<void> => {
    beginStop(undefined);
    return closed;
  };
  return {
    url: `http://${isIPv6(host) ? `[${host}]` : host}:${node.port}`,
    host,
    port: node.port,
    grpcPort: node.grpcPort,
    stopped: closed.then(() => fault.signal.throwIfAborted()),
    stop,
    [Symbol.asyncDispose]: stop,
  };
}
