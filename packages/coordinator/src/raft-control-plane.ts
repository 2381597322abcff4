import type {Consensus} from '@weft/consensus';
import {hasCode, WeftError, type Cancel, type NodeId} from '@weft/core';
import {encodeCommand} from '@weft/schema-fsm';
import type {ClusterState, Command, Outcome, SchemaMachine, Touched} from '@weft/schema-fsm';
import {method, type Peers} from '@weft/transport';
import type {ControlPlane} from './control-plane.ts';

/** How long a change waits for a node that is alive but slow. One that misses it catches up when it must. */
const SPREAD_MS = 500;
const CATCH_UP_MS = 1500;
const REACH_MS = 3000;

const REACH = method<{readonly index: number}, undefined>('control.reach');

/** The state machine, driven by the Raft log. */
export class RaftControlPlane implements ControlPlane {
  readonly #consensus: Consensus<Outcome>;
  readonly #machine: SchemaMachine;
  readonly #peers: Peers;

  constructor(consensus: Consensus<Outcome>, machine: SchemaMachine, peers: Peers) {
    this.#consensus = consensus;
    this.#machine = machine;
    this.#peers = peers;
    peers.handle(REACH, async ({index}) => void (await consensus.reach(index, SPREAD_MS)));
  }

  get self(): NodeId {
    return this.#peers.self;
  }

  get state(): ClusterState {
    return this.#machine.state;
  }

  get leader(): NodeId | undefined {
    return this.#consensus.leader;
  }

  async submit(command: Command): Promise<void> {
    const {index, result} = await this.#consensus.propose(encodeCommand(command));
    if (result.kind === 'refused') throw new WeftError(result.code, result.message);
    const others = [...this.state.members.keys()].filter(
      node => node !== this.self && this.#peers.isAlive(node),
    );
    await Promise.allSettled(
      others.map(node => this.#peers.call(node, REACH, {index}, {timeoutMs: SPREAD_MS})),
    );
  }

  async catchUp(): Promise<boolean> {
    try {
      await this.#consensus.catchUp(CATCH_UP_MS);
      return true;
    } catch (error) {
      if (hasCode(error, 'unavailable')) return false;
      throw error;
    }
  }

  reach(index: number): Promise<void> {
    return this.#consensus.reach(index, REACH_MS);
  }

  subscribe(listener: (touched: Touched) => void): Cancel {
    return this.#machine.subscribe(listener);
  }
}
