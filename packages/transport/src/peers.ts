import type {Cancel, NodeId} from '@weft/core';

/** Each lane has its own connection, so that a bulk copy delays no request, and a request no heartbeat. */
export type Lane = 'raft' | 'request' | 'bulk';

/**
 * A typed remote call. Requests and replies are plain data: objects, arrays, strings, numbers, booleans,
 * undefined, 64-bit bigints, Maps, Uint8Arrays and Float32Arrays all arrive as what they were, except
 * that -0 arrives as 0. What arrives is the receiver's to keep.
 */
export interface Method<Request, Reply> {
  readonly name: string;
  readonly lane: Lane;
  /** Set where a client waits for each call, so that work in the background gives way to it. */
  readonly isForClients?: true;
  /** Never set; it carries the types. */
  readonly signature?: (request: Request) => Reply;
}

export function method<Request, Reply>(name: string, lane: Lane = 'request'): Method<Request, Reply> {
  return {name, lane};
}

export function clientMethod<Request, Reply>(name: string): Method<Request, Reply> {
  return {...method<Request, Reply>(name), isForClients: true};
}

export type Handler<Request, Reply> = (request: Request, from: NodeId) => Reply | Promise<Reply>;

export interface CallOptions {
  /** 8 s unless given, and always under 10 s. */
  readonly timeoutMs?: number;
}

/** The other nodes of the cluster, as the packages above see them. */
export interface Peers {
  readonly self: NodeId;
  /** The time since this node last made or took a call for a client. */
  readonly clientsIdleMs: number;
  /**
   * Rejects with the handler's `WeftError`, or with code `unavailable` if the peer cannot be reached or does
   * not answer in time; a peer that is known to refuse connections fails at once. A call is sent at most
   * once. A call to `self` goes straight to the handler, without a copy and without a deadline.
   */
  call<Request, Reply>(
    to: NodeId,
    method: Method<Request, Reply>,
    request: Request,
    options?: CallOptions,
  ): Promise<Reply>;
  handle<Request, Reply>(method: Method<Request, Reply>, handler: Handler<Request, Reply>): void;
  /** Whether the node has been heard from lately. A hint for choosing whom to ask, never a guarantee. */
  isAlive(node: NodeId): boolean;
  onLiveness(listener: (node: NodeId, alive: boolean) => void): Cancel;
}
