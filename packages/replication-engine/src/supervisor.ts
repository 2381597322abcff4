import {sleep, TimeSlice, type NodeId, type Uuid} from '@weft/core';
import {awaitedLeavers, newExcuses, type Operation, type Step} from '@weft/schema-fsm';
import {isAlive, type Context} from './context.ts';
import {driverOf} from './duty.ts';
import {incomingShards, obstacleTo} from './quorum.ts';
import type {Reporter} from './reporter.ts';

const LOOK_INTERVAL_MS = 500;

/** On the leader, does for an operation what its own nodes cannot, because they are down. */
export class Supervisor {
  readonly #context: Context;
  readonly #reporter: Reporter;
  /** Those in a joint epoch or a handover. */
  readonly #watched = new Set<Uuid>();
  /** Those before a joint epoch, which need a look only while some member is down. */
  readonly #early = new Set<Uuid>();
  /** It acts only on what it sees twice: a leader that has itself been paused takes everyone for dead at first. */
  #suspects = new Set<Uuid>();

  constructor(context: Context, reporter: Reporter) {
    this.#context = context;
    this.#reporter = reporter;
  }

  consider(operations: Iterable<Uuid>): void {
    for (const id of operations) {
      const stage = this.#context.control.state.operations.get(id)?.status.stage;
      if (stage === 'FINALIZING' || stage === 'DEHYDRATING') this.#watched.add(id);
      else this.#watched.delete(id);
      if (stage === 'REGISTERED' || stage === 'HYDRATING') this.#early.add(id);
      else this.#early.delete(id);
    }
  }

  async run(): Promise<void> {
    const {env, stopping} = this.#context;
    while (!stopping.aborted) {
      await this.#look();
      await sleep(env.clock, LOOK_INTERVAL_MS, stopping);
    }
  }

  async #look(): Promise<void> {
    const {control, env} = this.#context;
    const before = this.#suspects;
    this.#suspects = new Set();
    if (control.leader !== control.self) return;
    const reports: Promise<void>[] = [];
    const slice = new TimeSlice(env.clock);
    for (const id of this.#downNodes().length ? this.#watched.union(this.#early) : this.#watched) {
      const operation = control.state.operations.get(id);
      const steps = operation ? this.#remedy(operation) : [];
      if (steps.length && before.has(id)) reports.push(...steps.map(step => this.#reporter.report(step)));
      else if (steps.length) this.#suspects.add(id);
      if (slice.spent) await slice.pause();
    }
    await Promise.all(reports);
  }

  #downNodes(): NodeId[] {
    return [...this.#context.control.state.members.keys()].filter(node => !isAlive(this.#context, node));
  }

  #remedy(running: Operation): Step[] {
    const context = this.#context;
    const {id: operation, move, status} = running;
    const shard = context.control.state.shards.get(move.shard)!;
    if (status.stage === 'DEHYDRATING')
      return awaitedLeavers(shard, move).some(node => isAlive(context, node))
        ? []
        : [{kind: 'leaver-down', operation}];
    const message =
      context.control.state.queueOf(shard.id)[0] === running && obstacleTo(context, shard, move);
    if (!message) return [];

    if (move.type === 'RESHARD') {
      const down = this.#downNodes();
      const canExcuse = incomingShards(context, shard).some(incoming => newExcuses(incoming, down));
      if (canExcuse) return [{kind: 'excuse', operation, down}];
    }
    const failed: Step = {kind: 'failed', operation, message};
    if (status.stage === 'FINALIZING') return [{kind: 'retreat', operation, epoch: shard.epoch}, failed];
    // A driver that is alive says for itself what it waits for.
    const driver = driverOf(context, shard, running);
    const isUnsaid =
      !(driver !== undefined && isAlive(context, driver)) && status.errors.at(-1)?.message !== message;
    return isUnsaid ? [failed] : [];
  }
}
