import {hasCode, messageOf, toWeftError, unavailable} from '@weft/core';
import type {Cancel, Clock, NodeId, WeftError} from '@weft/core';
import {nodeName} from '@weft/schema-fsm';
import type {Peers} from '@weft/transport';
import type {ControlPlane} from './control-plane.ts';
import {isRecovering, type Replica, type ReplicaSet, type Route} from './routing.ts';

export interface Answer<T> {
  readonly replica: Replica;
  readonly value: T;
}

type Ask<T> = (replica: Replica) => Promise<T>;

/** `overdue` is still awaited, but no longer relied on. */
type Progress = 'pending' | 'overdue' | 'answered' | {readonly error: unknown};

const isAnswered = (state: Progress | undefined): boolean => state === 'answered';
const isReliedOn = (state: Progress | undefined): boolean => state === 'answered' || state === 'pending';
const mayAnswer = (state: Progress | undefined): boolean => typeof state !== 'object';

/** Collects enough answers from the replicas of a route, or says which were missing. */
export class Quorums {
  readonly #clock: Clock;
  readonly #peers: Peers;
  readonly #control: ControlPlane;
  /** For each node, how many reads have been hedged around it and are still unanswered. */
  readonly #overdue = new Map<NodeId, number>();

  constructor(clock: Clock, peers: Peers, control: ControlPlane) {
    this.#clock = clock;
    this.#peers = peers;
    this.#control = control;
  }

  /** Sends to every replica, and resolves once enough have answered. The others go on. */
  write<T>(route: Route, ask: Ask<T>): Promise<Answer<T>[]> {
    return this.#collect(route, ask, undefined);
  }

  /** Asks no more replicas than needed, best first, and another for each that fails or takes `hedgeMs`. */
  read<T>(route: Route, hedgeMs: number, ask: Ask<T>): Promise<Answer<T>[]> {
    const [set] = route.sets;
    const isAlone = route.sets.length === 1 && set!.members.length === 1 && !isRecovering(set!.members[0]!);
    return isAlone ? this.#askOnly(route, set!, ask) : this.#collect(route, ask, hedgeMs);
  }

  /** What `#collect` comes to where a shard has one replica. */
  #askOnly<T>(route: Route, set: ReplicaSet, ask: Ask<T>): Promise<Answer<T>[]> {
    const replica = set.members[0]!;
    return ask(replica).then(
      value => [{replica, value}],
      (error: unknown) => {
        throw isFinal(error)
          ? toWeftError(error)
          : this.#shortfall(route, set, new Map([[replica, {error}]]));
      },
    );
  }

  #collect<T>(route: Route, ask: Ask<T>, hedgeMs: number | undefined): Promise<Answer<T>[]> {
    const {promise, resolve, reject} = Promise.withResolvers<Answer<T>[]>();
    const progress = new Map<Replica, Progress>();
    const answers: Answer<T>[] = [];
    const hedges: Cancel[] = [];
    let settled = false;

    const count = (set: ReplicaSet, wanted: (state: Progress | undefined) => boolean): number => {
      let found = 0;
      for (const replica of set.members) if (!isRecovering(replica) && wanted(progress.get(replica))) found++;
      return found;
    };

    const settle = (error?: WeftError): void => {
      settled = true;
      for (const cancel of hedges) cancel();
      if (error) reject(error);
      else resolve(answers);
    };

    const finish = (replica: Replica, outcome: Progress): void => {
      if (progress.get(replica) === 'overdue') this.#countOverdue(replica.node, -1);
      progress.set(replica, outcome);
      if (settled) return;
      if (typeof outcome === 'object' && isFinal(outcome.error)) settle(toWeftError(outcome.error));
      else advance();
    };

    const start = (replica: Replica, hedged: boolean): void => {
      progress.set(replica, 'pending');
      ask(replica).then(
        value => {
          if (!settled && !isRecovering(replica)) answers.push({replica, value});
          finish(replica, 'answered');
        },
        (error: unknown) => finish(replica, {error}),
      );
      if (!hedged || hedgeMs === undefined) return;
      const giveUpWaiting = (): void => {
        if (progress.get(replica) !== 'pending') return;
        progress.set(replica, 'overdue');
        this.#countOverdue(replica.node, 1);
        advance();
      };
      hedges.push(this.#clock.after(hedgeMs, giveUpWaiting));
    };

    const advance = (): void => {
      const short = route.sets.filter(set => count(set, isAnswered) < set.needed);
      if (!short.length) return settle();
      const lost = short.find(set => count(set, mayAnswer) < set.needed);
      if (lost) return settle(this.#shortfall(route, lost, progress));
      for (const set of short) {
        const wanted = set.needed - count(set, isReliedOn);
        if (wanted <= 0) continue;
        const unasked = set.members.filter(replica => !isRecovering(replica) && !progress.has(replica));
        for (const replica of this.#ranked(unasked).slice(0, wanted)) start(replica, unasked.length > wanted);
      }
    };

    if (hedgeMs === undefined) {
      // This node goes last: its merge takes the thread, while the others' run as soon as they are sent.
      const everyone = [...new Set(route.sets.flatMap(set => set.members))];
      for (const replica of this.#ranked(everyone).reverse()) start(replica, false);
    }
    advance();
    return promise;
  }

  /** This node, then those that answer promptly. The sort is stable, so a shard's reads favour one replica. */
  #ranked(replicas: Replica[]): Replica[] {
    const cost = ({node}: Replica): number => {
      if (node === this.#peers.self) return 0;
      return this.#peers.isAlive(node) ? 1 + (this.#overdue.get(node) ?? 0) : Number.MAX_SAFE_INTEGER;
    };
    return replicas.sort((a, b) => cost(a) - cost(b));
  }

  #countOverdue(node: NodeId, change: number): void {
    const count = (this.#overdue.get(node) ?? 0) + change;
    if (count) this.#overdue.set(node, count);
    else this.#overdue.delete(node);
  }

  #shortfall(route: Route, set: ReplicaSet, progress: ReadonlyMap<Replica, Progress>): WeftError {
    const missing = set.members.flatMap(replica => {
      const state = progress.get(replica);
      const name = nodeName(this.#control.state, replica.node);
      if (isRecovering(replica)) return `${name} (its replica has not been refilled yet)`;
      return typeof state === 'object' ? `${name} (${messageOf(state.error)})` : [];
    });
    return unavailable(
      `cannot achieve consistency level ${route.level}: cannot reach enough replicas of shard ` +
        `${set.members[0]?.shard.name}, which needs ${set.needed} of ${set.members.length}; missing: ${missing.join(', ')}`,
    );
  }
}

const FINAL = ['stale-epoch', 'invalid', 'unsupported'] as const;

/** Another replica would refuse alike, or the route itself is out of date. */
const isFinal = (error: unknown): boolean => FINAL.some(code => hasCode(error, code));
