import {messageOf, sleep} from '@weft/core';
import type {DocumentChange, IndexContext} from '../document-index.ts';
import type {Archive} from './archive.ts';
import {DamageError} from './files.ts';

/**
 * Indexes every live document again, in the background, as if it had been written. The index stays whole meanwhile,
 * since each document always has one current version; only the layout's new slots lack some until the end.
 *
 * These writes are not in the replica's log, so no replay could make up for one that a crash lost. The manifest is
 * therefore withdrawn, until a checkpoint that began after the last pass.
 */
export class Rewriter {
  readonly #context: IndexContext;
  readonly #archive: Archive;
  readonly #apply: (changes: DocumentChange[]) => Promise<void>;
  #passes = 0;
  #progress = 1;
  #stopped = false;
  #running: Promise<void> | undefined;
  #ended = new AbortController();

  constructor(context: IndexContext, archive: Archive, apply: (changes: DocumentChange[]) => Promise<void>) {
    this.#context = context;
    this.#archive = archive;
    this.#apply = apply;
  }

  /** How many have been asked for. */
  get passes(): number {
    return this.#passes;
  }

  get isRunning(): boolean {
    return this.#running !== undefined;
  }

  /** It is 1 only once the last pass has ended. */
  get progress(): number {
    return this.#progress;
  }

  /** Starts a pass, from the beginning if one is under way. */
  start(): void {
    this.#passes++;
    this.#progress = 0;
    this.#archive.withdraw();
    if (this.#running) return;
    this.#ended = new AbortController();
    this.#running = this.#run();
  }

  /** Resolves when no pass runs, or after the limit. */
  async finished(limitMs: number): Promise<void> {
    if (this.#running) await sleep(this.#context.env.clock, limitMs, AbortSignal.any([this.#ended.signal]));
  }

  async stop(): Promise<void> {
    this.#stopped = true;
    await this.#running;
  }

  async #run(): Promise<void> {
    try {
      for (let pass = 0; pass !== this.#passes && !this.#stopped;) await this.#pass((pass = this.#passes));
      if (this.#stopped) return;
      this.#archive.layout.markBuilt();
      this.#progress = 1;
    } catch (error) {
      if (!this.#stopped) this.#archive.condemn(new DamageError(`reindexing failed: ${messageOf(error)}`));
    } finally {
      this.#running = undefined;
      this.#ended.abort();
    }
  }

  async #pass(pass: number): Promise<void> {
    const {gate, corpus} = this.#archive;
    const docs = await gate.read(() => corpus.live.toArray());
    const goesOn = (): boolean => pass === this.#passes && !this.#stopped;
    let done = 0;
    if (!docs.length || !goesOn()) return;
    await this.#context.revisit(docs, async page => {
      if (goesOn()) await this.#apply(page);
      if (goesOn()) this.#progress = (done += page.length) / (docs.length + 1);
      return goesOn();
    });
  }
}
