/**
 * Calls between nodes. A node listens on one port and dials each peer once per lane. A handshake proves the
 * cluster's secret and says who is at each end, so calls are addressed to node ids and addresses may change.
 * Peers are found through seeds and through each other, and watched by heartbeats.
 *
 * Sockets come from a `Network`, so the same code runs on TCP, on mutual TLS and in a simulation.
 * docs/consensus.md describes the protocol.
 */
export type {Directory} from './discovery.ts';
export type {Card} from './handshake.ts';
export {MemoryNetwork} from './memory-network.ts';
export type {Connection, Endpoint, Listener, Network, Receiver} from './network.ts';
export {formatAddress} from './network.ts';
export * from './peers.ts';
export {tcpNetwork} from './tcp-network.ts';
export {tlsNetwork, type PeerCredentials} from './tls-network.ts';
export {Transport, type TransportOptions} from './transport.ts';
