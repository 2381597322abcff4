import type {Socket} from 'node:net';
import {connect, createSecureContext, createServer, type TLSSocket} from 'node:tls';
import type {Connection, Network} from './network.ts';
import {adopt, listenOn, tcpNetwork} from './tcp-network.ts';

/** All in PEM. */
export interface PeerCredentials {
  readonly cert: string;
  readonly key: string;
  /** Whoever has a certificate from one of these authorities is a peer. */
  readonly ca: string;
}

const HANDSHAKE_MS = 3000;
const LINGER_MS = 100;

/** TLS holds a write back until the one before it has finished, so closing at once could lose a last, short answer. */
function adoptSecure(socket: TLSSocket): Connection {
  return adopt(socket.setNoDelay(true), () => {
    socket.destroySoon();
    setTimeout(() => socket.destroy(), LINGER_MS).unref();
  });
}

/** TCP with mutual TLS. Names are not checked, since addresses change; the handshake that follows says who is there. */
export function tlsNetwork(credentials: PeerCredentials): Network {
  const options = {...credentials, minVersion: 'TLSv1.3'} as const;
  const secureContext = createSecureContext(options);
  return {
    async listen(at, accept) {
      const sockets = new Set<Socket>();
      const server = createServer(
        {...options, requestCert: true, rejectUnauthorized: true, handshakeTimeout: HANDSHAKE_MS},
        socket => accept(adoptSecure(socket)),
      );
      server.on('tlsClientError', (_error, socket) => socket.destroy());
      server.on('connection', (socket: Socket) =>
        sockets.add(socket.on('close', () => sockets.delete(socket))),
      );
      const listener = await listenOn(server, at);
      return {
        port: listener.port,
        close() {
          // The caller knows nothing of those that are still in their handshake.
          for (const socket of sockets) socket.destroy();
          return listener.close();
        },
      };
    },

    connect: ({host, port}) =>
      adoptSecure(
        connect({host, port, secureContext, rejectUnauthorized: true, checkServerIdentity: () => undefined}),
      ),

    resolve: host => tcpNetwork.resolve(host),
  };
}
