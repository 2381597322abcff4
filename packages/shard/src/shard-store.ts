import type {
  AggregatePage,
  Aggregation,
  CollectionDefinition,
  Digest,
  Filter,
  Hit,
  KeywordRanking,
  KeywordStatistics,
  ObjectRecord,
  ProfiledHits,
  RecordVersion,
  ShardId,
  ShardQuery,
  Uuid,
} from '@weft/core';

/** What the cluster has agreed about a shard. A spec is replaced, never changed, so `===` detects news. */
export interface ShardSpec {
  readonly id: ShardId;
  /** Grows with every change. Specs may arrive out of order, and a replica keeps the newest that it has seen. */
  readonly version: number;
  readonly definition: CollectionDefinition;
  /** The agreed length of each vector. Until there is one, an index takes the length of its first vector. */
  readonly dimensions: ReadonlyMap<string, number>;
  /** A tombstone whose latest stamp is before this time counts as absent, held here or arriving. */
  readonly horizonMs: number;
}

export interface HeldRecord {
  readonly record: ObjectRecord;
  readonly version: RecordVersion;
}

export interface ShardSummary {
  /** The XOR of the digests of all records and tombstones; all zeros when empty. */
  readonly digest: Digest;
  readonly objects: number;
  readonly tombstones: number;
  /** Of the encoded records and vectors. */
  readonly bytes: number;
  /** Whether its indexes are in memory. */
  readonly loaded: boolean;
  /** Vectors that are searchable, by a scan, but not yet linked into their graph. */
  readonly vectorQueueLength: number;
}

/** The hash tree has 2 ** height leaves; a record's leaf is given by the leading bits of a hash of its id. */
export interface TreeNodes {
  /** 0 is the root; at most `MAX_TREE_HEIGHT`. */
  readonly level: number;
  readonly positions: readonly number[];
}

export const MAX_TREE_HEIGHT = 20;

export interface TreeEntry {
  readonly id: Uuid;
  readonly digest: Digest;
}

/**
 * Searches hardly notice the making of a fine chunk, the default. Coarse ones take a quarter less work in all.
 * Stable ones end where their content says, so that two snapshots of a replica share those in which nothing changed.
 */
export type Chunking = 'fine' | 'coarse' | 'stable';

/** A replica as it was at one moment, with its indexes, as checksummed chunks. */
export interface SnapshotSource {
  /** Close to the sum of the chunks' lengths; for showing progress. */
  readonly totalBytes: number;
  /** Of the records that it holds. */
  readonly digest: Digest;
  /** Chunks count from 0; undefined follows the last. Any chunk already reached may be asked for again. */
  chunk(sequence: number): Promise<Uint8Array | undefined>;
  release(): Promise<void>;
}

/** A replica being installed. Until `finish` resolves it reads as empty, and a restart loses its last seconds. */
export interface SnapshotSink {
  /** What it has taken so far. `origin` is as `importSnapshot` was given it. */
  readonly progress: {readonly origin: string; readonly chunks: number; readonly bytes: number};
  /** Takes the chunks in order. One that fails its checksum is refused and may be sent again. */
  write(chunk: Uint8Array): Promise<void>;
  finish(): Promise<void>;
  abort(): Promise<void>;
}

/**
 * The replicas that one node holds. Arguments and results are plain data, so a replica could live on another
 * thread. A replica exists from its first record; before that it reads as empty and costs nothing.
 *
 * No answer shows a record before the sync that covers it, even where a merge changed nothing.
 */
export interface ShardStore {
  /**
   * Merges whole records, and resolves when they are synced and searchable, with the version that each id had
   * before. Merges into one shard apply in call order. No content is refused: a vector that does not fit its
   * index is stored unindexed.
   */
  merge(shard: ShardSpec, records: readonly ObjectRecord[]): Promise<(RecordVersion | undefined)[]>;
  /** Tombstones are included. `versions`, `read` and the tree calls load no index. */
  versions(shard: ShardSpec, ids: readonly Uuid[]): Promise<(RecordVersion | undefined)[]>;
  read(shard: ShardSpec, ids: readonly Uuid[], withVectors: boolean): Promise<(HeldRecord | undefined)[]>;

  search(shard: ShardSpec, query: ShardQuery): Promise<Hit[]>;
  /** The same search, with where its time went. */
  profile(shard: ShardSpec, query: ShardQuery): Promise<ProfiledHits>;
  keywordStatistics(shard: ShardSpec, ranking: KeywordRanking): Promise<KeywordStatistics>;
  count(shard: ShardSpec, filter: Filter | undefined): Promise<number>;
  /** `from` is 0, or the `next` of an earlier page of this replica. An object that lives throughout counts once. */
  aggregate(shard: ShardSpec, aggregation: Aggregation, from: number): Promise<AggregatePage>;

  /** The digest of each node. The tree is built on first use, kept current, and forgotten when idle. */
  treeDigests(shard: ShardSpec, nodes: TreeNodes): Promise<Digest[]>;
  /** The records and unexpired tombstones below the nodes. */
  treeEntries(shard: ShardSpec, nodes: TreeNodes): Promise<TreeEntry[]>;
  /** The time of the latest stamp of the oldest tombstone. */
  oldestTombstoneMs(shard: ShardId): Promise<number | undefined>;
  /** Removes the tombstones before the horizon from the digest and the disk. */
  purgeTombstones(shard: ShardSpec): Promise<void>;

  exportSnapshot(shard: ShardSpec, chunking?: Chunking): Promise<SnapshotSource>;
  /** Rejects with code `conflict` unless the replica is empty. Merges are refused while it installs. */
  importSnapshot(shard: ShardSpec, origin: string): Promise<SnapshotSink>;
  /** Those under way, from before a restart too. Each lasts until it is finished or aborted. */
  imports(): ReadonlyMap<ShardId, SnapshotSink>;

  /** The shards of which anything is stored here. */
  held(): ShardId[];
  /** Cheap, and loads nothing. */
  summary(shard: ShardId): ShardSummary;
  /** Loads the indexes ahead of the first request that needs them. */
  load(shard: ShardSpec): Promise<void>;
  /** Has the inverted index build what the spec asks of it. Resolves within about a second of loading, to the share that is done. */
  advanceIndex(shard: ShardSpec): Promise<number>;
  /** Checkpoints the indexes and frees all that the replica holds in memory. It costs nothing where that is none. */
  unload(shard: ShardId): Promise<void>;
  /**
   * Removes the replica and its files. It reads as empty at once, and no restart brings it back once this resolves;
   * the space of a large one is freed in the background.
   */
  drop(shard: ShardId): Promise<void>;
  close(): Promise<void>;
}
