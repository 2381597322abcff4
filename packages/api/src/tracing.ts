import {withinCall, type CallSlot, type ClientCall, type Principal, type Random} from '@weft/core';

export const REQUEST_ID_HEADER = 'x-request-id';

/** What a client may choose as an id, which then goes into logs and back in a header. */
const ACCEPTABLE_ID = /^[\w.:/+=@-]{1,128}$/;

/** Nothing in it is the client's own text, so it is fit to label a metric. */
export interface CallName {
  readonly protocol: 'rest' | 'grpc';
  /** The pattern of a REST route, or a gRPC service. */
  readonly route: string;
  readonly method: string;
}

/** Told when a call begins. What it returns is told the HTTP status, or the name of the gRPC code. */
export type CallObserver = (call: CallName) => (status: string) => void;

export interface Trace {
  readonly id: string;
  /** Runs the call's work, within which `currentCall` gives the call. */
  run<T>(work: () => T): T;
  end(status: string): void;
}

class TracedCall implements ClientCall {
  readonly id: string;
  readonly header: ClientCall['header'];
  readonly isAbandoned: ClientCall['isAbandoned'];
  principal: Principal | undefined;
  readonly #address: () => string | undefined;

  constructor(
    id: string,
    header: ClientCall['header'],
    address: () => string | undefined,
    isAbandoned?: () => boolean,
  ) {
    this.id = id;
    this.isAbandoned = isAbandoned;
    this.header = header;
    this.#address = address;
  }

  /** Few calls are asked for it. */
  get address(): string | undefined {
    return this.#address();
  }
}

/** Gives each call an id, and tells the observer of it. */
export class Tracer {
  readonly #prefix: string;
  readonly #observer: CallObserver | undefined;
  #count = 0;

  constructor(random: Random, observer: CallObserver | undefined) {
    this.#prefix = Buffer.from(random.bytes(6)).toString('hex');
    this.#observer = observer;
  }

  begin(
    call: CallName,
    header: ClientCall['header'],
    address: () => string | undefined,
    isAbandoned?: () => boolean,
  ): Trace {
    const offeredId = header(REQUEST_ID_HEADER);
    const isOffered = offeredId !== undefined && ACCEPTABLE_ID.test(offeredId);
    const id = isOffered ? offeredId : `${this.#prefix}-${++this.#count}`;
    const slot: CallSlot = {call: new TracedCall(id, header, address, isAbandoned)};
    const observed = this.#observer?.(call);
    return {
      id,
      run: work => withinCall(slot, work),
      end(status) {
        if (observed) withinCall(slot, () => observed(status));
        slot.call = undefined;
      },
    };
  }
}
