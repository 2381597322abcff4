import {hash} from 'node:crypto';
import {invalid, vectorSpaces, type Environment} from '@weft/core';
import {trimLog} from './change-log.ts';
import type {
  DocumentChange,
  DocumentIndex,
  IndexContext,
  InvertedIndex,
  PinnedFiles,
  VectorIndex,
} from './document-index.ts';
import {IndexRunner} from './index-runner.ts';
import type {Records} from './records.ts';
import {Pending, Serial} from './serial.ts';
import type {ShardSpec} from './shard-store.ts';

export interface IndexOpeners {
  readonly inverted: (context: IndexContext, spec: ShardSpec) => Promise<InvertedIndex>;
  readonly vector: (context: IndexContext, spec: ShardSpec, space: string) => Promise<VectorIndex>;
}

export interface PinnedIndex extends PinnedFiles {
  readonly name: string;
}

/** The log may always hold this many changes, or as many as the replica has document numbers. */
const MIN_LOG_CHANGES = 4096;

/** A space's own name may be empty, too long for a file, or differ from another only in case. */
const vectorIndexName = (space: string): string => `vector-${hash('sha256', space).slice(0, 16)}`;

/** All the indexes of one replica, and the part of the change log that they still need. */
export class ReplicaIndexes {
  readonly inverted: IndexRunner<InvertedIndex>;
  readonly #records: Records;
  readonly #env: Environment;
  readonly #openers: IndexOpeners;
  /** A space that leaves the spec keeps its stopped runner, so that its return cannot overlap its closing. */
  readonly #vectors = new Map<string, IndexRunner<VectorIndex>>();
  readonly #trims = new Serial();
  readonly #pinning = new Pending();
  /** Those of the current spec. */
  #runners: IndexRunner<DocumentIndex>[] = [];
  #spec: ShardSpec;
  #retired = false;

  constructor(records: Records, env: Environment, openers: IndexOpeners, spec: ShardSpec) {
    this.#records = records;
    this.#env = env;
    this.#openers = openers;
    this.#spec = spec;
    this.inverted = new IndexRunner(
      {name: 'inverted', readsVectors: false, open: openers.inverted},
      records,
      env,
      spec,
    );
    this.adopt(spec);
  }

  get loaded(): boolean {
    return this.#runners.every(runner => runner.ready);
  }

  get started(): boolean {
    return this.#runners.some(runner => runner.started);
  }

  get busy(): boolean {
    const isRewriting = (this.inverted.ready?.progress ?? 1) < 1;
    return isRewriting || !this.#trims.idle || this.#everyRunner().some(runner => runner.busy);
  }

  get vectorQueueLength(): number {
    return this.#vectors.values().reduce((sum, runner) => sum + (runner.ready?.queueLength ?? 0), 0);
  }

  vector(space: string): IndexRunner<VectorIndex> {
    const runner = vectorSpaces(this.#spec.definition).has(space) && this.#vectors.get(space);
    if (!runner) throw invalid(`collection ${this.#spec.definition.class} has no vector named "${space}"`);
    return runner;
  }

  adopt(spec: ShardSpec): void {
    if (this.#retired) return;
    this.#spec = spec;
    const spaces = vectorSpaces(spec.definition);
    for (const [space, runner] of this.#vectors) if (!spaces.has(space)) void runner.stop();
    this.#runners = [
      this.inverted,
      ...spaces.keys().map(space => this.#vectors.get(space) ?? this.#addVector(space)),
    ];
    for (const runner of this.#runners) runner.adopt(spec);
  }

  /** Starts the loading of all, and resolves when they are ready. */
  async load(): Promise<void> {
    await Promise.all(this.#runners.map(runner => runner.use(async () => {})));
  }

  /** Has the inverted index build what the spec asks of it. Resolves to the share that is done, once that is 1 or soon. */
  advance(): Promise<number> {
    return this.inverted.use(async index => {
      await index.advance();
      return index.progress;
    });
  }

  /** Takes a batch straight after it was written. An index that is not open yet finds it in the log. */
  apply(changes: readonly DocumentChange[]): Promise<unknown> | undefined {
    const applying = this.#runners.flatMap(runner => {
      runner.start();
      return runner.apply(changes) ?? [];
    });
    this.maintain(false);
    return applying.length ? Promise.all(applying) : undefined;
  }

  /** Starts the checkpoints that are due; once writes have paused, that is after any change. */
  maintain(writesPaused: boolean): void {
    const {logStart, logEnd} = this.#records.totals;
    for (const runner of this.#runners) {
      runner.rebuildIfDamaged();
      if (runner.isCheckpointDue(writesPaused ? 1 : this.#logBound))
        void runner.checkpoint().then(() => this.#trim());
    }
    if (this.#trims.idle && logEnd - logStart > 3 * this.#logBound && this.#trimLimit() > logStart)
      void this.#trim();
  }

  /**
   * Checkpoints every index and pins the files, then calls `fix` to fix the store's content. The log is kept
   * meanwhile, so that it reaches from each of those checkpoints to that moment.
   */
  pin<T>(fix: (pins: readonly PinnedIndex[]) => T): Promise<T> {
    const pinAll = async (): Promise<T> => {
      const pins: PinnedIndex[] = [];
      try {
        await this.inverted.atCheckpoint(async () => {});
        for (const space of vectorSpaces(this.#spec.definition).keys()) {
          const runner = this.vector(space);
          const pinned = await runner.atCheckpoint(index => index.pin());
          pins.push({name: runner.name, files: pinned.files, release: () => pinned.release()});
        }
        return fix(pins);
      } catch (error) {
        await Promise.all(pins.map(pin => pin.release()));
        throw error;
      }
    };
    return this.#pinning.track(pinAll());
  }

  async checkpoint(): Promise<void> {
    await Promise.all(this.#runners.map(runner => runner.checkpoint()));
    await this.#trim();
  }

  /** Frees their memory. The next write or search loads them again. */
  async stop(): Promise<void> {
    await Promise.all(this.#runners.map(runner => runner.stop()));
  }

  async retire(): Promise<void> {
    this.#retired = true;
    await Promise.all([...this.#everyRunner().map(runner => runner.retire()), this.#trims.drained()]);
  }

  #everyRunner(): IndexRunner<DocumentIndex>[] {
    return [this.inverted, ...this.#vectors.values()];
  }

  #addVector(space: string): IndexRunner<VectorIndex> {
    const open = (context: IndexContext, spec: ShardSpec): Promise<VectorIndex> =>
      this.#openers.vector(context, spec, space);
    const runner = new IndexRunner(
      {name: vectorIndexName(space), readsVectors: true, open},
      this.#records,
      this.#env,
      this.#spec,
    );
    this.#vectors.set(space, runner);
    return runner;
  }

  /** An index this far behind is asked to checkpoint. One that stays twice as far behind loses its log. */
  get #logBound(): number {
    return Math.max(MIN_LOG_CHANGES, this.#records.totals.nextDoc);
  }

  #trimLimit(): number {
    const {logStart, logEnd} = this.#records.totals;
    const isLoading = this.#runners.some(runner => runner.started && !runner.ready);
    if (isLoading || this.#retired || !this.#pinning.idle) return logStart;
    const needed = Math.min(logEnd, ...this.#runners.map(runner => runner.logNeededAfter ?? logStart));
    return Math.max(needed, logEnd - 2 * this.#logBound);
  }

  #trim(): Promise<void> {
    return this.#trims
      .run(() => (this.#retired ? undefined : trimLog(this.#records, () => this.#trimLimit())))
      .catch((err: unknown) =>
        this.#env.log.error({shard: this.#records.shard, err}, 'could not trim a change log'),
      );
  }
}
