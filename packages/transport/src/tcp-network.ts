import {lookup} from 'node:dns/promises';
import {once} from 'node:events';
import {connect, createServer, type AddressInfo, type Socket} from 'node:net';
import type {Connection, Network} from './network.ts';

function adopt(socket: Socket): Connection {
  let reason = 'the connection closed';
  socket.on('error', (error: NodeJS.ErrnoException) => (reason = error.code ?? error.message));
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
    close: () => void socket.destroy(),
  };
}

export const tcpNetwork: Network = {
  async listen({host, port}, accept) {
    const server = createServer({noDelay: true}, socket => accept(adopt(socket)));
    await once(server.listen(port, host), 'listening');
    // A failed accept, as when descriptors run out, costs one connection, and its dialler tries again.
    server.on('error', () => {});
    return {
      port: (server.address() as AddressInfo).port,
      close: () => new Promise(resolve => server.close(() => resolve())),
    };
  },

  connect: ({host, port}) => adopt(connect({host, port, noDelay: true})),

  async resolve(host) {
    const found = await lookup(host, {all: true}).catch(() => []);
    return found.map(({address}) => address);
  },
};
