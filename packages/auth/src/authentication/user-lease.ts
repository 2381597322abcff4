/**
 * Lets a node check keys against its own copy of the users, and a revocation still hold everywhere once it returns.
 *
 * A node trusts its copy for `LEASE_MS` from the moment at which it last began to catch up with the leader. A change
 * returns when every other member has applied it, or else when that long has passed: a node that missed it, being
 * slow, paused or restarted, then holds no lease, and catches up before it looks at another key.
 *
 * A node that reaches no leader cannot tell whether it is cut off or the others are down. It goes by its copy for a
 * grace period, since data calls need no leader. The grace counts from its last lease, so a restart ends it.
 */
import type {ControlPlane} from '@weft/coordinator';
import {sleep, type Clock} from '@weft/core';
import type {Command} from '@weft/schema-fsm';
import {method, type Peers} from '@weft/transport';

const LEASE_MS = 2000;
const RENEWAL_MS = 500;
/** Covers clocks that run at different rates. */
const MARGIN_MS = 100;
/** One failure proves little: an attempt that began before the process was paused fails as it wakes. */
const FAILURES_WHEN_CUT_OFF = 2;

const REACH = method<{readonly index: number}, undefined>('users.reach');

export class UserLease {
  readonly #clock: Clock;
  readonly #control: ControlPlane;
  readonly #peers: Peers;
  readonly #graceMs: number;
  #confirmedAt = -Infinity;
  #failures = 0;
  #renewal: Promise<void> | undefined;

  constructor(clock: Clock, control: ControlPlane, peers: Peers, graceMs: number) {
    this.#clock = clock;
    this.#control = control;
    this.#peers = peers;
    this.#graceMs = graceMs;
    peers.handle(REACH, async ({index}) => void (await control.reach(index)));
  }

  get isHeld(): boolean {
    return this.#ageMs < LEASE_MS;
  }

  /** Whether the copy may be used: under a new lease or, where none is to be had, within the grace period. */
  async confirm(): Promise<boolean> {
    const isCutOff = (): boolean => this.#failures >= FAILURES_WHEN_CUT_OFF;
    if (!this.isHeld && this.#control.leader !== undefined) await this.#renew();
    while (!this.isHeld && !isCutOff()) await this.#renew();
    return this.isHeld || this.#ageMs < this.#graceMs;
  }

  /** Renews ahead of time, so that no call waits for it. */
  async keep(signal: AbortSignal): Promise<void> {
    while (!signal.aborted) {
      await this.#renew();
      await sleep(this.#clock, RENEWAL_MS, signal);
    }
  }

  /** Resolves once no node that holds a lease is without the change. */
  async submit(command: Command): Promise<void> {
    await this.#control.submit(command);
    await this.spread();
  }

  /** The same for all that this node has applied. */
  async spread(): Promise<void> {
    const {appliedIndex: index, members} = this.#control.state;
    const reached = new AbortController();
    const others = [...members.keys()].filter(node => node !== this.#control.self);
    Promise.all(others.map(node => this.#peers.call(node, REACH, {index}, {timeoutMs: LEASE_MS}))).then(
      () => reached.abort(),
      () => {},
    );
    await sleep(this.#clock, LEASE_MS + MARGIN_MS, reached.signal);
  }

  get #ageMs(): number {
    return this.#clock.monotonic() - this.#confirmedAt;
  }

  #renew(): Promise<void> {
    return (this.#renewal ??= this.#catchUp().finally(() => (this.#renewal = undefined)));
  }

  async #catchUp(): Promise<void> {
    const startedAt = this.#clock.monotonic();
    const caughtUp = await this.#control.catchUp();
    this.#failures = caughtUp ? 0 : this.#failures + 1;
    if (caughtUp) this.#confirmedAt = startedAt;
  }
}
