/** Gathers what each replica measured during one query, in the form that Weaviate's clients read. */
import type {ReplicaProfile} from '@weft/coordinator';
import type {Measurements, Ranking} from '@weft/core';
import type {ShardProfile} from '../requests.ts';

const SEARCH_NAMES = {id: 'object', sort: 'object', vector: 'vector', keyword: 'keyword'} as const;

type Searches = Map<string, Record<string, number | string>>;

export class Profiler {
  readonly #replicas = new Map<string, {shard: string; node: string; searches: Searches}>();

  /** Where a replica runs several searches of one kind, their times add up and the first gives the rest. */
  note(kind: Ranking['kind'], {shard, node, measurements}: ReplicaProfile): void {
    const key = JSON.stringify([shard, node]);
    const replica = this.#replicas.get(key) ?? {shard, node, searches: new Map() as Searches};
    this.#replicas.set(key, replica);
    const totals = replica.searches.get(SEARCH_NAMES[kind]) ?? {};
    replica.searches.set(SEARCH_NAMES[kind], totals);
    for (const [name, value] of Object.entries(measurements)) {
      const before = totals[name];
      totals[name] =
        typeof before === 'number' && typeof value === 'number' ? before + value : (before ?? value);
    }
  }

  /** By the names of shards, and then of nodes. */
  report(): ShardProfile[] {
    return [...this.#replicas.keys()].sort().map(key => {
      const {shard, node, searches} = this.#replicas.get(key)!;
      return {
        shard,
        node,
        searches: Object.fromEntries(searches.entries().map(([name, all]) => [name, asText(all)])),
      };
    });
  }
}

const asText = (measurements: Measurements): Record<string, string> =>
  Object.fromEntries(
    Object.entries(measurements).map(([name, value]) => [
      name,
      typeof value === 'number' ? duration(value) : value,
    ]),
  );

/** As Go writes it. */
function duration(ms: number): string {
  const [value, unit] = ms < 1 ? [ms * 1000, 'µs'] : ms < 1000 ? [ms, 'ms'] : [ms / 1000, 's'];
  return `${Number(value.toFixed(3))}${unit}`;
}
