import {specOf} from '@weft/coordinator';
import {hasCode, invalid, WeftError, type BlobStore} from '@weft/core';
import {mergeFromQuorum, Waiting, type ReplicationParts} from '@weft/replication-engine';
import {isOffloaded, type ShardState} from '@weft/schema-fsm';
import {EMPTY_DIGEST, framesOfChunk, type SnapshotSource} from '@weft/shard';
import {mapAhead} from '../concurrency.ts';
import {compress, widthFor, type CompressionLevel} from '../format/compression.ts';
import {sha256Of} from '../format/documents.ts';
import {readOffloaded} from '../format/offloaded.ts';
import {readBlocks, writePacks, type Block, type Packable} from '../format/packs.ts';
import type {SavedReplica} from '../format/parts.ts';

/** Small replicas are got ready together, so that they share their syncs and round trips. */
const BATCH = {replicas: 32, bytes: 16 * 2 ** 20};

export interface SaveOptions {
  readonly store: BlobStore;
  /** The start of the packs' keys. */
  readonly prefix: string;
  readonly signal: AbortSignal;
  readonly compression?: CompressionLevel;
  readonly cpuPercentage?: number;
  /** What is saved of an offloaded tenant: its copy in this store, or whatever this node still holds of it. */
  readonly offloaded: BlobStore | 'leftover' | undefined;
  /** What an earlier backup holds of a shard. Its blocks are not stored again. */
  readonly baseOf?: (shard: ShardState) => SavedReplica | undefined;
  /** With what has been added to each since the last call. `bytes` counts what is stored, before compression. */
  readonly onProgress?: (shards: number, bytes: number) => void;
}

/**
 * Writes this node's replicas of the shards to packs, each with all that was acknowledged at QUORUM before the call.
 * In place of one that cannot be had just now, as when it has moved or too few replicas are up, it gives the error.
 */
export async function saveReplicas(
  parts: ReplicationParts,
  shards: readonly ShardState[],
  options: SaveOptions,
): Promise<Map<ShardState, SavedReplica | Error>> {
  const saving = new Saving(parts, options);
  await writePacks(options.store, options.prefix, saving.blocksOf(shards), options.signal);
  return saving.outcomes;
}

/** The frames of one chunk, and the list that its block goes on. */
interface Piece {
  readonly frames: Buffer;
  readonly blocks: Block[];
  readonly known: ReadonlyMap<string, Block>;
}

const mayPass = (error: unknown): error is Error =>
  error instanceof Waiting ||
  (['unavailable', 'stale-epoch', 'not-found'] as const).some(code => hasCode(error, code));

class Saving {
  readonly outcomes = new Map<ShardState, SavedReplica | Error>();
  readonly #parts: ReplicationParts;
  readonly #options: SaveOptions;

  constructor(parts: ReplicationParts, options: SaveOptions) {
    this.#parts = parts;
    this.#options = options;
  }

  async *blocksOf(shards: readonly ShardState[]): AsyncGenerator<Packable, void> {
    const {compression, cpuPercentage, onProgress} = this.#options;
    const encoded = mapAhead(this.#pieces(shards), widthFor(cpuPercentage), async piece => {
      const sha256 = sha256Of(piece.frames);
      return {
        ...piece,
        sha256,
        stored: piece.known.get(sha256) ?? (await compress(piece.frames, compression)),
      };
    });
    for await (const {frames, blocks, sha256, stored} of encoded) {
      if ('pack' in stored) {
        blocks.push(stored);
        continue;
      }
      const size = frames.length;
      onProgress?.(0, size);
      yield {
        bytes: stored,
        onPlaced: (pack, offset) => blocks.push({pack, offset, length: stored.length, size, sha256}),
      };
    }
  }

  async *#pieces(shards: readonly ShardState[]): AsyncGenerator<Piece, void> {
    const {offloaded} = this.#options;
    const isAway = (shard: ShardState): boolean => isOffloaded(shard) && offloaded !== 'leftover';
    if (offloaded !== 'leftover')
      for (const shard of shards.filter(isAway)) yield* this.#copy(shard, offloaded);
    for (const batch of this.#batches(shards.filter(shard => !isAway(shard)))) {
      this.#options.signal.throwIfAborted();
      await using taken = new AsyncDisposableStack();
      const idle = batch.filter(({id}) => !this.#parts.shards.summary(id).loaded);
      // Tenants that nobody is using must not pile up in memory.
      taken.defer(async () => void (await Promise.all(idle.map(({id}) => this.#parts.shards.unload(id)))));
      const taking: Promise<SnapshotSource | undefined>[] = [];
      for (const shard of batch) {
        taking.push(this.#snapshot(shard, taken));
        taking.at(-1)!.catch(() => {}); // It is heard below.
        await this.#parts.env.clock.pause();
      }
      const sources = await Promise.allSettled(taking);
      for (const [at, shard] of batch.entries()) {
        try {
          const source = sources[at]!;
          if (source.status === 'rejected') throw source.reason;
          if (source.value) yield* this.#read(shard, source.value);
          else this.#options.onProgress?.(1, 0);
        } catch (error) {
          if (!mayPass(error)) throw error;
          this.outcomes.set(shard, error);
        }
      }
    }
  }

  *#batches(shards: readonly ShardState[]): Generator<ShardState[]> {
    for (let from = 0, to = 0; from < shards.length; from = to) {
      for (let bytes = 0; to < shards.length && to - from < BATCH.replicas && bytes < BATCH.bytes; to++)
        bytes += this.#parts.shards.summary(shards[to]!.id).bytes;
      yield shards.slice(from, to);
    }
  }

  /** Nothing, where the outcome is known without one: the replica is empty, or is as the base has it. */
  async #snapshot(shard: ShardState, taken: AsyncDisposableStack): Promise<SnapshotSource | undefined> {
    const {shards, control} = this.#parts;
    this.#checkHeld(shard);
    if (!isOffloaded(shard)) await mergeFromQuorum(this.#parts, shard, this.#options.signal);
    const current = this.#checkHeld(shard);
    const {digest, objects, tombstones} = shards.summary(shard.id);
    const base = this.#options.baseOf?.(shard);
    if (objects + tombstones === 0) return void this.outcomes.set(shard, {digest, blocks: []});
    if (base?.digest === digest) return void this.outcomes.set(shard, {digest, blocks: base.blocks});
    const source = await shards.exportSnapshot(specOf(control.state, current), 'stable');
    taken.defer(() => source.release());
    this.#checkHeld(shard);
    return source;
  }

  /** A replica is dropped only in a later epoch, so while this holds, what is here is whole. */
  #checkHeld({id, epoch, name}: ShardState): ShardState {
    const {state, self} = this.#parts.control;
    const shard = state.shards.get(id);
    if (shard?.epoch === epoch && isOffloaded(shard)) return shard;
    if (
      shard?.epoch === epoch &&
      !shard.role &&
      shard.replicas.includes(self) &&
      !shard.recovering.includes(self)
    )
      return shard;
    throw new WeftError('stale-epoch', `the placement of shard ${name} has changed`);
  }

  /** A backup must outlive the offload, so it gets the blocks and not their address. */
  async *#copy(shard: ShardState, from: BlobStore | undefined): AsyncGenerator<Piece, void> {
    const {baseOf, onProgress, signal, cpuPercentage} = this.#options;
    const {part} = shard.offload!;
    const base = baseOf?.(shard);
    const digest = part?.digest ?? EMPTY_DIGEST;
    const blocks: Block[] = base?.digest === digest ? [...base.blocks] : [];
    if (part && !blocks.length) {
      if (!from)
        throw invalid(`tenant "${shard.name}" is offloaded, and offload-s3 is not in ENABLE_MODULES`);
      const known = new Map(base?.blocks.map(block => [block.sha256, block]));
      const stored = await readOffloaded(from, part);
      for await (const frames of readBlocks(from, stored.blocks, widthFor(cpuPercentage), signal))
        yield {frames, blocks, known};
    }
    onProgress?.(1, 0);
    this.outcomes.set(shard, {digest, blocks});
  }

  async *#read(shard: ShardState, source: SnapshotSource): AsyncGenerator<Piece, void> {
    const {baseOf, onProgress, signal} = this.#options;
    const known = new Map(baseOf?.(shard)?.blocks.map(block => [block.sha256, block]));
    const blocks: Block[] = [];
    let left = 1;
    for (let sequence = 0, chunk; (chunk = await source.chunk(sequence)); sequence++) {
      signal.throwIfAborted();
      const share = Math.min(left, chunk.length / source.totalBytes);
      left -= share;
      onProgress?.(share, 0);
      yield {frames: framesOfChunk(chunk), blocks, known};
    }
    onProgress?.(left, 0);
    this.outcomes.set(shard, {digest: source.digest, blocks});
  }
}
