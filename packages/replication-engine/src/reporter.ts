import {sleep} from '@weft/core';
import type {Step} from '@weft/schema-fsm';
import type {Context} from './context.ts';

const STEPS_PER_ENTRY = 1000;
const RETRY_MS = 500;

/** Records steps through Raft, in order. Those that arrive while one entry is on its way share the next. */
export class Reporter {
  readonly #context: Context;
  readonly #waiting: {readonly step: Step; readonly done: () => void}[] = [];
  #sending = false;

  constructor(context: Context) {
    this.#context = context;
  }

  /** Resolves once the step is applied here, however long the cluster has no leader, or when the engine stops. */
  report(step: Step): Promise<void> {
    return new Promise(done => {
      this.#waiting.push({step, done});
      if (!this.#sending) void this.#send();
    });
  }

  async #send(): Promise<void> {
    this.#sending = true;
    await this.#context.env.clock.pause();
    while (this.#waiting.length) {
      const batch = this.#waiting.splice(0, STEPS_PER_ENTRY);
      await this.#submit(batch.map(({step}) => step));
      for (const {done} of batch) done();
    }
    this.#sending = false;
  }

  async #submit(steps: readonly Step[]): Promise<void> {
    const {control, env, stopping} = this.#context;
    while (!stopping.aborted) {
      try {
        return await control.submit({kind: 'progress', steps, atMs: env.clock.now()});
      } catch (err) {
        env.log.debug({err}, 'could not record the progress of replication, and will try again');
        await sleep(env.clock, RETRY_MS, stopping);
      }
    }
  }
}
