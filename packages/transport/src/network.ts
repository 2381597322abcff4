import {invalid} from '@weft/core';

export interface Endpoint {
  readonly host: string;
  readonly port: number;
}

/** The other end answered, but the two cannot work together until an operator acts. */
export class Mismatch extends Error {}

export interface Receiver {
  /** The chunk is the receiver's to keep. */
  data(chunk: Buffer): void;
  /** The other end closed, or the connection failed or could not be made. */
  closed(reason: string | Mismatch): void;
}

/** An ordered stream of bytes in each direction. */
export interface Connection {
  /** Written here, and not yet taken by the network. */
  readonly unsentBytes: number;
  /** Called once, as soon as the connection is handed over. */
  read(receiver: Receiver): void;
  /** The chunks must not be changed afterwards. */
  write(chunks: readonly Uint8Array[]): void;
  /** Does not wait for unsent bytes. */
  close(): void;
}

export interface Listener {
  readonly port: number;
  /** Resolves once the port is free; the caller closes the connections that it accepted. */
  close(): Promise<void>;
}

export interface Network {
  listen(at: Endpoint, accept: (connection: Connection) => void): Promise<Listener>;
  /** The connection may be written to at once. A failure to connect shows as its closing. */
  connect(to: Endpoint): Connection;
  /** Every address of a name; none if it does not resolve at present. */
  resolve(host: string): Promise<string[]>;
}

/** Reads `host:port`, with an IPv6 host in brackets. */
export function parseAddress(address: string): Endpoint {
  const [, bracketed, plain, port] = /^(?:\[(.+)\]|([^:]+)):(\d+)$/.exec(address) ?? [];
  const host = bracketed ?? plain;
  if (!host || Number(port) > 0xffff) throw invalid(`"${address}" is not an address of the form host:port`);
  return {host, port: Number(port)};
}

export function formatAddress({host, port}: Endpoint): string {
  return host.includes(':') ? `[${host}]:${port}` : `${host}:${port}`;
}
