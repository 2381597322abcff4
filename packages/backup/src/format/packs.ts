/** A pack is blocks laid end to end, with nothing between. Only the file that lists them says where each lies. */
import {hasCode, type BlobStore} from '@weft/core';
import {gather, mapAhead} from '../concurrency.ts';
import {expand} from './compression.ts';
import {damaged, sha256Of} from './documents.ts';

/** Well within the parts that an object store allows one upload. */
const PACK_BYTES = 2 ** 30;
/** Reading through a gap this long costs less than another request. */
const GAP_BYTES = 2 ** 20;

/** The frames of one chunk of a snapshot, compressed on their own. */
export interface Block {
  /** The key of its pack, which in an incremental backup may be an earlier backup's. */
  readonly pack: string;
  readonly offset: number;
  readonly length: number;
  /** These two are of the frames before compression. */
  readonly size: number;
  readonly sha256: string;
}

export interface Packable {
  readonly bytes: Uint8Array;
  /** Called before the next one is asked for. */
  readonly onPlaced: (pack: string, offset: number) => void;
}

/** Writes as many packs as it takes, `<prefix>-0.pack` and on, and none for no content. */
export async function writePacks(
  store: BlobStore,
  prefix: string,
  source: AsyncGenerator<Packable, void>,
  signal: AbortSignal,
): Promise<void> {
  let next = await source.next();
  async function* fill(pack: string): AsyncGenerator<Uint8Array> {
    for (let offset = 0; !next.done && offset < PACK_BYTES; next = await source.next()) {
      const {bytes, onPlaced} = next.value;
      onPlaced(pack, offset);
      offset += bytes.length;
      yield bytes;
    }
  }
  try {
    for (let number = 0; !next.done; number++) {
      const pack = `${prefix}-${number}.pack`;
      await store.put(pack, fill(pack), signal);
    }
  } finally {
    await source.return();
  }
}

/** The frames of each block, in order and checked. Blocks that lie near each other share a request. */
export function readBlocks(
  store: BlobStore,
  blocks: readonly Block[],
  width: number,
  signal: AbortSignal,
): AsyncGenerator<Buffer, void> {
  async function* stored(): AsyncGenerator<[Block, Buffer]> {
    for (const run of runsOf(blocks)) yield* readRun(store, run, signal);
  }
  return mapAhead(stored(), width, async ([{pack, offset, size, sha256}, bytes]) => {
    const frames = await expand(bytes, size).catch(() => undefined);
    if (frames && sha256Of(frames) === sha256) return frames;
    throw damaged(store, pack, `is damaged: the block at byte ${offset} fails its checksum`);
  });
}

/** Finds a pack that is missing or cut off, by the last byte that is needed of each. */
export async function checkPacks(
  store: BlobStore,
  blocks: Iterable<Block>,
  signal: AbortSignal,
): Promise<void> {
  const ends = new Map<string, number>();
  for (const {pack, offset, length} of blocks) ends.set(pack, Math.max(ends.get(pack) ?? 0, offset + length));
  for (const [pack, end] of ends) await gather(readRun(store, [{pack, offset: end - 1, length: 1}], signal));
}

type Extent = Pick<Block, 'pack' | 'offset' | 'length'>;

const endOf = ({offset, length}: Extent): number => offset + length;

function runsOf(blocks: readonly Block[]): Block[][] {
  const runs: Block[][] = [];
  for (const block of blocks) {
    const last = runs.at(-1)?.at(-1);
    const gap = last?.pack === block.pack ? block.offset - endOf(last) : -1;
    if (gap >= 0 && gap <= GAP_BYTES) runs.at(-1)!.push(block);
    else runs.push([block]);
  }
  return runs;
}

async function* readRun<T extends Extent>(
  store: BlobStore,
  run: readonly T[],
  signal: AbortSignal,
): AsyncGenerator<[T, Buffer]> {
  const {pack, offset} = run[0]!;
  const range = {offset, length: endOf(run.at(-1)!) - offset};
  let [position, next] = [offset, 0];
  let gathered: Uint8Array[] = [];
  try {
    for await (const piece of store.get(pack, {range, signal})) {
      const pieceEnd = position + piece.length;
      for (let extent; (extent = run[next]) && extent.offset < pieceEnd; next++) {
        gathered.push(piece.subarray(Math.max(0, extent.offset - position), endOf(extent) - position));
        if (endOf(extent) > pieceEnd) break;
        yield [extent, Buffer.concat(gathered)];
        gathered = [];
      }
      position = pieceEnd;
    }
  } catch (error) {
    throw hasCode(error, 'not-found') ? damaged(store, pack, 'is missing') : error;
  }
  if (next < run.length) throw damaged(store, pack, `is cut off before byte ${endOf(run[next]!)}`);
}
