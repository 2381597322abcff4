import {ByteWriter, hasCode, unavailable, type Environment} from '@weft/core';
import type {Peers} from '@weft/transport';
import type {Applier} from './applier.ts';
import type {Driver} from './driver.ts';
import {CALL_TIMEOUT_MS, RETRY_MS} from './options.ts';
import {PROPOSE, type Proposal} from './protocol.ts';

/** Far longer than a proposal is retried for, or can lie in a connection. */
const REMEMBER_MS = 120_000;

export interface Applied<Result> {
  readonly index: number;
  readonly result: Result;
}

interface Pending<Result> {
  readonly id: Buffer;
  readonly command: Uint8Array;
  readonly outcome: {resolve(applied: Applied<Result>): void; reject(error: Error): void};
  /** The one term in which it may be in a log. */
  term?: number;
  sendAt: number;
}

export interface ProposalsOptions<Result> {
  readonly env: Environment;
  readonly peers: Peers;
  readonly driver: Driver;
  readonly applier: Applier<Result>;
  /** A node that is far behind may be sent a snapshot, which would hide the outcome; so proposals wait. */
  readonly isCaughtUp: () => boolean;
  readonly timedOut: () => Error;
}

/**
 * Gets each command into the log at most once, with no table of ids in the replicated state.
 *
 * A proposal is bound to one term. Only that term's leader appends it, and that leader is one process, which
 * remembers what it has appended; so sending it again is safe. Terms never fall along the log, so once the
 * proposer has applied an entry of a later term without meeting its own, it may bind the proposal anew.
 */
export class Proposals<Result> {
  readonly #options: ProposalsOptions<Result>;
  readonly #pending = new Map<string, Pending<Result>>();
  /** On a leader: when each proposal of this term was appended, oldest first. */
  readonly #appended = new Map<string, number>();
  #appendedTerm = 0;

  constructor(options: ProposalsOptions<Result>) {
    this.#options = options;
    const {peers, driver, applier} = options;
    peers.handle(PROPOSE, proposal => this.#append(proposal));
    driver.watch(() => this.#pending.forEach(pending => this.#advance(pending)));
    applier.onResult = (id, index, result) => this.#pending.get(keyOf(id))?.outcome.resolve({index, result});
    applier.onRestore = ({position}) => {
      const hidden = unavailable('this node fell behind, and cannot tell whether the change took effect');
      for (const {term, outcome} of this.#pending.values()) {
        if (term !== undefined && term <= position.term) outcome.reject(hidden);
      }
    };
  }

  propose(command: Uint8Array): Promise<Applied<Result>> {
    const {env, peers, timedOut} = this.#options;
    const id = new ByteWriter(16).varint(peers.self).raw(env.random.bytes(9)).finish();
    return new Promise((resolve, reject) => {
      const cancelDeadline = env.clock.after(CALL_TIMEOUT_MS, () => outcome.reject(timedOut()));
      const ending =
        <T>(settle: (value: T) => void) =>
        (value: T): void => {
          cancelDeadline();
          this.#pending.delete(keyOf(id));
          settle(value);
        };
      const outcome = {resolve: ending(resolve), reject: ending<Error>(reject)};
      const pending = {id, command, outcome, sendAt: 0};
      this.#pending.set(keyOf(id), pending);
      this.#advance(pending);
    });
  }

  #advance(pending: Pending<Result>): void {
    const {env, peers, driver, isCaughtUp, timedOut} = this.#options;
    if (driver.signal.aborted) return pending.outcome.reject(timedOut());
    if (pending.term !== undefined && driver.applied.term > pending.term) {
      pending.term = undefined;
      pending.sendAt = 0;
    }
    if (driver.leader === undefined || !isCaughtUp() || env.clock.monotonic() < pending.sendAt) return;
    const term = (pending.term ??= driver.view.term);
    if (term !== driver.view.term) return;

    pending.sendAt = Infinity;
    const retry = (): void => {
      if (pending.term === term) pending.sendAt = env.clock.monotonic() + RETRY_MS;
    };
    peers.call(driver.leader, PROPOSE, {term, id: pending.id, command: pending.command}).then(
      appended => appended || retry(),
      (error: Error) => (hasCode(error, 'invalid') ? pending.outcome.reject(error) : retry()),
    );
  }

  #append({term, id, command}: Proposal): boolean {
    const {env, driver} = this.#options;
    const appended = driver.act(raft => {
      if (raft.view().term !== term) return false;
      const now = env.clock.monotonic();
      if (term === this.#appendedTerm && this.#appended.has(keyOf(id))) return true;
      for (const [key, at] of this.#appended) {
        if (term === this.#appendedTerm && now - at < REMEMBER_MS) break;
        this.#appended.delete(key);
      }
      this.#appendedTerm = term;
      if (!raft.propose(id, command)) return false;
      this.#appended.set(keyOf(id), now);
      return true;
    });
    return appended ?? false;
  }
}

const keyOf = (id: Uint8Array): string => Buffer.from(id).toString('latin1');
