/** Puts handlers on a server. Calls are registered on raw bytes, so that a bad message is the client's error. */
import assert from 'node:assert/strict';
import type {Dispatcher} from './dispatcher.ts';
import type {Gate} from './gate.ts';
import {asBuffer, decoding} from './protocol.ts';

export interface Decoder<Message> {
  decode(bytes: Buffer): Message;
}

export interface Encoder<Message> {
  encode(message: Message): {finish(): Uint8Array};
}

export const encode = <Message>(type: Encoder<Message>, message: Message): Buffer =>
  asBuffer(type.encode(message).finish());

/** Where a service puts its handlers. */
export type Registry = Pick<Calls, 'unary' | 'serverStream' | 'duplex'>;

/** The calls of one service. A stream ends when its handler settles; what that sends after the client has left is dropped. */
export class Calls {
  readonly #dispatcher: Dispatcher;
  readonly #service: string;
  readonly #gate: Gate | undefined;

  constructor(dispatcher: Dispatcher, service: string, gate: Gate | 'open') {
    this.#dispatcher = dispatcher;
    this.#service = service;
    this.#gate = gate === 'open' ? undefined : gate;
  }

  unary<Request, Reply>(
    name: string,
    requestType: Decoder<Request>,
    replyType: Encoder<Reply>,
    handle: (request: Request) => Promise<NoInfer<Reply>>,
  ): void {
    this.#dispatcher.register(this.#service, name, async exchange => {
      const admission = this.#gate?.admit();
      if (admission) await admission;
      const bytes = await exchange.onlyRequest();
      return replyType.encode(await handle(decoding(() => requestType.decode(bytes)))).finish();
    });
  }

  serverStream<Reply>(
    name: string,
    replyType: Encoder<Reply>,
    handle: (send: (reply: NoInfer<Reply>) => void, isOver: () => boolean) => Promise<void>,
  ): void {
    assert(!this.#gate, 'this kind of call is not authenticated');
    this.#dispatcher.register(this.#service, name, async exchange => {
      await exchange.onlyRequest();
      await handle(
        reply => exchange.send(encode(replyType, reply)),
        () => exchange.isOver,
      );
    });
  }

  duplex<Reply>(
    name: string,
    replyType: Encoder<Reply>,
    handle: (requests: AsyncIterable<Buffer>, send: (reply: NoInfer<Reply>) => void) => Promise<void>,
  ): void {
    this.#dispatcher.register(this.#service, name, exchange => {
      const send = (reply: Reply): void => exchange.send(encode(replyType, reply));
      const work = (requests: AsyncIterable<Buffer>): Promise<void> => handle(requests, send);
      exchange.sendHeaders();
      return this.#gate?.stream(exchange.requests(), work) ?? work(exchange.requests());
    });
  }
}
