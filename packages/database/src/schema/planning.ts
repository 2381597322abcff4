import {hasCode, unavailable, within, type Clock, type NodeId, type Random} from '@weft/core';
import {placeShards} from '@weft/scaler';
import type {NewShard, ShardState} from '@weft/schema-fsm';
import {livenessOf} from '../cluster/liveness.ts';
import type {DatabaseContext} from '../context.ts';

/** How long a change may wait for others to make way. */
const PATIENCE_MS = 8000;
/** The caller gets an answer within 10 s, even from a change that began late and then found no leader. */
const ANSWER_MS = 9800;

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
    const forget = (): void => {
      if (this.#lastTurns.get(subject) === turn) this.#lastTurns.delete(subject);
    };
    this.#lastTurns.set(subject, turn);
    turn.then(forget, forget);
    return within(this.#clock, ANSWER_MS, turn, () =>
      unavailable(`the change to ${subject} was not confirmed in time, and may yet take effect`),
    );
  }
}

/** The replicas of each of some new shards. */
export function placeNewShards(
  context: DatabaseContext,
  count: number,
  factor: number,
  replacing?: readonly ShardState[],
): NodeId[][] {
  return count
    ? placeShards(context.control.state, {count, factor, replacing, isAlive: livenessOf(context)})
    : [];
}

const SHARD_NAME_LETTERS = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789';

function randomShardName(random: Random): string {
  return Array.from(random.bytes(12), byte => SHARD_NAME_LETTERS[byte % SHARD_NAME_LETTERS.length]).join('');
}

/** Named and placed shards, for a collection without tenants. */
export function newShards(
  context: DatabaseContext,
  count: number,
  factor: number,
  replacing?: readonly ShardState[],
): NewShard[] {
  return placeNewShards(context, count, factor, replacing).map(replicas => ({
    name: randomShardName(context.env.random),
    replicas,
  }));
}
