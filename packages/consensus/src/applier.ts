import assert from 'node:assert/strict';
import {BACKGROUND_SLICE_MS, TimeSlice, type Clock} from '@weft/core';
import type {RaftEntry} from '@weft/native';
import type {StateMachine} from './consensus.ts';
import type {Snapshot} from './format.ts';
import {decodeMembership, NO_MEMBERSHIP, type Membership} from './membership.ts';
import {ORIGIN, type StoredLog} from './raft-log.ts';

/** The state machine, with the membership and the log position that its state stands for. */
export class Applier<Result> {
  position = ORIGIN;
  membership = NO_MEMBERSHIP;
  /** Told of each command's result, with the id of its proposal. */
  onResult: (id: Buffer, index: number, result: Result) => void = () => {};
  onRestore: (snapshot: Snapshot) => void = () => {};
  readonly #machine: StateMachine<Result>;

  constructor(machine: StateMachine<Result>) {
    this.#machine = machine;
  }

  apply({index, term, changesGroup, context, data}: RaftEntry): void {
    assert.equal(index, this.position.index + 1, 'entries are applied in order');
    this.position = {index, term};
    if (changesGroup) this.setMembership(decodeMembership(context));
    else if (context.length > 0) this.onResult(context, index, this.#machine.apply(data, index));
  }

  setMembership(membership: Membership): void {
    this.membership = membership;
    this.#machine.applyMembers(membership.members, this.position.index);
  }

  /** Applies what the stored log holds up to an index, and has not been applied yet. */
  async replay(clock: Clock, {snapshot, entries}: StoredLog, through: number): Promise<void> {
    if (snapshot && snapshot.position.index > this.position.index) this.restore(snapshot);
    const slice = new TimeSlice(clock);
    for (const entry of entries) {
      if (entry.index > this.position.index && entry.index <= through) this.apply(entry);
      if (slice.spent) await slice.pause();
    }
  }

  /** Of the moment of the call. Entries may be applied while it is encoded. */
  async snapshot(clock: Clock): Promise<Snapshot> {
    const {position, membership} = this;
    const slice = new TimeSlice(clock, BACKGROUND_SLICE_MS);
    const parts: Uint8Array[] = [];
    for (const part of this.#machine.snapshotParts()) {
      parts.push(part);
      if (slice.spent) await slice.pause();
    }
    return {position, membership, state: Buffer.concat(parts)};
  }

  restore(snapshot: Snapshot): void {
    this.position = snapshot.position;
    this.membership = snapshot.membership;
    this.#machine.restore(snapshot.state, snapshot.position.index);
    this.onRestore(snapshot);
  }
}
