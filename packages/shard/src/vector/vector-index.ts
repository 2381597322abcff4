/** The index of one vector space: a replica's documents and settings, put to the addon's kernel. */
import {existsSync} from 'node:fs';
import {isDeepStrictEqual} from 'node:util';
import {invalid, vectorSpaces, type Clock, type Vector, type VectorRanking} from '@weft/core';
import {isRefusedByKernel, VectorKernel, type VectorStatistics} from '@weft/native';
import type {DocSet} from '../doc-set.ts';
import type {DocumentChange, IndexContext, PinnedFiles, RankedDocs, VectorIndex} from '../document-index.ts';
import type {ShardSpec} from '../shard-store.ts';
import {joined, lengthOf, normalized} from './parts.ts';
import {buildsAlike, efFor, settingsOf, type Settings} from './settings.ts';

/** A distance this little past the bound still counts, so that rounding cannot exclude an exact match. */
const DISTANCE_TOLERANCE = 1e-6;
/** Every search scans the vectors that are not linked yet, so writers wait while there are more than this. */
const MAX_BACKLOG = 2048;
const MAX_ASYNC_BACKLOG = 250_000;

export interface VectorIndexOptions {
  /** Lets writes run far ahead of the graph, at the price of slower searches until it has caught up. */
  readonly asyncIndexing?: boolean;
}

export async function openVectorIndex(
  context: IndexContext,
  spec: ShardSpec,
  space: string,
  {asyncIndexing}: VectorIndexOptions = {},
): Promise<VectorIndex> {
  const definition = vectorSpaces(spec.definition).get(space);
  if (!definition) throw invalid(`collection ${spec.definition.class} has no vector named "${space}"`);
  const {directory, env} = context;
  const settings = settingsOf(definition);
  const agreed = spec.dimensions.get(space);
  const maxBacklog = asyncIndexing ? MAX_ASYNC_BACKLOG : MAX_BACKLOG;
  const kernel = new VectorKernel({...settings, maxBacklog, dimensions: agreed, directory});
  // Most tenants have no directory, and open without a thread's help.
  const loaded =
    directory !== undefined && !settings.skip && existsSync(directory) ? await kernel.load() : {};
  if (loaded.discarded !== undefined)
    env.log.warn({shard: spec.id, space, reason: loaded.discarded}, 'rebuilding a vector index');
  return new KernelIndex(kernel, context, space, settings, loaded.dimensions ?? agreed, loaded.position);
}

class KernelIndex implements VectorIndex {
  position: number | undefined;
  readonly #kernel: VectorKernel;
  readonly #clock: Clock;
  /** Without files there is no reason to wait for a thread, which a simulated clock would outrun. */
  readonly #hasFiles: boolean;
  readonly #space: string;
  #settings: Settings;
  #dimensions: number | undefined;

  constructor(
    kernel: VectorKernel,
    {env, directory}: IndexContext,
    space: string,
    settings: Settings,
    dimensions: number | undefined,
    position: number | undefined,
  ) {
    this.#kernel = kernel;
    this.#clock = env.clock;
    this.#hasFiles = directory !== undefined;
    this.#space = space;
    this.#settings = settings;
    this.#dimensions = dimensions;
    this.position = position;
  }

  get queueLength(): number {
    return this.#kernel.backlog;
  }

  get wantsCheckpoint(): boolean {
    return this.#kernel.wantsCheckpoint;
  }

  adopt(spec: ShardSpec): boolean {
    const definition = vectorSpaces(spec.definition).get(this.#space);
    if (!definition || this.#kernel.hasFailed) return false;
    const settings = settingsOf(definition);
    const dimensions = spec.dimensions.get(this.#space) ?? this.#dimensions;
    if (!buildsAlike(settings, this.#settings) || dimensions !== (this.#dimensions ?? dimensions))
      return false;
    if (!isDeepStrictEqual(settings.quantizers, this.#settings.quantizers))
      this.#kernel.setQuantizers(settings.quantizers);
    this.#settings = settings;
    this.#dimensions = dimensions;
    return true;
  }

  apply(changes: readonly DocumentChange[]): Promise<void> | undefined {
    if (this.#settings.skip) return undefined;
    const docs: number[] = [];
    const vectors: (Float32Array | undefined)[] = [];
    for (const {doc, record, vectorsChanged} of changes) {
      if (record && !vectorsChanged) continue;
      const vector = record?.vectors.get(this.#space);
      docs.push(doc);
      vectors.push(vector && this.#fits(vector) ? joined(vector) : undefined);
    }
    const partLength = this.#settings.multiVector && this.#dimensions;
    return docs.length > 0 ? this.#kernel.apply(docs, vectors, partLength) : undefined;
  }

  /** The first vector of the right kind fixes the length, if none was agreed. */
  #fits(vector: Vector): boolean {
    const length = lengthOf(vector);
    const isOfKind = vector instanceof Float32Array === !this.#settings.multiVector;
    return isOfKind && length > 0 && length === (this.#dimensions ??= length);
  }

  async rank(
    {vector, maxDistance = Infinity}: VectorRanking,
    limit: number,
    allowed: DocSet | undefined,
  ): Promise<RankedDocs> {
    const settings = this.#settings;
    const [isMulti, length] = [!(vector instanceof Float32Array), lengthOf(vector)];
    if (settings.skip)
      throw invalid('these vectors cannot be searched, since vectorIndexConfig.skip is true');
    // An empty kernel may not know a length that was agreed after it was made.
    if (length !== (this.#dimensions ?? length))
      throw invalid(
        `the query vector has length ${length}, but the indexed vectors have length ${this.#dimensions}`,
      );
    const startedAt = this.#clock.monotonic();
    try {
      const {docs, distances, wasWalked} = await this.#kernel.search({
        vector: joined(
          vector instanceof Float32Array || !settings.normalizesParts ? vector : vector.map(normalized),
        ),
        partLength: isMulti ? length : undefined,
        limit,
        ef: efFor(settings, limit),
        maxDistance: maxDistance + DISTANCE_TOLERANCE,
        scanCutoff: settings.flatSearchCutoff,
        allowed: allowed?.words,
      });
      // Clients know these by Weaviate's names. The kernel's time is not split by layer.
      const measurements = {
        hnsw_flat_search: String(!wasWalked),
        knn_search_layer_0_took: this.#clock.monotonic() - startedAt,
      };
      return {docs, values: distances, measurements};
    } catch (error) {
      throw isRefusedByKernel(error) ? invalid(error.message) : error;
    }
  }

  rest(): Promise<VectorStatistics> {
    return this.#kernel.rest();
  }

  async checkpoint(position: number, covered: () => Promise<void>): Promise<void> {
    if (!this.#hasFiles || !(await this.#kernel.stage(position))) return;
    await covered();
    await this.#kernel.commit();
    this.position = position;
  }

  async pin(): Promise<PinnedFiles> {
    return this.position === undefined ? {files: [], release: () => Promise.resolve()} : this.#kernel.pin();
  }

  async close(): Promise<void> {
    const closing = this.#kernel.close();
    if (this.#hasFiles) await closing;
  }
}
