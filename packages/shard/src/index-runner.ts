import {rm} from 'node:fs/promises';
import {join} from 'node:path';
import {unavailable, type Environment, type Logger} from '@weft/core';
import {prefixRange} from '@weft/storage';
import {changedSince} from './change-log.ts';
import type {DocumentChange, DocumentIndex, IndexContext} from './document-index.ts';
import type {Document, Records} from './records.ts';
import {Pending, Serial} from './serial.ts';
import type {ShardSpec} from './shard-store.ts';

export interface IndexKind<Index> {
  /** Names its keys and its directory. */
  readonly name: string;
  readonly readsVectors: boolean;
  readonly open: (context: IndexContext, spec: ShardSpec) => Promise<Index>;
}

/** One stay of an index in memory. */
class Session<Index> {
  /** Set once the index is open, and from then on it is given every change. */
  index: Index | undefined;
  /** Whether it has also been given all that it missed. */
  caughtUp = false;
  loading: Promise<void> = Promise.resolve();
  /** The first batch that came before the index was open. */
  missed: readonly DocumentChange[] | undefined;
  readonly applies = new Pending();
  readonly users = new Pending();
}

/** An idle index rests this many times as long as its last checkpoint took before it makes another. */
const CHECKPOINT_REST_FACTOR = 20;
const CHECKPOINT_RETRY_MS = 10_000;

/**
 * Keeps one index in step with a replica's records: opens it, replays what it missed, feeds it, checkpoints it,
 * and throws it away if it fails. A replay gives the current record of each document, so live changes need
 * not wait for it: whichever of the two comes second says the same or something newer.
 */
export class IndexRunner<Index extends DocumentIndex> {
  readonly name: string;
  readonly #kind: IndexKind<Index>;
  readonly #records: Records;
  readonly #context: IndexContext;
  readonly #log: Logger;
  readonly #fields: object;
  /** Opening, checkpoints and closing, which must not overlap. */
  readonly #tasks = new Serial();
  #spec: ShardSpec;
  #session: Session<Index> | undefined;
  #retired = false;
  /** After a failure only a search or a new spec tries again, and not every write. */
  #failed = false;
  /** Whether loading from the checkpoint has failed, so that the next load starts from nothing. */
  #distrusted = false;
  /** The last attempt, which a small index may have declined. */
  #checkpoint: {readonly position: number; readonly restsUntil: number} | undefined;
  #checkpointing: number | undefined;
  #retryAt = 0;

  constructor(kind: IndexKind<Index>, records: Records, env: Environment, spec: ShardSpec) {
    const {name} = kind;
    const {store, keys, directory, shard} = records;
    this.name = name;
    this.#kind = kind;
    this.#records = records;
    this.#spec = spec;
    this.#log = env.log;
    this.#context = {
      env,
      store,
      keyPrefix: keys.indexPrefix(name),
      directory: directory === undefined ? undefined : join(directory, name),
      docOf: id => records.liveDocOf(id),
      revisit: (docs, visit) =>
        records.visit(docs, false, page =>
          visit(page.map(document => ({...document, vectorsChanged: false}))),
        ),
    };
    this.#fields = {shard, index: name};
  }

  /** The index, if it is open and has caught up. */
  get ready(): Index | undefined {
    return this.#session?.caughtUp ? this.#session.index : undefined;
  }

  get started(): boolean {
    return this.#session !== undefined;
  }

  get busy(): boolean {
    return !this.#tasks.idle;
  }

  /** The position after which it may yet read the log. Undefined where that is not known, since it is not open. */
  get logNeededAfter(): number | undefined {
    const index = this.ready;
    return index && Math.min(index.position ?? Infinity, this.#checkpointing ?? Infinity);
  }

  /** Starts to load in the background. */
  start(): void {
    if (!this.#failed && !this.#retired) this.#current();
  }

  /** Runs `work` on the index once it has caught up, and keeps it open meanwhile. */
  async use<T>(work: (index: Index) => Promise<T>): Promise<T> {
    for (let rebuilt = false; ;) {
      if (this.#retired) throw unavailable(`an index of shard ${this.#records.shard} has been closed`);
      const session = this.#current();
      if (!session.caughtUp) {
        await session.loading;
        continue;
      }
      try {
        return await session.users.track(work(session.index!));
      } catch (error) {
        if (rebuilt || !session.index!.damaged) throw error;
        rebuilt = true;
        this.rebuildIfDamaged();
      }
    }
  }

  rebuildIfDamaged(): void {
    if (!this.ready?.damaged) return;
    this.#distrusted = true;
    void this.stop();
    this.start();
  }

  adopt(spec: ShardSpec): void {
    this.#spec = spec;
    this.#failed = false;
    if (this.#session?.index?.adopt(spec) !== false) return;
    void this.stop();
    this.start();
  }

  /** Never rejects: the records are safe, and an index that failed to take a change is loaded again. */
  apply(changes: readonly DocumentChange[]): Promise<void> | undefined {
    const session = this.#session;
    if (session && !session.index) session.missed ??= changes;
    if (!session?.index) return undefined;
    const fail = (error: unknown): void => this.#fail(session, error);
    try {
      const applying = session.index.apply(changes);
      return applying ? session.applies.track(applying.catch(fail)) : undefined;
    } catch (error) {
      fail(error);
      return undefined;
    }
  }

  /** Whether the index wants a checkpoint, or has rested since its last and is `lag` changes past it. */
  isCheckpointDue(lag: number): boolean {
    const index = this.ready;
    const {totals, clock} = this.#records;
    const now = clock.monotonic();
    if (!index || this.busy || now < this.#retryAt) return false;
    const {position = index.position ?? 0, restsUntil = 0} = this.#checkpoint ?? {};
    return index.wantsCheckpoint || (totals.logEnd - position >= lag && now >= restsUntil);
  }

  /** Does nothing unless the index is ready. Never rejects: without a checkpoint the log only stays longer. */
  checkpoint(): Promise<void> {
    const session = this.#session;
    return session?.caughtUp ? this.#tasks.run(() => this.#makeCheckpoint(session)) : Promise.resolve();
  }

  /** Runs `work` on the index once it has caught up, straight after a checkpoint and before any other. */
  async atCheckpoint<T>(work: (index: Index) => Promise<T>): Promise<T> {
    await this.use(async () => {});
    const session = this.#session;
    return this.#tasks.run(async () => {
      if (session) await this.#makeCheckpoint(session);
      if (!session?.caughtUp || session !== this.#session)
        throw unavailable(`an index of shard ${this.#records.shard} is being reloaded`);
      return work(session.index!);
    });
  }

  /** Closes the index without a checkpoint, once its searches have ended. It may be started again at once. */
  stop(): Promise<void> {
    const session = this.#session;
    if (!session) return this.#tasks.drained();
    this.#session = undefined;
    return this.#tasks.run(async () => {
      await Promise.all([session.users.drained(), session.applies.drained()]);
      await session.index
        ?.close()
        .catch((err: unknown) => this.#log.error({...this.#fields, err}, 'could not close an index'));
    });
  }

  /** Stops for good. */
  retire(): Promise<void> {
    this.#retired = true;
    return this.stop();
  }

  #current(): Session<Index> {
    if (this.#session) return this.#session;
    const session = new Session<Index>();
    this.#session = session;
    this.#failed = false;
    this.#checkpoint = undefined;
    session.loading = this.#tasks.run(() => this.#load(session));
    session.loading.catch((error: unknown) => {
      this.#distrusted ||= session === this.#session;
      this.#fail(session, error);
    });
    return session;
  }

  #fail(session: Session<Index>, err: unknown): void {
    if (session !== this.#session) return;
    this.#log.error({...this.#fields, err}, 'an index failed; the next search loads it again');
    this.#failed = true;
    void this.stop();
  }

  async #load(session: Session<Index>): Promise<void> {
    const isCurrent = (): boolean => session === this.#session;
    while (isCurrent() && !session.index) {
      const spec = this.#spec;
      const index = await this.#open(spec);
      if (spec === this.#spec || index.adopt(this.#spec)) session.index = index;
      else await index.close();
    }
    const {index, missed} = session;
    session.missed = undefined;
    if (!index || !isCurrent()) return;

    const {readsVectors} = this.#kind;
    const replay = async (page: Document[]): Promise<boolean> => {
      if (isCurrent() && page.length)
        await index.apply(page.map(({doc, record}) => ({doc, record, vectorsChanged: readsVectors})));
      return isCurrent();
    };
    const records = this.#records;
    // A new tenant's first batch is all that was ever logged, and need not be read back.
    if (missed?.length === records.totals.logEnd) await index.apply(missed);
    else if (index.position === undefined) await records.visitLive(readsVectors, replay);
    else await records.visit(await changedSince(records, index.position, readsVectors), readsVectors, replay);
    await session.applies.drained();
    session.caughtUp = isCurrent();
  }

  /** Opens the index at a checkpoint that the log reaches, or else empty. */
  async #open(spec: ShardSpec): Promise<Index> {
    const {store, keys} = this.#records;
    const mark = keys.unusable(this.name);
    if (!this.#distrusted && !store.get(mark)) {
      try {
        const index = await this.#kind.open(this.#context, spec);
        const {logStart, logEnd} = this.#records.totals;
        const {position = logEnd} = index;
        if (position >= logStart && position <= logEnd) return index;
        this.#log.info(
          {...this.#fields, position},
          'rebuilding an index whose checkpoint the log does not reach',
        );
        await index.close();
      } catch (err) {
        this.#log.warn({...this.#fields, err}, 'rebuilding an index that could not be opened');
      }
    }
    // The mark keeps a crash from leaving half an index that looks whole.
    const {keyPrefix, directory} = this.#context;
    store.write([{key: mark, value: Buffer.alloc(0)}]);
    await store.sync();
    await store.removeRange(prefixRange(keyPrefix));
    if (directory !== undefined) await rm(directory, {recursive: true, force: true});
    store.write([{key: mark, value: undefined}]);
    this.#distrusted = false;
    return this.#kind.open(this.#context, spec);
  }

  async #makeCheckpoint(session: Session<Index>): Promise<void> {
    const {index} = session;
    const {clock, store, totals} = this.#records;
    const position = totals.logEnd;
    if (!index || session !== this.#session || (index.position === position && !index.wantsCheckpoint))
      return;
    const startedAt = clock.monotonic();
    this.#checkpointing = position;
    try {
      await session.applies.drained();
      if (session === this.#session) await index.checkpoint(position, () => store.sync());
    } catch (err) {
      this.#log.error({...this.#fields, err}, 'could not checkpoint an index');
      this.#retryAt = clock.monotonic() + CHECKPOINT_RETRY_MS;
    }
    const now = clock.monotonic();
    this.#checkpointing = undefined;
    this.#checkpoint = {position, restsUntil: now + CHECKPOINT_REST_FACTOR * (now - startedAt)};
  }
}
