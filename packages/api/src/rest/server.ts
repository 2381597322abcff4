import {once} from 'node:events';
import {createServer} from 'node:http';
import type {AddressInfo} from 'node:net';
import type {ApiOptions} from '../settings.ts';
import {createApp} from './app.ts';

/** Longer than clients and load balancers keep an idle connection, so that none sends into one as it closes. */
const KEEP_ALIVE_MS = 120_000;
const DRAIN_MS = 5000;

export interface RestServer {
  readonly port: number;
  close(): Promise<void>;
}

export async function startRest(options: ApiOptions): Promise<RestServer> {
  const {env, settings} = options;
  const closing = new AbortController();
  const server = createServer({keepAliveTimeout: KEEP_ALIVE_MS}, createApp(options, closing.signal));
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
