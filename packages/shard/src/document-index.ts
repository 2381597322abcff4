/**
 * What a replica asks of its indexes. An index holds nothing that cannot be rebuilt from the records: it
 * checkpoints with a position in the replica's change log, and on opening is told the current record of every
 * document that changed since, or of every document if it has no usable checkpoint.
 */
import type {
  Environment,
  Filter,
  KeywordRanking,
  KeywordStatistics,
  Measurements,
  ObjectRecord,
  Uuid,
  Value,
  VectorRanking,
} from '@weft/core';
import type {Store} from '@weft/storage';
import type {DocNumber, DocSet} from './doc-set.ts';
import type {ShardSpec} from './shard-store.ts';

export interface DocumentChange {
  readonly doc: DocNumber;
  /** Undefined once the object is deleted. It carries its vectors where `vectorsChanged`. */
  readonly record: ObjectRecord | undefined;
  /** False where the object was live before and after with the same vectors; the graph is then left alone. */
  readonly vectorsChanged: boolean;
}

export interface IndexContext {
  readonly env: Environment;
  readonly store: Store;
  /** Every key that the index writes starts with this. A snapshot copies those keys; a drop removes them. */
  readonly keyPrefix: Buffer;
  /** The index's own directory, made only when first needed. Undefined where the node has no file system. */
  readonly directory: string | undefined;
  /** The document number of a live object. */
  docOf(id: Uuid): DocNumber | undefined;
  /** Gives the current state of the documents, without vectors, a page at a time until `visit` resolves to false. */
  revisit(docs: Uint32Array, visit: (page: DocumentChange[]) => Promise<boolean>): Promise<void>;
}

export interface DocumentIndex {
  /** The log position of the last checkpoint. Undefined after opening means that the index starts empty. */
  readonly position: number | undefined;
  /**
   * Takes a newer spec. False means that the index cannot serve it as built; the replica then closes the index
   * and opens it again with that spec, and opening discards whatever does not fit.
   */
  adopt(spec: ShardSpec): boolean;
  /**
   * Sets each document to the given state, whatever the index held for it, so a replay is harmless. Calls take
   * effect in order. Searches see the changes by the time this settles, which it delays to push back on writers.
   */
  apply(changes: readonly DocumentChange[]): void | Promise<void>;
  /** Whether enough has changed since the last checkpoint to make another worth its cost. */
  readonly wantsCheckpoint: boolean;
  /** Whether it has found what it stored to be damaged. The replica then closes it and rebuilds it. */
  readonly damaged?: boolean;
  /**
   * Makes durable all that was applied before the call, which is everything up to `position`. Changes go on
   * meanwhile and may be included: `covered` resolves when the store has synced all that was applied so far, and
   * must be awaited after the content is fixed and before the checkpoint counts. One runs at a time. A small
   * index may do nothing and leave `position` as it is, since rebuilding it is cheap.
   */
  checkpoint(position: number, covered: () => Promise<void>): Promise<void>;
  /** Frees its memory without a checkpoint. */
  close(): Promise<void>;
}

/** Best first. Every document that ties with the last is included, so that the replica can settle ties by id. */
export interface RankedDocs {
  readonly docs: ArrayLike<DocNumber>;
  /** Distances or scores. */
  readonly values: ArrayLike<number>;
  readonly explanations?: readonly string[];
  readonly measurements?: Measurements;
}

export type ValueVisitor = (value: Value, docs: readonly DocNumber[]) => void;

/** Its state lies wholly in the store, and is consistent there after every batch that it writes. */
export interface InvertedIndex extends DocumentIndex {
  /** Below 1 while it indexes its documents again for a newer spec, which it does in the background. */
  readonly progress: number;
  /** Resolves when `progress` is 1, or after a second or so. */
  advance(): Promise<void>;
  /** A new set of the live documents that match. */
  filter(filter: Filter): Promise<DocSet>;
  /** Whether `visitValues` is of any use for a property. */
  tellsValues(property: string): boolean;
  /** Visits values with the live documents that have them, and resolves to the live documents that it has left out. */
  visitValues(property: string, visit: ValueVisitor): Promise<Uint32Array>;
  /** This replica's part of the counts that the ranking's scores depend on. */
  keywordStatistics(ranking: KeywordRanking): Promise<KeywordStatistics>;
  rank(ranking: KeywordRanking, limit: number, allowed: DocSet | undefined): Promise<RankedDocs>;
}

/** The files of an index's last checkpoint, held unchanged until released. */
export interface PinnedFiles {
  /** Copying the first `length` bytes of each `path` to `name` in an empty directory gives the checkpoint. */
  readonly files: readonly {readonly name: string; readonly path: string; readonly length: number}[];
  release(): Promise<void>;
}

/** The index of one vector space. Its state lies wholly in its directory. */
export interface VectorIndex extends DocumentIndex {
  readonly queueLength: number;
  rank(ranking: VectorRanking, limit: number, allowed: DocSet | undefined): Promise<RankedDocs>;
  /** Never called while a checkpoint runs; later checkpoints leave the pinned files whole. */
  pin(): Promise<PinnedFiles>;
}
