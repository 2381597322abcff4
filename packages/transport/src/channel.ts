import {messageOf, toWeftError, unavailable, WeftError} from '@weft/core';
import type {Cancel, Environment, ErrorCode} from '@weft/core';
import {Codec} from './codec.ts';
import {frameOf, type Wire} from './wire.ts';

/** Beyond this, calls fail rather than queue, so that a peer which reads nothing cannot fill the memory. */
export const MAX_UNSENT_BYTES = 64 << 20;
const HEARTBEAT = frameOf();

const CALL = 0;
const NOTICE = 1;
const REPLY = 2;
const FAILURE = 3;

type Message =
  | readonly [kind: typeof CALL | typeof NOTICE, id: number, method: string, request: unknown]
  | readonly [kind: typeof REPLY, id: number, reply: unknown]
  | readonly [kind: typeof FAILURE, id: number, code: ErrorCode, message: string];

export type Serve = (method: string, request: unknown) => Promise<unknown>;

interface Pending {
  readonly resolve: (reply: unknown) => void;
  readonly reject: (error: Error) => void;
  readonly cancelDeadline: Cancel;
}

/** Calls and their replies on one connection. What is sent before `start` waits for the handshake. */
export class Channel {
  readonly wire: Wire;
  readonly #env: Environment;
  readonly #peerName: string;
  readonly #serve: Serve;
  readonly #codec = new Codec();
  readonly #pending = new Map<number, Pending>();
  #early: Buffer[] | undefined = [];
  #earlyBytes = 0;
  #lastId = 0;

  constructor(env: Environment, wire: Wire, peerName: string, serve: Serve) {
    this.#env = env;
    this.wire = wire;
    this.#peerName = peerName;
    this.#serve = serve;
    void wire.closed.then(reason => {
      for (const id of this.#pending.keys()) this.#settle(id)?.reject(unreachable(peerName, reason));
    });
  }

  get established(): boolean {
    return this.wire.open && !this.#early;
  }

  start(): void {
    for (const frame of this.#early ?? []) this.wire.send(frame);
    this.#early = undefined;
    this.#earlyBytes = 0;
    this.wire.stream(body => {
      try {
        if (body.length > 0) this.#receive(this.#codec.decode(body) as Message);
      } catch (error) {
        this.#env.log.warn({peer: this.#peerName, err: error}, 'closing a connection after a bad frame');
        this.wire.close(`bad frame: ${messageOf(error)}`);
      }
    });
  }

  call(method: string, request: unknown, timeoutMs: number): Promise<unknown> {
    return new Promise((resolve, reject) => {
      if (this.#isFull) throw this.#backlog();
      const id = ++this.#lastId;
      this.#send([CALL, id, method, request]);
      const cancelDeadline = this.#env.clock.after(timeoutMs, () => {
        this.#settle(id)?.reject(unavailable(`${this.#peerName} did not answer within ${timeoutMs} ms`));
      });
      this.#pending.set(id, {resolve, reject, cancelDeadline});
    });
  }

  notify(method: string, request: unknown): boolean {
    if (this.#isFull) return false;
    this.#send([NOTICE, 0, method, request]);
    return true;
  }

  beat(): void {
    if (this.established && this.wire.unsentBytes === 0) this.wire.send(HEARTBEAT);
  }

  get #isFull(): boolean {
    return this.#earlyBytes + this.wire.unsentBytes >= MAX_UNSENT_BYTES;
  }

  #backlog(): WeftError {
    return unavailable(`${this.#peerName} is not keeping up with what is sent to it`);
  }

  #send(message: Message): void {
    const frame = this.#codec.encode(message);
    if (!this.#early) return this.wire.send(frame);
    this.#early.push(frame);
    this.#earlyBytes += frame.length;
  }

  #settle(id: number): Pending | undefined {
    const pending = this.#pending.get(id);
    this.#pending.delete(id);
    pending?.cancelDeadline();
    return pending;
  }

  #receive(message: Message): void {
    switch (message[0]) {
      case CALL:
      case NOTICE:
        return void this.#answer(message[0] === CALL, message[1], message[2], message[3]);
      case REPLY:
        return this.#settle(message[1])?.resolve(message[2]);
      case FAILURE:
        return this.#settle(message[1])?.reject(new WeftError(message[2], message[3]));
      default:
        throw new Error('unknown kind of message');
    }
  }

  async #answer(wanted: boolean, id: number, method: string, request: unknown): Promise<void> {
    try {
      const reply = await this.#serve(method, request);
      if (!wanted) return;
      if (this.#isFull) throw this.#backlog();
      this.#send([REPLY, id, reply]);
    } catch (error) {
      if (!(error instanceof WeftError)) this.#env.log.error({method, err: error}, 'a peer call failed');
      const {code, message} = toWeftError(error);
      if (wanted) this.#send([FAILURE, id, code, message]);
    }
  }
}

export function unreachable(peerName: string, reason: string): WeftError {
  return unavailable(`${peerName} cannot be reached: ${reason}`);
}
