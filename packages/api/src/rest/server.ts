import {once} from 'node:events';
import {createServer, type Server, type ServerOptions} from 'node:http';
import {createServer as createSecureServer} from 'node:https';
import type {AddressInfo} from 'node:net';
import {GRACEFUL_TIMEOUT_MS, type ApiOptions, type ApiSettings} from '../settings.ts';
import type {Tracer} from '../tracing.ts';
import {createApp} from './app.ts';

/** Longer than clients and load balancers keep an idle connection, so that none sends into one as it closes. */
const KEEP_ALIVE_MS = 120_000;
const READ_TIMEOUT_MS = 300_000;

export interface RestServer {
  /** That of HTTPS, where nothing else is served. */
  readonly port: number;
  readonly httpsPort: number | undefined;
  close(): Promise<void>;
}

export async function startRest(options: ApiOptions, tracer: Tracer): Promise<RestServer> {
  const {env, settings} = options;
  const {
    https,
    readTimeoutMs = READ_TIMEOUT_MS,
    writeTimeoutMs = 0,
    gracefulTimeoutMs = GRACEFUL_TIMEOUT_MS,
  } = settings;
  const closing = new AbortController();
  const app = createApp(options, tracer, closing.signal);
  const common: ServerOptions = {
    keepAliveTimeout: KEEP_ALIVE_MS,
    requestTimeout: Math.ceil(readTimeoutMs),
    connectionsCheckingInterval: 1000,
  };
  const servers: Server[] = [];

  async function listen(server: Server, {host, port}: Pick<ApiSettings, 'host' | 'port'>): Promise<number> {
    server.timeout = writeTimeoutMs;
    await once(server.listen({host, port, backlog: 4096}), 'listening');
    server.on('error', err => env.log.error({err}, 'the REST server could not accept a connection'));
    servers.push(server);
    return (server.address() as AddressInfo).port;
  }

  async function close(): Promise<void> {
    closing.abort();
    const stopping = servers.map(async server => {
      const {promise: closed, resolve} = Promise.withResolvers<unknown>();
      const cancel = env.clock.after(gracefulTimeoutMs, () => resolve(server.closeAllConnections()));
      server.close(resolve);
      await closed;
      cancel();
    });
    await Promise.all(stopping);
  }

  try {
    const port = https?.only ? undefined : await listen(createServer(common, app), settings);
    if (!https) return {port: port!, httpsPort: undefined, close};
    const {cert, key, ca} = https;
    const secure = createSecureServer({...common, cert, key, ca, requestCert: ca !== undefined}, app);
    const httpsPort = await listen(secure, https);
    return {port: port ?? httpsPort, httpsPort, close};
  } catch (error) {
    await close();
    throw error;
  }
}
