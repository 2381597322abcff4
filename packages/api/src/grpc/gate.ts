/** Authenticates the calls of a service before any of their messages is read, and a stream again as it goes on. */
import type {Authenticator} from '@weft/auth';
import {currentCall, sleep, withinCall, type CallSlot, type Clock} from '@weft/core';
import {admit, bearerToken} from '../credentials.ts';

/** How soon a stream that sends nothing is ended after its key. */
const IDLE_CHECK_MS = 1000;

export class Gate {
  readonly #authenticator: Authenticator;
  readonly #clock: Clock;

  constructor(authenticator: Authenticator, clock: Clock) {
    this.#authenticator = authenticator;
    this.#clock = clock;
  }

  admit(): Promise<void> | void {
    return admit(this.#authenticator, bearerToken());
  }

  /**
   * Runs a stream's work, and fails as soon as its key does: no message is passed on after that. It outlasts an OIDC
   * token, though not the lease of its roles. A client cannot send its next token within the stream, and the Python
   * client, if asked to reconnect, does so with the one that has expired.
   */
  async stream(
    requests: AsyncIterable<Buffer>,
    work: (requests: AsyncIterable<Buffer>) => Promise<void>,
  ): Promise<void> {
    const [call, token] = [currentCall()!, bearerToken()];
    await this.admit();
    const principal = call.principal!;
    if (principal.kind === 'anonymous') return work(requests);

    const check = async (): Promise<void> => {
      if (principal.kind === 'oidc') await this.#authenticator.withCurrentRoles(principal);
      else await this.#authenticator.authenticate(token);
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
    // A write may outlive a refused stream. It keeps the call, or another key and address would vectorize it.
    const slot: CallSlot = {call};
    const working = withinCall(slot, () => work(checked())).finally(() => (slot.call = undefined));
    await Promise.race([working, watch()]).finally(() => ended.abort());
  }
}
