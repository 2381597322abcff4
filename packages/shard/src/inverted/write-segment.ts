import {segmentFile, type IndexFiles} from './files.ts';
import {Packer} from './packing.ts';
import type {Part, TermCursor} from './part.ts';
import {PostingBuffer} from './postings.ts';
import {encodeHeader} from './segment.ts';
import type {Work} from './work.ts';

/** In terms and postings. */
const STEP_SIZE = 2048;

/** For each source, the new ordinal of each of its own, or -1 for one that was left out. */
export type Renumbering = readonly Int32Array[];

/**
 * Stores the live documents of the sources as one segment, which no manifest lists yet. They keep their order, so
 * merging a term's postings is joining them. Documents may be retired meanwhile; that is for the caller to carry
 * over. Undefined means that none was live and nothing was stored.
 */
export function* writeSegment(
  files: IndexFiles,
  id: number,
  sources: readonly Part[],
  blockBytes: number,
): Work<Renumbering | undefined> {
  const docs = new Uint32Array(sources.reduce((sum, source) => sum + source.liveCount, 0));
  if (!docs.length) return undefined;
  let size = 0;
  const renumbering = sources.map(source => {
    const ordinals = new Int32Array(source.size).fill(-1);
    for (let i = 0; i < source.size; i++)
      if (!source.isRetired[i]) docs[(ordinals[i] = size++)] = source.docs[i]!;
    return ordinals;
  });

  const cursors: TermCursor[] = [];
  for (const source of sources) cursors.push(yield* source.cursor());
  const keys = cursors.map(cursor => cursor.next());
  const blocks = new BlockWriter(files, id, blockBytes);
  const postings = new PostingBuffer();

  const copyTerms = (): boolean => {
    for (let done = 0; done < STEP_SIZE;) {
      const key = least(keys);
      if (key === undefined) return false;
      postings.count = 0;
      for (let source = 0; source < keys.length; source++) {
        if (keys[source] !== key) continue;
        const first = postings.count;
        cursors[source]!.read(postings);
        done += 1 + postings.count - first + (key.length >>> 6);
        postings.renumber(first, renumbering[source]!);
        keys[source] = cursors[source]!.next();
      }
      if (postings.count) blocks.add(key, postings);
    }
    return true;
  };
  while (copyTerms()) yield;

  files.store.write([files.put(segmentFile(id, 'header'), encodeHeader({docs, bounds: blocks.finish()}))]);
  return renumbering;
}

function least(keys: readonly (string | undefined)[]): string | undefined {
  let found: string | undefined;
  for (const key of keys) if (key !== undefined && (found === undefined || key < found)) found = key;
  return found;
}

/** A term that outgrows a block gets one to itself, so that looking up its neighbours does not read it. */
class BlockWriter {
  readonly #files: IndexFiles;
  readonly #id: number;
  readonly #blockBytes: number;
  readonly #block = new Packer();
  readonly #postings = new Packer();
  readonly #bounds: string[] = [];
  #lastKey = '';

  constructor(files: IndexFiles, id: number, blockBytes: number) {
    this.#files = files;
    this.#id = id;
    this.#blockBytes = blockBytes;
  }

  add(key: string, postings: PostingBuffer): void {
    this.#postings.length = 0;
    postings.pack(this.#postings);
    if (this.#block.length + key.length + this.#postings.length > this.#blockBytes) this.#store();
    if (!this.#block.length) this.#bounds.push(shortestAbove(this.#lastKey, key));
    this.#block.term(key);
    this.#block.packed(this.#postings);
    this.#lastKey = key;
  }

  finish(): string[] {
    this.#store();
    return this.#bounds;
  }

  #store(): void {
    if (!this.#block.length) return;
    const name = segmentFile(this.#id, 'block', this.#bounds.length - 1);
    this.#files.store.write([this.#files.put(name, this.#block.bytes)]);
    this.#block.length = 0;
  }
}

/** The shortest start of `key` that is above `below`. */
function shortestAbove(below: string, key: string): string {
  let shared = 0;
  while (shared < below.length && below.charCodeAt(shared) === key.charCodeAt(shared)) shared++;
  return key.slice(0, shared + 1);
}
