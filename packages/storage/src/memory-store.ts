import {systemClock, type Clock} from '@weft/core';
import {checkKeys, removeInBatches} from './batch.ts';
import {GroupCommit} from './group-commit.ts';
import type {Entry, KeyRange, Store, StoreReader, StoreSnapshot, Write} from './store.ts';

/** One character for each byte, so that string order is byte order. */
const nameOf = (key: Uint8Array): string =>
  Buffer.from(key.buffer, key.byteOffset, key.length).toString('latin1');

class SortedMap implements StoreReader {
  readonly #values: Map<string, Buffer>;
  readonly #names: string[];

  constructor(original?: SortedMap) {
    this.#values = new Map(original && original.#values);
    this.#names = original ? original.#names.slice() : [];
  }

  /** Returns the value that it replaced. */
  set(name: string, value: Buffer | undefined): Buffer | undefined {
    const before = this.#values.get(name);
    if (value && !before) this.#names.splice(this.#countBelow(name), 0, name);
    if (!value && before) this.#names.splice(this.#countBelow(name), 1);
    if (value) this.#values.set(name, value);
    else this.#values.delete(name);
    return before;
  }

  get(key: Uint8Array): Buffer | undefined {
    const value = this.#values.get(nameOf(key));
    return value && Buffer.from(value);
  }

  getMany(keys: readonly Uint8Array[]): (Buffer | undefined)[] {
    return keys.map(key => this.get(key));
  }

  *scan({start, end, reverse, keysOnly}: KeyRange): Iterable<Entry> {
    // Each step searches afresh, since the consumer may write between steps.
    for (let [low, high] = [nameOf(start), nameOf(end)]; ;) {
      const name = this.#names[reverse ? this.#countBelow(high) - 1 : this.#countBelow(low)];
      if (name === undefined || name < low || name >= high) return;
      if (reverse) high = name;
      else low = `${name}\0`;
      const value = keysOnly ? Buffer.alloc(0) : Buffer.from(this.#values.get(name)!);
      yield {key: Buffer.from(name, 'latin1'), value};
    }
  }

  #countBelow(name: string): number {
    let [low, high] = [0, this.#names.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (this.#names[middle]! < name) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}

/** What puts one batch back. */
type Undo = readonly (readonly [name: string, before: Buffer | undefined])[];

/** A store for tests and simulation. Closing only syncs it, so a restarted node may be given the same one. */
export class MemoryStore implements Store {
  readonly #clock: Clock;
  readonly #map = new SortedMap();
  #unsynced: Undo[] = [];
  #unflushed: string[] = [];
  #commit = this.#newCommit();

  /** A sync takes one pause of the clock. */
  constructor(clock: Clock = systemClock) {
    this.#clock = clock;
  }

  get(key: Uint8Array): Buffer | undefined {
    return this.#map.get(key);
  }

  getMany(keys: readonly Uint8Array[]): (Buffer | undefined)[] {
    return this.#map.getMany(keys);
  }

  scan(range: KeyRange): Iterable<Entry> {
    return this.#map.scan(range);
  }

  write(batch: readonly Write[]): void {
    if (batch.length === 0) return;
    checkKeys(batch);
    this.#unsynced.push(
      batch.map(({key, value}) => {
        const name = nameOf(key);
        return [name, this.#map.set(name, value && Buffer.from(value))];
      }),
    );
    this.#commit.noteWrite();
  }

  sync(): Promise<void> {
    return this.#commit.sync();
  }

  load(entries: readonly Entry[]): void {
    checkKeys(entries);
    for (const {key, value} of entries) {
      this.#unflushed.push(nameOf(key));
      this.#map.set(nameOf(key), Buffer.from(value));
    }
  }

  async flush(): Promise<void> {
    // A flush takes along all that was written before, as RocksDB's does.
    const covered = new Set(this.#unflushed);
    this.#commit.noteWrite();
    await this.sync();
    this.#unflushed = this.#unflushed.filter(name => !covered.has(name));
  }

  snapshot(): StoreSnapshot {
    return Object.assign(new SortedMap(this.#map), {release: () => {}});
  }

  removeRange(range: KeyRange): Promise<void> {
    return removeInBatches(this, range, this.#clock);
  }

  async compact(): Promise<void> {}

  close(): Promise<void> {
    return this.sync();
  }

  /**
   * Loses the batches that were not synced, but for the first `survivors` of them, and all that was loaded and not
   * flushed. Whoever waits for a sync waits for ever, as in a process that is gone.
   */
  crash(survivors = 0): void {
    for (const undo of this.#unsynced.slice(survivors).reverse()) {
      for (const [name, before] of undo.toReversed()) this.#map.set(name, before);
    }
    for (const name of this.#unflushed) this.#map.set(name, undefined);
    this.#unsynced = [];
    this.#unflushed = [];
    this.#commit = this.#newCommit();
  }

  #newCommit(): GroupCommit {
    const commit: GroupCommit = new GroupCommit(async () => {
      const covered = this.#unsynced.length;
      await this.#clock.pause();
      if (commit !== this.#commit) await new Promise(() => {});
      this.#unsynced.splice(0, covered);
    });
    return commit;
  }
}
