import {TimeSlice, writeSlice, type CollectionDefinition, type Environment} from '@weft/core';
import type {IndexContext} from '../document-index.ts';
import {cacheOf, type BlockCache} from './block.ts';
import {Corpus} from './corpus.ts';
import {DamageError, IndexFiles, MANIFEST} from './files.ts';
import {Layout} from './layout.ts';
import {decodeManifest, encodeManifest} from './manifest.ts';
import {chooseMerge} from './merge-policy.ts';
import type {Part} from './part.ts';
import {Segment} from './segment.ts';
import {Tail} from './tail.ts';
import type {Tuning} from './tuning.ts';
import {Gate, runSliced} from './work.ts';
import {writeSegment} from './write-segment.ts';

interface Contents {
  readonly position: number | undefined;
  readonly layout: Layout;
  readonly corpus: Corpus;
}

/**
 * Keeps an index in the store: flushes tails, merges segments and commits manifests.
 *
 * A segment is written first, listed by one batch, and removed only after the batch that drops it, so any prefix of
 * the writes is an index and some leftovers. A commit between checkpoints keeps the old position. It may then lack a
 * document, or hold a newer version, only if the document changed after that position, and those are replayed.
 */
export class Archive {
  readonly layout: Layout;
  readonly corpus: Corpus;
  /** Guards the corpus and its parts. */
  readonly gate = new Gate();
  readonly #env: Environment;
  readonly #files: IndexFiles;
  readonly #cache: BlockCache;
  readonly #tuning: Tuning;
  readonly #stop = new AbortController();
  #position: number | undefined;
  /** The position in the newest manifest, which may not be synced yet. */
  #committed: number | undefined;
  #lastId: number;
  #damage: DamageError | undefined;
  /** Flushes and merges each run in turn, and apart, so that a long merge does not hold up a checkpoint. */
  #flushes = Promise.resolve();
  #merges = Promise.resolve();
  #waitingTails = 0;

  /** Starts empty where nothing is stored, or what is stored is damaged or does not fit the definition. */
  static async open(
    {env, store, keyPrefix}: IndexContext,
    definition: CollectionDefinition,
    tuning: Tuning,
  ): Promise<Archive> {
    const files = new IndexFiles(store, keyPrefix);
    const stored = await load(env, files, definition).catch((error: unknown) => {
      if (!(error instanceof DamageError)) throw error;
      env.log.warn({err: error}, 'rebuilding an inverted index that cannot be read');
    });
    if (stored) await files.removeSegmentsExcept(stored.corpus.parts.map(part => part.id));
    else await files.removeAll();
    const contents = stored ?? {position: undefined, layout: new Layout(definition), corpus: new Corpus()};
    return new Archive(env, files, tuning, contents);
  }

  private constructor(env: Environment, files: IndexFiles, tuning: Tuning, contents: Contents) {
    this.#env = env;
    this.#files = files;
    this.#cache = cacheOf(files.store);
    this.#tuning = tuning;
    this.#position = this.#committed = contents.position;
    this.layout = contents.layout;
    this.corpus = contents.corpus;
    this.#lastId = Math.max(0, ...this.corpus.parts.map(part => part.id));
  }

  get position(): number | undefined {
    return this.#position;
  }

  get damage(): DamageError | undefined {
    return this.#damage;
  }

  get waitingTails(): number {
    return this.#waitingTails;
  }

  newTail(): Tail {
    const tail = new Tail(++this.#lastId);
    this.corpus.add(tail);
    return tail;
  }

  /** Starts to turn a tail that takes no more documents into a segment. */
  flush(tail: Tail): void {
    this.#waitingTails++;
    this.#flushes = this.#after(this.#flushes, async () => {
      await this.#rewrite([tail]);
      this.#mergeSoon();
    }).finally(() => this.#waitingTails--);
  }

  /** Resolves when the flushes that were started so far have ended. */
  flushed(): Promise<void> {
    return this.#flushes;
  }

  /** Every change up to the position must be in a segment. */
  async advance(position: number): Promise<void> {
    if (this.#stop.signal.aborted) return;
    this.#commit(position);
    await this.#files.store.sync();
    this.#position = position;
  }

  /** Makes the next opening start empty, unless `advance` comes first. The index goes on as it is. */
  withdraw(): void {
    if (this.#stop.signal.aborted) return;
    this.#committed = undefined;
    this.#files.remove(MANIFEST);
  }

  /** Stops all storing, and makes the next opening start empty. */
  condemn(damage: DamageError): void {
    if (this.#stop.signal.aborted) return;
    this.#env.log.error({err: damage}, 'an inverted index is damaged and must be rebuilt');
    this.#damage = damage;
    this.#stop.abort();
    this.#files.remove(MANIFEST);
  }

  /** Nothing is written once this resolves. */
  async close(): Promise<void> {
    this.#stop.abort();
    await this.#flushes;
    await this.#merges;
    await this.gate.write(() => this.#segments().forEach(segment => segment.release()));
  }

  #mergeSoon(): void {
    this.#merges = this.#after(this.#merges, async () => {
      for (let sources; (sources = chooseMerge(this.#segments(), this.#tuning));) {
        await this.#rewrite(sources);
        if (this.#committed !== undefined) this.#commit(this.#committed);
        for (const source of sources) {
          source.release();
          await this.#files.removeSegment(source.id);
        }
      }
    });
  }

  async #rewrite(sources: readonly Part[]): Promise<void> {
    const {clock} = this.#env;
    const {signal} = this.#stop;
    // Whoever set this off has spent part of the turn already.
    await clock.pause();
    const id = ++this.#lastId;
    const work = writeSegment(this.#files, id, sources, this.#tuning.blockBytes);
    const renumbering = await runSliced(clock, work, signal, writeSlice(clock));
    await clock.pause();
    await this.gate.write(() => {
      const segment = renumbering && new Segment(this.#files, this.#cache, {id, retiredCount: 0});
      this.corpus.replace(sources, segment && {segment, renumbering});
    });
    signal.throwIfAborted();
  }

  #commit(position: number): void {
    const segments = this.#segments();
    const manifest = encodeManifest({
      position,
      layout: this.layout.stored,
      segments: segments.map(({id, retired}) => ({id, retiredCount: retired.length})),
    });
    const retirements = segments.flatMap(segment => segment.takeRetirements());
    this.#files.store.write([...retirements, this.#files.put(MANIFEST, manifest)]);
    this.#committed = position;
  }

  #segments(): Segment[] {
    return this.corpus.parts.filter(part => part instanceof Segment);
  }

  async #after(earlier: Promise<void>, task: () => Promise<void>): Promise<void> {
    await earlier;
    try {
      await task();
    } catch (error) {
      if (error instanceof DamageError) return this.condemn(error);
      if (this.#stop.signal.aborted) return;
      // No later checkpoint may claim what this task failed to store.
      this.#stop.abort();
      this.#env.fatal(error);
    }
  }
}

async function load(
  env: Environment,
  files: IndexFiles,
  definition: CollectionDefinition,
): Promise<Contents | undefined> {
  if (!files.has(MANIFEST)) return undefined;
  const manifest = decodeManifest(files.read(MANIFEST));
  const layout = new Layout(definition, manifest.layout);
  if (!layout.canAdopt(definition)) return undefined;
  const corpus = new Corpus();
  const slice = new TimeSlice(env.clock);
  for (const listed of manifest.segments) {
    corpus.add(new Segment(files, cacheOf(files.store), listed));
    if (slice.spent) await slice.pause();
  }
  return {position: manifest.position, layout, corpus};
}
