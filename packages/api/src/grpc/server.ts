/** The gRPC API. It translates between the messages of `proto/` and the database's requests, and decides nothing. */
import {subscribe, unsubscribe} from 'node:diagnostics_channel';
import type {Http2Session, Http2Stream} from 'node:http2';
import {isIPv6} from 'node:net';
import {ServerCredentials, type Server} from '@grpc/grpc-js';
import {messageOf, type Cancel} from '@weft/core';
import {GRACEFUL_TIMEOUT_MS, type ApiOptions, type ApiSettings} from '../settings.ts';
import type {Tracer} from '../tracing.ts';
import {Calls} from './calls.ts';
import {Gate} from './gate.ts';
import {serveHealth} from './health.ts';
import {serveWeaviate} from './service.ts';
import {TracedServer} from './traced-server.ts';

export interface GrpcServer {
  readonly port: number;
  /** Stops listening and lets running calls finish, for the graceful timeout at most. */
  close(): Promise<void>;
}

const WINDOW_BYTES = 8 << 20;
const STREAM_CREATED = 'http2.server.stream.created';

/**
 * HTTP/2's default window lets a client send 64 KB for each round trip, which throttles an import. grpc-js has no
 * option for a server's window, so each connection's is widened when its first call arrives.
 */
function widenWindows(port: number): Cancel {
  const seen = new WeakSet<Http2Session>();
  const widen = (message: unknown): void => {
    const {session} = (message as {stream: Http2Stream}).stream;
    if (!session || session.destroyed || seen.has(session)) return;
    seen.add(session);
    if (session.socket.localPort !== port) return;
    session.settings({initialWindowSize: WINDOW_BYTES});
    session.setLocalWindowSize(WINDOW_BYTES);
  };
  subscribe(STREAM_CREATED, widen);
  return () => void unsubscribe(STREAM_CREATED, widen);
}

function listen(server: Server, {host, grpcPort, grpcTls}: ApiSettings): Promise<number> {
  const address = `${isIPv6(host) ? `[${host}]` : host}:${grpcPort}`;
  const credentials = grpcTls
    ? ServerCredentials.createSsl(null, [
        {cert_chain: Buffer.from(grpcTls.cert), private_key: Buffer.from(grpcTls.key)},
      ])
    : ServerCredentials.createInsecure();
  return new Promise((resolve, reject) => {
    server.bindAsync(address, credentials, (error, boundPort) => {
      if (error) reject(new Error(`cannot listen for gRPC on ${address} (GRPC_PORT): ${messageOf(error)}`));
      else resolve(boundPort);
    });
  });
}

export async function startGrpc(options: ApiOptions, tracer: Tracer): Promise<GrpcServer> {
  const {env, settings, isReady} = options;
  const {grpcMaxMessageBytes: maxMessageBytes, gracefulTimeoutMs = GRACEFUL_TIMEOUT_MS} = settings;
  const server = new TracedServer(tracer, {
    'grpc.enable_channelz': 0,
    'grpc.max_receive_message_length': maxMessageBytes,
    'grpc.max_send_message_length': maxMessageBytes,
  });
  const closing = new AbortController();
  const gate = new Gate(options.authenticator, env.clock);
  serveWeaviate(new Calls(server, 'weaviate.v1.Weaviate', env.log, gate), options, closing.signal);
  serveHealth(
    new Calls(server, 'grpc.health.v1.Health', env.log, 'open'),
    env.clock,
    isReady,
    closing.signal,
  );

  const port = await listen(server, settings);
  const stopWidening = widenWindows(port);
  return {
    port,
    close: () =>
      new Promise(resolve => {
        closing.abort();
        stopWidening();
        const cancel = env.clock.after(gracefulTimeoutMs, () => resolve(server.forceShutdown()));
        server.tryShutdown(() => resolve(cancel()));
      }),
  };
}
