import type {Logger} from '@weft/core';
import type {Transport} from '@weft/transport';
import {ASK, DESCRIBE, type Description} from './protocol.ts';

/** What each live peer that answers says of itself. */
export async function survey(transport: Transport): Promise<Description[]> {
  const alive = transport.acquaintances().filter(({id}) => transport.isAlive(id));
  const answers = await Promise.allSettled(alive.map(({id}) => transport.call(id, DESCRIBE, undefined, ASK)));
  return answers.flatMap(answer => (answer.status === 'fulfilled' ? [answer.value] : []));
}

const QUIET_ROUNDS = 10;
const REPEAT_ROUNDS = 200;

/** Says what a polling loop is waiting for, once that has lasted a moment, and now and then afterwards. */
export class WaitLog {
  readonly #log: Logger;
  #reason = '';
  #rounds = 0;

  constructor(log: Logger) {
    this.#log = log;
  }

  note(reason: string): void {
    this.#rounds = reason === this.#reason ? this.#rounds + 1 : 0;
    this.#reason = reason;
    if (this.#rounds % REPEAT_ROUNDS === QUIET_ROUNDS) this.#log.warn({}, `waiting for ${reason}`);
  }
}
