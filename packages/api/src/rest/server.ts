import {once} from 'node:events';
import {createServer, IncomingMessage, ServerResponse, type Server} from 'node:http';
import type {AddressInfo} from 'node:net';
import type {Express} from 'express';
import type {ApiOptions} from '../settings.ts';
import {createApp} from './app.ts';

/** Longer than clients and load balancers keep an idle connection, so that none sends into one as it closes. */
const KEEP_ALIVE_MS = 120_000;
const DRAIN_MS = 5000;

export interface RestServer {
  readonly port: number;
  close(): Promise<void>;
}

/**
 * Express changes the prototype of each request and response, which slows all the code that touches them after.
 * These are made with the prototypes that it is going to set.
 */
function serverFor(app: Express): Server {
  class Request extends IncomingMessage {}
  class Response<Incoming extends IncomingMessage> extends ServerResponse<Incoming> {}
  app.request = Object.setPrototypeOf(Request.prototype, app.request) as Express['request'];
  app.response = Object.setPrototypeOf(Response.prototype, app.response) as Express['response'];
  return createServer(
    {IncomingMessage: Request, ServerResponse: Response, keepAliveTimeout: KEEP_ALIVE_MS},
    app,
  );
}

export async function startRest(options: ApiOptions): Promise<RestServer> {
  const {env, settings} = options;
  const closing = new AbortController();
  const server = serverFor(createApp(options, closing.signal));
  await once(server.listen({host: settings.host, port: settings.port, backlog: 4096}), 'listening');
  server.on('error', err => env.log.error({err}, 'the REST server could not accept a connection'));

  return {
    port: (server.address() as AddressInfo).port,
    async close() {
      closing.abort();
      const cancel = env.clock.after(DRAIN_MS, () => server.closeAllConnections());
      await new Promise(resolve => server.close(resolve));
      cancel();
    },
  };
}
