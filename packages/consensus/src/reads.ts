import {ByteReader, ByteWriter, type Environment, type NodeId} from '@weft/core';
import type {Driver} from './driver.ts';

const SESSION_BYTES = 8;

/**
 * ReadIndex (Ongaro's thesis, section 6.4). Requests are numbered, and the answer to one serves every caller
 * that was waiting when it was sent. Raft drops requests silently, so they are repeated.
 */
export class Reads {
  readonly #env: Environment;
  readonly #driver: Driver;
  readonly #repeatMs: number;
  /** Keeps an answer meant for an earlier run of this node from being taken for one to this. */
  readonly #session: Buffer;
  /** Each caller needs the answer to a request numbered `from` or later. */
  readonly #waiting = new Set<{readonly from: number; index?: number}>();
  #asked = 0;
  #answered = 0;
  #askedAt = 0;
  #askedInTerm = 0;

  constructor(env: Environment, self: NodeId, driver: Driver, repeatMs: number) {
    this.#env = env;
    this.#driver = driver;
    this.#repeatMs = repeatMs;
    this.#session = new ByteWriter().varint(self).raw(env.random.bytes(SESSION_BYTES)).finish();
    driver.watch(() => this.#ask());
    driver.onRead = (context, index) => {
      if (!this.#session.equals(context.subarray(0, this.#session.length))) return;
      const number = new ByteReader(context.subarray(this.#session.length)).varint();
      this.#answered = Math.max(this.#answered, number);
      for (const caller of this.#waiting) if (caller.from <= number) caller.index ??= index;
    };
  }

  /** Resolves with whether this node applied, in time, all that was committed before the call. */
  async catchUp(timeoutMs: number): Promise<boolean> {
    const caller: {from: number; index?: number} = {from: this.#asked + 1};
    this.#waiting.add(caller);
    this.#ask();
    const reached = (): boolean => this.#driver.applied.index >= (caller.index ?? Infinity);
    return this.#driver.until(reached, timeoutMs).finally(() => this.#waiting.delete(caller));
  }

  #ask(): void {
    const driver = this.#driver;
    if (driver.leader === undefined || !this.#waiting.values().some(({index}) => index === undefined)) return;
    // A new leader answers only once it has committed an entry, so applying one is the moment to ask again.
    const now = this.#env.clock.monotonic();
    const awaited = this.#answered < this.#asked && this.#askedInTerm === driver.applied.term;
    if (awaited && now < this.#askedAt + this.#repeatMs) return;
    this.#askedAt = now;
    this.#askedInTerm = driver.applied.term;
    const context = new ByteWriter(32).raw(this.#session).varint(++this.#asked).finish();
    driver.act(raft => raft.readIndex(context));
  }
}
