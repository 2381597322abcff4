/** Puts handlers on a server. Calls are registered on raw bytes, so that a bad message is the client's error. */
import assert from 'node:assert/strict';
import {once} from 'node:events';
import {status, type Server, type ServerDuplexStream, type StatusObject} from '@grpc/grpc-js';
import type {sendUnaryData, ServerReadableStream, ServerUnaryCall, ServerWritableStream} from '@grpc/grpc-js';
import {messageOf, WeftError, type ErrorCode, type Logger} from '@weft/core';
import {ModeError} from '../mode.ts';
import {onlyRequest, type Gate} from './gate.ts';
import {asBuffer, decoding} from './protocol.ts';

export interface Decoder<Message> {
  decode(bytes: Buffer): Message;
}

export interface Encoder<Message> {
  encode(message: Message): {finish(): Uint8Array};
}

/**
 * Clients take UNAVAILABLE for a broken connection and retry it for half a minute. A consistency level that cannot
 * be met is an answer, which they should report at once, so it is ABORTED.
 */
const STATUSES: Readonly<Record<ErrorCode, status>> = {
  invalid: status.INVALID_ARGUMENT,
  unauthenticated: status.UNAUTHENTICATED,
  forbidden: status.PERMISSION_DENIED,
  'not-found': status.NOT_FOUND,
  'already-exists': status.ALREADY_EXISTS,
  unsupported: status.UNIMPLEMENTED,
  conflict: status.ABORTED,
  'read-only': status.FAILED_PRECONDITION,
  'over-limit': status.RESOURCE_EXHAUSTED,
  'stale-epoch': status.ABORTED,
  unavailable: status.ABORTED,
  internal: status.INTERNAL,
};

/** The message travels in a trailer, and clients refuse those beyond 8 KB; escaping makes a character up to 9 bytes. */
const MAX_DETAILS_LENGTH = 800;

const unchanged = (bytes: Buffer): Buffer => bytes;

export const encode = <Message>(type: Encoder<Message>, message: Message): Buffer =>
  asBuffer(type.encode(message).finish());

/** It logs an error that is a bug. */
export function statusOf(error: unknown, call: string, log: Logger): Pick<StatusObject, 'code' | 'details'> {
  const code = error instanceof WeftError ? error.code : 'internal';
  if (code === 'internal') log.error({err: error, call}, 'a gRPC call failed');
  return {
    // Here a retry is right: the mode may change, and another node may have another.
    code: error instanceof ModeError ? status.UNAVAILABLE : STATUSES[code],
    details: messageOf(error).slice(0, MAX_DETAILS_LENGTH).toWellFormed(),
  };
}

type UnaryCall = ServerUnaryCall<Buffer, Buffer> | ServerReadableStream<Buffer, Buffer>;
type DuplexCall = ServerDuplexStream<Buffer, Buffer>;

/** A client that does not read its replies is not read from either, so that they cannot pile up. */
async function* pacedRequests(call: DuplexCall): AsyncGenerator<Buffer> {
  const cancelled = new AbortController();
  call.once('cancelled', () => cancelled.abort());
  // Left to itself, the iterator would destroy the call before its last replies and its status are sent.
  for await (const request of call.iterator({destroyOnReturn: false})) {
    yield request as Buffer;
    if (call.writableNeedDrain) await once(call, 'drain', {signal: cancelled.signal});
  }
}

/** Where a service puts its handlers. */
export type Registry = Pick<Calls, 'unary' | 'serverStream' | 'duplex'>;

/** The calls of one service. */
export class Calls {
  readonly #server: Server;
  readonly #service: string;
  readonly #log: Logger;
  readonly #gate: Gate | undefined;

  constructor(server: Server, service: string, log: Logger, gate: Gate | 'open') {
    this.#server = server;
    this.#service = service;
    this.#log = log;
    this.#gate = gate === 'open' ? undefined : gate;
  }

  unary<Request, Reply>(
    name: string,
    requestType: Decoder<Request>,
    replyType: Encoder<Reply>,
    handle: (request: Request) => Promise<NoInfer<Reply>>,
  ): void {
    const gate = this.#gate;
    const readsLate = gate?.isClosedToStrangers;
    const answer = async (call: UnaryCall): Promise<Buffer> => {
      const admission = gate?.admit();
      if (admission) await admission;
      const bytes = 'request' in call ? call.request : await onlyRequest(call);
      return encode(replyType, await handle(decoding(() => requestType.decode(bytes))));
    };
    this.#register(
      name,
      readsLate ? 'clientStream' : 'unary',
      (call: UnaryCall, done: sendUnaryData<Buffer>) => {
        answer(call).then(
          reply => done(null, reply),
          (error: unknown) => done(statusOf(error, name, this.#log)),
        );
      },
    );
  }

  serverStream(name: string, handle: (call: ServerWritableStream<Buffer, Buffer>) => void): void {
    assert(!this.#gate, 'this kind of call is not authenticated');
    this.#register(name, 'serverStream', handle);
  }

  /** The call ends when `handle` settles. What it sends after the client has left is dropped. */
  duplex<Reply>(
    name: string,
    replyType: Encoder<Reply>,
    handle: (requests: AsyncIterable<Buffer>, send: (reply: NoInfer<Reply>) => void) => Promise<void>,
  ): void {
    this.#register(name, 'bidi', (call: DuplexCall) => {
      const send = (reply: Reply): void => void (call.writable && call.write(encode(replyType, reply)));
      const work = (requests: AsyncIterable<Buffer>): Promise<void> => handle(requests, send);
      const requests = pacedRequests(call);
      (this.#gate?.stream(requests, work) ?? work(requests)).then(
        () => call.end(),
        (error: unknown) => call.cancelled || call.emit('error', statusOf(error, name, this.#log)),
      );
    });
  }

  #register(
    name: string,
    kind: string,
    handler: Parameters<typeof Server.prototype.register<Buffer, Buffer>>[1],
  ): void {
    this.#server.register(`/${this.#service}/${name}`, handler, unchanged, unchanged, kind);
  }
}
