import {lookup} from 'node:dns/promises';
import {once} from 'node:events';
import {connect, createServer, type AddressInfo, type Server, type Socket} from 'node:net';
import {Mismatch, type Connection, type Endpoint, type Listener, type Network} from './network.ts';

/** The system's errors have codes such as ECONNRESET. Those of TLS have underscores, and do not pass by themselves. */
function reasonFor({code, message}: NodeJS.ErrnoException): string | Mismatch {
  const isOfTls = /^(?!EAI_|ERR_(?!SSL|TLS))\w+_/.test(code ?? '');
  return isOfTls ? new Mismatch(`TLS failed with ${code}`) : (code ?? message);
}

export function adopt(socket: Socket, close = (): void => void socket.destroy()): Connection {
  let reason: string | Mismatch = 'the connection closed';
  socket.on('error', error => (reason = reasonFor(error)));
  return {
    get unsentBytes() {
      return socket.writableLength;
    },
    read(receiver) {
      socket.on('data', (chunk: Buffer) => receiver.data(chunk));
      socket.on('close', () => receiver.closed(reason));
    },
    write(chunks) {
      // Corked chunks leave in one system call, without being copied together.
      socket.cork();
      for (const chunk of chunks) socket.write(chunk);
      socket.uncork();
    },
    close,
  };
}

export async function listenOn(server: Server, {host, port}: Endpoint): Promise<Listener> {
  await once(server.listen(port, host), 'listening');
  // A failed accept, as when descriptors run out, costs one connection, and its dialler tries again.
  server.on('error', () => {});
  return {
    port: (server.address() as AddressInfo).port,
    close: () => new Promise(resolve => server.close(() => resolve())),
  };
}

export const tcpNetwork: Network = {
  listen: (at, accept) =>
    listenOn(
      createServer({noDelay: true}, socket => accept(adopt(socket))),
      at,
    ),

  connect: ({host, port}) => adopt(connect({host, port, noDelay: true})),

  async resolve(host) {
    const found = await lookup(host, {all: true}).catch(() => []);
    return found.map(({address}) => address);
  },
};
