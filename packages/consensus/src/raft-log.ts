import type {Member} from '@weft/core';
import type {RaftEntry, RaftHardState, RaftPosition, RaftWork} from '@weft/native';
import type {Store, Write} from '@weft/storage';
import {BASE_KEY, entryKey, HARD_STATE_KEY, SNAPSHOT_KEY, type Snapshot} from './format.ts';
import {decodeEntry, decodeHardState, decodePosition, decodeSnapshot} from './format.ts';
import {encodeEntry, encodeHardState, encodePosition, encodeSnapshot} from './format.ts';
import {encodeMembership, foundedBy} from './membership.ts';

export const ORIGIN: RaftPosition = {index: 0, term: 0};

export interface StoredLog {
  readonly hardState: RaftHardState;
  readonly snapshot: Snapshot | undefined;
  /** The position just before the first entry. It is at or before the snapshot's. */
  readonly base: RaftPosition;
  readonly entries: readonly RaftEntry[];
}

/** Raft's durable state. Each change is one batch, so any prefix of them that survives a crash is sound. */
export class RaftLog {
  snapshotPosition = ORIGIN;
  readonly #store: Store;
  #lastIndex = 0;

  constructor(store: Store) {
    this.#store = store;
  }

  load(): StoredLog {
    const [hardState, storedBase, storedSnapshot] = this.#store.getMany([
      HARD_STATE_KEY,
      BASE_KEY,
      SNAPSHOT_KEY,
    ]);
    const base = storedBase ? decodePosition(storedBase) : ORIGIN;
    const snapshot = storedSnapshot && decodeSnapshot(storedSnapshot);
    const range = {start: entryKey(base.index + 1), end: entryKey(Number.MAX_SAFE_INTEGER)};
    const entries = Array.from(this.#store.scan(range), ({key, value}) => decodeEntry(key, value));
    const gap = entries.findIndex((entry, offset) => entry.index !== base.index + 1 + offset);
    if (gap >= 0) throw new Error(`the Raft log is damaged: entry ${base.index + 1 + gap} is missing`);
    this.snapshotPosition = snapshot?.position ?? ORIGIN;
    this.#lastIndex = base.index + entries.length;
    return {
      hardState: hardState ? decodeHardState(hardState) : {term: 0, vote: 0, commit: 0},
      snapshot,
      base,
      entries,
    };
  }

  /** A snapshot given here replaces the whole log. */
  persist(work: Pick<RaftWork, 'hardState' | 'entries'>, snapshot?: Snapshot): Promise<void> {
    this.#store.write(this.writesFor(work, snapshot));
    return this.#store.sync();
  }

  /** The batch that `persist` writes, for a caller that must add to it. */
  writesFor({hardState, entries}: Pick<RaftWork, 'hardState' | 'entries'>, snapshot?: Snapshot): Write[] {
    const batch = snapshot ? this.#snapshotWrites(snapshot, snapshot.position) : [];
    const lastIndex = entries.at(-1)?.index ?? snapshot?.position.index ?? this.#lastIndex;
    for (let index = lastIndex + 1; index <= this.#lastIndex; index++) {
      batch.push({key: entryKey(index), value: undefined});
    }
    this.#lastIndex = lastIndex;
    for (const entry of entries) batch.push({key: entryKey(entry.index), value: encodeEntry(entry)});
    if (hardState) batch.push({key: HARD_STATE_KEY, value: encodeHardState(hardState)});
    return batch;
  }

  /** Every founder starts with this same committed entry. */
  foundingWrites(founders: readonly Member[]): Write[] {
    const context = encodeMembership(foundedBy(founders));
    const entry = {index: 1, term: 1, changesGroup: true, context, data: Buffer.alloc(0)};
    return this.writesFor({hardState: {term: 1, vote: 0, commit: 1}, entries: [entry]});
  }

  /** Stores a snapshot taken here, and drops the entries up to `base`. */
  async compact(snapshot: Snapshot, base: RaftPosition): Promise<void> {
    this.#store.write(this.#snapshotWrites(snapshot, base));
    await this.#store.sync();
    // Entries up to the base are never read again, so whatever a crash leaves goes with the next sweep.
    await this.#store.removeRange({start: entryKey(0), end: entryKey(base.index + 1)});
  }

  #snapshotWrites(snapshot: Snapshot, base: RaftPosition): Write[] {
    this.snapshotPosition = snapshot.position;
    return [
      {key: SNAPSHOT_KEY, value: encodeSnapshot(snapshot)},
      {key: BASE_KEY, value: encodePosition(base)},
    ];
  }
}
