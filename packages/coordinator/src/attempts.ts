import {hasCode, sleep, unavailable, type Clock} from '@weft/core';
import type {CallOptions} from '@weft/transport';
import type {ControlPlane} from './control-plane.ts';

/** Leaves room, within the promised 10 s, to catch up with the leader and to reply. */
const BUDGET_MS = 8000;
/** Long enough to ride out a reconnection; short enough that a replica that is down is soon reported. */
const BACKOFF_MS = [25, 75, 200, 450];

/** One request's time limit, and its tries within it. Whatever is tried again must be safe to repeat. */
export class Attempts {
  readonly #clock: Clock;
  readonly #control: ControlPlane;
  #endsAt: number;
  #backoffs = 0;

  constructor(clock: Clock, control: ControlPlane) {
    this.#clock = clock;
    this.#control = control;
    this.#endsAt = clock.monotonic() + BUDGET_MS;
  }

  /** For a peer call that starts now. */
  get options(): CallOptions {
    return {timeoutMs: Math.max(1, Math.ceil(this.#endsAt - this.#clock.monotonic()))};
  }

  /** Starts the time limit anew, for a request that has made progress. Its tries stay counted. */
  extend(): void {
    this.#endsAt = this.#clock.monotonic() + BUDGET_MS;
  }

  /** `attempt` must route afresh each time. */
  async run<T>(attempt: () => Promise<T>): Promise<T> {
    for (;;) {
      const routedAt = this.#control.state.appliedIndex;
      try {
        return await attempt();
      } catch (error) {
        await this.recover(error, routedAt);
      }
    }
  }

  /** Resolves when it is worth routing again, and otherwise rejects with what the client should hear. */
  async recover(error: unknown, routedAt: number): Promise<void> {
    if (hasCode(error, 'stale-epoch')) {
      const moved = (): boolean => this.#control.state.appliedIndex > routedAt;
      if (this.#fits(0) && (moved() || (await this.#control.catchUp()) || moved())) return;
      throw unavailable(
        'cannot achieve consistency level: the shard has moved, and this node has not learnt where',
      );
    }
    const backoffMs = BACKOFF_MS[this.#backoffs++];
    if (!hasCode(error, 'unavailable') || backoffMs === undefined || !this.#fits(2 * backoffMs)) throw error;
    await sleep(this.#clock, backoffMs);
  }

  #fits(durationMs: number): boolean {
    return this.#clock.monotonic() + durationMs < this.#endsAt;
  }
}
