/** Authenticates the calls of a service before any of their messages is read, and a stream again as it goes on. */
import type {ServerReadableStream} from '@grpc/grpc-js';
import type {Authenticator} from '@weft/auth';
import {currentCall, hasCode, invalid, sleep, unavailable, type Clock} from '@weft/core';
import {admit, bearerToken} from '../credentials.ts';

/** How soon a stream that sends nothing is ended after its key. */
const IDLE_CHECK_MS = 1000;
/** For how long a stream outlasts its OIDC token, so that what the client has sent is written. */
const TIME_TO_LEAVE_MS = 30_000;

export class Gate {
  readonly #authenticator: Authenticator;
  readonly #clock: Clock;

  constructor(authenticator: Authenticator, clock: Clock) {
    this.#authenticator = authenticator;
    this.#clock = clock;
  }

  /** Whether some callers must not even make the node read a message. */
  get isClosedToStrangers(): boolean {
    return !this.#authenticator.settings.anonymous;
  }

  admit(): Promise<void> | void {
    return admit(this.#authenticator, bearerToken());
  }

  /**
   * Runs a stream's work, and fails as soon as its key does: no message is passed on after that. A client cannot send
   * its next OIDC token within the stream, so when one lapses the work is told, and has a while to see the client off.
   */
  async stream(
    requests: AsyncIterable<Buffer>,
    work: (requests: AsyncIterable<Buffer>, lapsed: AbortSignal) => Promise<void>,
  ): Promise<void> {
    const [call, token] = [currentCall()!, bearerToken()];
    await this.admit();
    const principal = call.principal!;
    const lapsed = new AbortController();
    if (principal.kind === 'anonymous') return work(requests, lapsed.signal);

    let endsAtMs = Infinity;
    const check = async (): Promise<void> => {
      if (this.#clock.monotonic() >= endsAtMs) throw lapsed.signal.reason;
      if (lapsed.signal.aborted) return void (await this.#authenticator.withCurrentRoles(principal));
      try {
        await this.#authenticator.authenticate(token);
      } catch (error) {
        if (principal.kind !== 'oidc' || !hasCode(error, 'unauthenticated')) throw error;
        endsAtMs = this.#clock.monotonic() + TIME_TO_LEAVE_MS;
        lapsed.abort(error);
        await check();
      }
    };
    async function* checked(): AsyncGenerator<Buffer> {
      for await (const request of requests) {
        await check();
        yield request;
      }
    }
    const ended = new AbortController();
    const watch = async (): Promise<void> => {
      for (; !ended.signal.aborted; await sleep(this.#clock, IDLE_CHECK_MS, ended.signal)) await check();
    };
    await Promise.race([work(checked(), lapsed.signal), watch()]).finally(() => ended.abort());
  }
}

/** The request of a unary call that was registered as a stream, which grpc-js does not read until it is asked to. */
export function onlyRequest(call: ServerReadableStream<Buffer, Buffer>): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    let request: Buffer | undefined;
    const miscounted = (): void => reject(invalid('this call takes exactly one message'));
    const cancelled = (): void => reject(unavailable('the call ended before its request had arrived'));
    if (call.cancelled) return cancelled();
    call.on('data', (bytes: Buffer) => (request ? miscounted() : (request = bytes)));
    call.on('end', () => (request ? resolve(request) : miscounted()));
    call.on('cancelled', cancelled);
  });
}
