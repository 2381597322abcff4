import {invalid} from './errors.ts';

/** What a request may say instead of the back end's own settings. An empty string is as none. */
export interface StoreOverrides {
  readonly bucket?: string;
  readonly path?: string;
}

/** Where backups, offloaded tenants and exports are kept: a shared directory, or a cloud's object store. */
export interface BackupBackend {
  /** The module's name, such as `backup-s3`. A URL may leave out `backup-`. */
  readonly name: string;
  /** Does no I/O. Refuses as `invalid` an override that is malformed, or leads where the back end may not go. */
  open(overrides?: StoreOverrides): BlobStore;
}

export interface ByteRange {
  readonly offset: number;
  /** At least 1. */
  readonly length: number;
}

/**
 * Named runs of bytes under one root, which every node of a cluster sees alike. Each method passes its key through
 * `checkBlobKey`, so that none leads outside the root. A fault of the store is any error but `not-found`.
 */
export interface BlobStore {
  /** The address to show users, such as `s3://bucket/path/key`. */
  address(key: string): string;

  /**
   * Stores `content`, whose length is not known beforehand, in bounded memory, and replaces what the key held.
   * It is atomic: readers see the old blob or all of the new, and if `content` throws or `signal` aborts, the call
   * rejects with that error and the key is as it was. Once it resolves, the blob is durable and seen by every node.
   */
  put(
    key: string,
    content: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
    signal?: AbortSignal,
  ): Promise<void>;

  /**
   * The blob, or the part of `range` that it has, in pieces of any size that the reader may keep. Iterating throws
   * a `WeftError` with the code `not-found` if there is no such blob. A reader that stops early frees the connection.
   */
  get(
    key: string,
    options?: {readonly range?: ByteRange; readonly signal?: AbortSignal},
  ): AsyncIterable<Uint8Array>;

  /**
   * The names directly under `folder`, or under the root for '', in any order. The name of a folder ends in `/`.
   * A folder that does not exist is empty.
   */
  list(folder: string): Promise<string[]>;

  /** Removes the blob of that key, and every blob under `key/`. It is not atomic, and none being there is no error. */
  remove(key: string): Promise<void>;
}

const SEGMENT = /^[\w-][\w.=-]{0,254}$/;

/** A key is names joined by `/`, each of letters, digits, `_`, `-`, `=` and `.`, and none starting with `.`. */
export function checkBlobKey(key: string): string {
  if (key.split('/').every(name => SEGMENT.test(name))) return key;
  throw invalid(`${JSON.stringify(key)} is not a valid name in a backup store`);
}

/** The names in an override's path, without empty ones. Refuses a path that climbs or has control characters. */
export function pathSegments(path: string): string[] {
  const names = path.split('/').filter(name => name !== '' && name !== '.');
  if (names.includes('..') || /[\p{Cc}\\]/u.test(path)) {
    throw invalid(`the path ${JSON.stringify(path)} may hold no "..", backslash or control character`);
  }
  return names;
}

/** Where offloaded tenants are kept. */
export interface OffloadTarget {
  readonly store: BlobStore;
  /** Makes sure that the store can be used, and creates it where the operator asked for that. */
  prepare(): Promise<void>;
}
