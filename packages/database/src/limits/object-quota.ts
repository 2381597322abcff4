import type {Cluster} from '../cluster/cluster.ts';
import type {DatabaseContext} from '../context.ts';
import {checkUsage} from './usage.ts';

/** For so long, what other nodes have written may go uncounted. */
const FRESH_MS = 1000;

/**
 * Holds the cluster to MAXIMUM_ALLOWED_OBJECTS_COUNT. Between counts it takes every object that this node writes for a
 * new one, and it counts again before it refuses, so replacements and deletes never cause a refusal later on.
 */
export class ObjectQuota {
  readonly #context: Pick<DatabaseContext, 'env' | 'settings'>;
  readonly #cluster: Pick<Cluster, 'nodes'>;
  #counted = {objects: 0, atMs: -Infinity, writtenBefore: 0};
  #counting: Promise<void> | undefined;
  #begun = 0;
  #ended = 0;

  constructor(context: Pick<DatabaseContext, 'env' | 'settings'>, cluster: Pick<Cluster, 'nodes'>) {
    this.#context = context;
    this.#cluster = cluster;
  }

  /** Runs a write of so many objects if there is room for them all. */
  spend<T>(objects: number, write: () => Promise<T>): Promise<T> {
    return this.#context.settings.usageLimits?.objects === undefined ? write() : this.#spend(objects, write);
  }

  async #spend<T>(objects: number, write: () => Promise<T>): Promise<T> {
    const {env, settings} = this.#context;
    const total = (): number => this.#counted.objects + this.#begun - this.#counted.writtenBefore + objects;
    const isStale = env.clock.monotonic() - this.#counted.atMs > FRESH_MS;
    if (isStale || total() > (settings.usageLimits?.objects ?? Infinity))
      await (this.#counting ??= this.#count().finally(() => (this.#counting = undefined)));
    checkUsage(settings.usageLimits, 'objects', total());
    this.#begun += objects;
    try {
      return await write();
    } finally {
      this.#ended += objects;
    }
  }

  /** Each shard counts once, by its fullest replica. */
  async #count(): Promise<void> {
    const writtenBefore = this.#ended;
    const shards = new Map<string, number>();
    for (const {report} of await this.#cluster.nodes({verbose: true})) {
      for (const {collection, shard, objects} of report?.replicas ?? []) {
        const key = `${collection}/${shard}`;
        shards.set(key, Math.max(shards.get(key) ?? 0, objects));
      }
    }
    const objects = shards.values().reduce((sum, count) => sum + count, 0);
    this.#counted = {objects, atMs: this.#context.env.clock.monotonic(), writtenBefore};
  }
}
