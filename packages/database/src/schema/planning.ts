import {hasCode, unavailable, type Clock, type NodeId} from '@weft/core';
import {placeShards} from '@weft/scaler';
import {livenessOf} from '../cluster/liveness.ts';
import type {DatabaseContext} from '../context.ts';

/** How long a change may wait for others to make way. */
const PATIENCE_MS = 8000;

/**
 * Runs changes that are planned against the cluster's state and refused if it has moved on. Those of one subject
 * take turns on this node, so that only other nodes can make a plan stale; it is then made again.
 */
export class Planner {
  readonly #clock: Clock;
  readonly #lastTurns = new Map<string, Promise<unknown>>();

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  async run<T>(subject: string, planAndSubmit: () => Promise<T>): Promise<T> {
    const deadline = this.#clock.monotonic() + PATIENCE_MS;
    const attempt = async (): Promise<T> => {
      while (this.#clock.monotonic() < deadline) {
        try {
          return await planAndSubmit();
        } catch (error) {
          if (!hasCode(error, 'conflict')) throw error;
        }
      }
      throw unavailable(`other changes to ${subject} left no room for this one in time; nothing was changed`);
    };
    const turn = this.#lastTurns.get(subject)?.then(attempt, attempt) ?? attempt();
    this.#lastTurns.set(subject, turn);
    try {
      return await turn;
    } finally {
      if (this.#lastTurns.get(subject) === turn) this.#lastTurns.delete(subject);
    }
  }
}

/** The replicas of each of some new shards. */
export function placeNewShards(context: DatabaseContext, count: number, factor: number): NodeId[][] {
  return count ? placeShards(context.control.state, {count, factor, isAlive: livenessOf(context)}) : [];
}
