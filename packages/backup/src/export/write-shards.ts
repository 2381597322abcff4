/** A node's task in an export: writes some of its replicas to Parquet. */
import {specOf} from '@weft/coordinator';
import {hasCode, invalid, messageOf, TimeSlice, WeftError} from '@weft/core';
import type {BlobStore, CollectionDefinition, ObjectRecord, ShardId, Uuid} from '@weft/core';
import {mergeFromQuorum, Waiting, type ReplicationParts} from '@weft/replication-engine';
import type {ShardState} from '@weft/schema-fsm';
import type {TaskKind, TaskScope} from '../jobs/tasks.ts';
import {fileName, findMetadata, timeOf} from './metadata.ts';

const FILE = {rows: 500_000, bytes: 2 ** 30};
const PAGE = {rows: 1000, bytes: 2 ** 20};

/** The JSON of an object's properties, as clients see them. */
export type PropertiesOf = (definition: CollectionDefinition, record: ObjectRecord) => string;

/** For each shard, how many objects were written, or why it must be tried again. */
export const WRITE: TaskKind<readonly ShardId[], Map<ShardId, number | string>> = {name: 'export.write'};

export class ShardWriter {
  readonly #parts: ReplicationParts;
  readonly #store: BlobStore;
  readonly #propertiesOf: PropertiesOf;
  readonly #scope: TaskScope;

  constructor(parts: ReplicationParts, store: BlobStore, propertiesOf: PropertiesOf, scope: TaskScope) {
    this.#parts = parts;
    this.#store = store;
    this.#propertiesOf = propertiesOf;
    this.#scope = scope;
  }

  async writeAll(ids: readonly ShardId[]): Promise<Map<ShardId, number | string>> {
    const {job} = this.#scope;
    if ((await findMetadata(this.#store, job.name))?.startedAt !== timeOf(job.startedAtMs))
      throw invalid(`${job.address} is not the place that the other nodes see: all nodes must share it`);
    const outcomes = new Map<ShardId, number | string>();
    for (const id of ids) outcomes.set(id, await this.#write(id));
    return outcomes;
  }

  async #write(id: ShardId): Promise<number | string> {
    const {shards} = this.#parts;
    const wasIdle = !shards.summary(id).loaded;
    const keys: string[] = [];
    try {
      const shard = this.#held(id);
      await mergeFromQuorum(this.#parts, shard, this.#scope.signal).catch((error: unknown) => {
        throw hasCode(error, 'unavailable') ? new Waiting(messageOf(error)) : error;
      });
      const objects = await this.#writeFiles(shard, keys);
      this.#scope.onProgress(1, 0);
      return objects;
    } catch (error) {
      const hasGone = hasCode(error, 'stale-epoch') || !this.#isHeld(id);
      if (!hasGone && !(error instanceof Waiting)) throw error;
      // Whoever writes the shard next may need fewer files.
      for (const key of keys) await this.#store.remove(key);
      return messageOf(error);
    } finally {
      if (wasIdle) await shards.unload(id);
    }
  }

  /** An empty shard has no file. */
  async #writeFiles(shard: ShardState, keys: string[]): Promise<number> {
    const {ParquetFile} = await import('./parquet.ts');
    const {env, control} = this.#parts;
    const {job, signal} = this.#scope;
    const {class: collection, multiTenancyConfig} = specOf(control.state, shard).definition;
    const metadata = {collection, ...(multiTenancyConfig.enabled && {tenant: shard.name})};
    const objects = this.#objects(shard.id);
    let next = await objects.next();
    let count = 0;

    async function* fill(): AsyncGenerator<Uint8Array> {
      const file = new ParquetFile(metadata);
      const slice = new TimeSlice(env.clock);
      for (; !next.done && file.rows < FILE.rows && file.bytes < FILE.bytes; next = await objects.next()) {
        const bytes = file.add(...next.value);
        if (bytes) yield bytes;
        if (slice.spent) await slice.pause();
      }
      count += file.rows;
      yield file.end();
    }

    while (!next.done) {
      const number = String(keys.length).padStart(4, '0');
      keys.push(`${job.name}/${fileName(collection)}_${shard.name}_${number}.parquet`);
      await this.#store.put(keys.at(-1)!, fill(), signal);
    }
    return count;
  }

  /** In the order of their ids, so one that lives throughout comes exactly once. */
  async *#objects(id: ShardId): AsyncGenerator<[ObjectRecord, string], void> {
    const {shards, control} = this.#parts;
    for (let after: Uuid | undefined; ;) {
      this.#scope.signal.throwIfAborted();
      const {objects, bytes} = shards.summary(id);
      const limit = Math.min(PAGE.rows, Math.ceil((PAGE.bytes * (objects + 1)) / (bytes + 1)));
      const query = {ranking: {kind: 'id', after}, limit, withVectors: true} as const;
      const hits = await shards.search(specOf(control.state, this.#held(id)), query);
      // A replica that was dropped meanwhile reads as empty.
      const {definition} = specOf(control.state, this.#held(id));
      if (!hits.length) return;
      for (const {record} of hits) yield [record, this.#propertiesOf(definition, record)];
      after = hits.at(-1)!.record.id;
    }
  }

  #isHeld(id: ShardId): boolean {
    const {state, self} = this.#parts.control;
    const shard = state.shards.get(id);
    return Boolean(shard && !shard.role && shard.replicas.includes(self) && !shard.recovering.includes(self));
  }

  #held(id: ShardId): ShardState {
    if (this.#isHeld(id)) return this.#parts.control.state.shards.get(id)!;
    throw new WeftError('stale-epoch', 'it has moved');
  }
}
