/** Keys are never empty, and never longer than this. A range's two ends may each be one byte longer. */
export const MAX_KEY_BYTES = 2047;

/** From `start` up to but not including `end`, in byte order. */
export interface KeyRange {
  readonly start: Uint8Array;
  readonly end: Uint8Array;
  readonly reverse?: boolean;
  /** Gives every entry an empty value, and saves copying the real one. */
  readonly keysOnly?: boolean;
}

export interface Entry {
  readonly key: Buffer;
  readonly value: Buffer;
}

/** An absent value removes the key. */
export interface Write {
  readonly key: Uint8Array;
  readonly value: Uint8Array | undefined;
}

/** Reads are synchronous, and what they return stays valid and is the caller's to keep. */
export interface StoreReader {
  get(key: Uint8Array): Buffer | undefined;
  getMany(keys: readonly Uint8Array[]): (Buffer | undefined)[];
  /** Lazy. Finish or leave the loop before the next `await`; to go on later, scan again from the last key. */
  scan(range: KeyRange): Iterable<Entry>;
}

/** The store as it was at one moment. */
export interface StoreSnapshot {
  /** Made for copying: an entry is valid only until the next `await` or read, but the loop may go on after one. */
  scan(range: KeyRange): Iterable<Entry>;
  release(): void;
}

/** An ordered map on disk. After a crash it holds some prefix of the batches, each whole or not at all. */
export interface Store extends StoreReader {
  /** Applies one batch atomically. It is visible at once, and durable once a later `sync` resolves. */
  write(batch: readonly Write[]): void;
  /** Resolves when every earlier write is on disk. Callers share syncs; with nothing to sync it is free. */
  sync(): Promise<void>;
  /**
   * A cheaper write, for many new keys that count for nothing yet. It passes the log by, so `sync` does not cover
   * it: a crash before a later `flush` resolves may lose any of its entries.
   */
  load(entries: readonly Entry[]): void;
  /** Costs a file on disk, so a few entries are better written than loaded. */
  flush(): Promise<void>;
  snapshot(): StoreSnapshot;
  /** Removes a range in many batches, pausing between them. Not atomic, and not synced. */
  removeRange(range: KeyRange): Promise<void>;
  /** Frees the space of the range's removed keys, by rewriting its files off the event loop. */
  compact(range: KeyRange): Promise<void>;
  close(): Promise<void>;
}
