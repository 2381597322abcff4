/** The gRPC API. It translates between the messages of `proto/` and the database's requests, and decides nothing. */
import {once} from 'node:events';
import {createSecureServer, createServer, type Http2Session, type ServerOptions} from 'node:http2';
import {isIPv6, type AddressInfo, type Socket} from 'node:net';
import {messageOf} from '@weft/core';
import {GRACEFUL_TIMEOUT_MS, type ApiOptions} from '../settings.ts';
import type {Tracer} from '../tracing.ts';
import {Calls} from './calls.ts';
import {Dispatcher} from './dispatcher.ts';
import {Gate} from './gate.ts';
import {serveHealth} from './health.ts';
import {serveWeaviate} from './service.ts';

export interface GrpcServer {
  readonly port: number;
  /** Stops listening and lets running calls finish, for the graceful timeout at most. */
  close(): Promise<void>;
}

/** HTTP/2's default window lets a client send 64 KB for each round trip, which throttles an import. */
const WINDOW_BYTES = 8 << 20;

const HTTP2_OPTIONS: ServerOptions = {
  settings: {initialWindowSize: WINDOW_BYTES},
  // Past this many megabytes a connection refuses new calls, and a few large replies would reach the default.
  maxSessionMemory: Number.MAX_SAFE_INTEGER,
};

export async function startGrpc(options: ApiOptions, tracer: Tracer): Promise<GrpcServer> {
  const {env, settings, isReady} = options;
  const {host, grpcPort, grpcTls, grpcMaxMessageBytes, gracefulTimeoutMs = GRACEFUL_TIMEOUT_MS} = settings;
  const dispatcher = new Dispatcher(env, tracer, grpcMaxMessageBytes);
  const closing = new AbortController();
  const gate = new Gate(options.authenticator, env.clock);
  serveWeaviate(new Calls(dispatcher, 'weaviate.v1.Weaviate', gate), options, closing.signal);
  serveHealth(new Calls(dispatcher, 'grpc.health.v1.Health', 'open'), env.clock, isReady, closing.signal);

  const server = grpcTls
    ? createSecureServer({...HTTP2_OPTIONS, cert: grpcTls.cert, key: grpcTls.key})
    : createServer(HTTP2_OPTIONS);
  const sockets = new Set<Socket>();
  const sessions = new Set<Http2Session>();
  server.on('connection', (socket: Socket) => sockets.add(socket.on('close', () => sockets.delete(socket))));
  server.on('session', (session: Http2Session) => {
    sessions.add(session.on('close', () => sessions.delete(session)));
    session.setLocalWindowSize(WINDOW_BYTES);
    if (closing.signal.aborted) session.close();
  });
  server.on('stream', dispatcher.accept.bind(dispatcher));
  try {
    await once(server.listen({host, port: grpcPort}), 'listening');
  } catch (error) {
    const address = `${isIPv6(host) ? `[${host}]` : host}:${grpcPort}`;
    throw new Error(`cannot listen for gRPC on ${address} (GRPC_PORT): ${messageOf(error)}`, {cause: error});
  }
  server.on('error', (err: Error) => env.log.error({err}, 'the gRPC server could not accept a connection'));

  async function close(): Promise<void> {
    closing.abort();
    const cancel = env.clock.after(gracefulTimeoutMs, () => sockets.forEach(socket => socket.destroy()));
    const closed = new Promise(resolve => server.close(resolve));
    for (const session of sessions) session.close();
    await closed;
    cancel();
  }
  return {port: (server.address() as AddressInfo).port, close};
}
