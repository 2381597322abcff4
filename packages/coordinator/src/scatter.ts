/** Queries that go to every shard of a partition. */
import {encodeRecord, latestStamp, merge} from '@weft/core';
import type {
  Aggregation,
  ConsistencyLevel,
  Digest,
  Filter,
  GroupTallies,
  Hit,
  Ranking,
  ShardQuery,
  Uuid,
} from '@weft/core';
import {nodeName, type ShardState} from '@weft/schema-fsm';
import {addKeywordStatistics, mergeHits, Tallying} from '@weft/shard';
import {Attempts} from './attempts.ts';
import type {Coordination} from './coordination.ts';
import type {Partition, ProfileListener} from './data-plane.ts';
import {readRoute, shardsAboutToServe, shardsOfPartition, type Replica} from './routing.ts';

/** Well above an ordinary search, so that hedging does not double the load on a busy cluster. */
const HEDGE_MS = 500;
/** Above the time that a replica spends on one page. */
const AGGREGATE_HEDGE_MS = 2500;
/** Under steady writes the replicas may never be caught alike. */
const MAX_ROUNDS = 3;
const REPAIR_BATCH = 256;

export class Scatter {
  readonly #with: Coordination;
  readonly #partition: Partition;
  readonly #attempts: Attempts;
  readonly #onProfile: ProfileListener | undefined;

  constructor(coordination: Coordination, partition: Partition, onProfile?: ProfileListener) {
    this.#onProfile = onProfile;
    this.#with = coordination;
    this.#partition = partition;
    this.#attempts = new Attempts(coordination.clock, coordination.control);
  }

  search(query: ShardQuery, level: ConsistencyLevel): Promise<Hit[]> {
    return this.#onOneRing(shards => {
      const searching =
        shards.length === 1
          ? this.#searchShard(shards[0]!, query, level)
          : this.#searchShards(shards, query, level);
      return level === 'ONE'
        ? searching
        : Promise.all([searching, this.#confirmRing()]).then(([hits]) => hits);
    });
  }

  async count(filter: Filter | undefined): Promise<number> {
    const counts = await this.#onOneRing(shards =>
      this.#askEach(shards, ({node, shard}) =>
        this.#with.replicas.count(node, shard, filter, this.#attempts.options),
      ),
    );
    return counts.reduce((sum, count) => sum + count, 0);
  }

  aggregate(aggregation: Aggregation): Promise<GroupTallies> {
    return this.#onOneRing(async shards => {
      const total = new Tallying(aggregation);
      const ended = new AbortController();
      const asking = shards.map(shard => this.#aggregateShard(shard, aggregation, total, ended.signal));
      await Promise.all(asking).finally(() => ended.abort());
      return total.groups;
    });
  }

  async #searchShards(
    shards: readonly ShardState[],
    query: ShardQuery,
    level: ConsistencyLevel,
  ): Promise<Hit[]> {
    const shared = {...query, ranking: await this.#comparable(shards, query.ranking)};
    const lists = await Promise.all(shards.map(shard => this.#searchShard(shard, shared, level)));
    return mergeHits(query.ranking, lists, query.limit);
  }

  /** Keyword scores of different shards compare only if they come from the same statistics. */
  async #comparable(shards: readonly ShardState[], ranking: Ranking): Promise<Ranking> {
    if (ranking.kind !== 'keyword') return ranking;
    const each = await this.#askEach(shards, ({node, shard}) =>
      this.#with.replicas.keywordStatistics(node, shard, ranking, this.#attempts.options),
    );
    return {...ranking, statistics: addKeywordStatistics(each)};
  }

  /** One replica of each. */
  async #askEach<T>(shards: readonly ShardState[], ask: (replica: Replica) => Promise<T>): Promise<T[]> {
    const reads = shards.map(shard => this.#with.quorums.read(readRoute([shard], 'ONE'), HEDGE_MS, ask));
    return (await Promise.all(reads)).map(([answer]) => answer!.value);
  }

  /** A retry asks all shards again, so that the answers come from one ring and no object is missed or repeated. */
  #onOneRing<T>(ask: (shards: ShardState[]) => Promise<T>): Promise<T> {
    return this.#attempts.run(() => ask(shardsOfPartition(this.#with.control.state, this.#partition)));
  }

  /** The old shards of a reshard may be the last to hear of its commit. A new one that took a write since has. */
  async #confirmRing(): Promise<void> {
    const {control, quorums, replicas} = this.#with;
    const ask = (shard: ShardState): Promise<unknown> =>
      quorums.read(readRoute([shard], 'QUORUM'), HEDGE_MS, ({node}) =>
        replicas.versions(node, shard, [], this.#attempts.options),
      );
    await Promise.all(shardsAboutToServe(control.state, this.#partition).map(ask));
  }

  /** Each replica numbers its documents in its own way, so the one that gives the first page gives all. */
  async #aggregateShard(
    shard: ShardState,
    aggregation: Aggregation,
    total: Tallying,
    ended: AbortSignal,
  ): Promise<void> {
    const {quorums, replicas} = this.#with;
    const [first] = await quorums.read(readRoute([shard], 'ONE'), AGGREGATE_HEDGE_MS, ({node}) =>
      replicas.aggregate(node, shard, aggregation, 0, this.#attempts.options),
    );
    for (let page = first!.value; !ended.aborted;) {
      total.merge(page.groups);
      if (page.next === undefined) return;
      this.#attempts.extend();
      page = await replicas.aggregate(
        first!.replica.node,
        shard,
        aggregation,
        page.next,
        this.#attempts.options,
      );
    }
  }

  async #searchShard(shard: ShardState, query: ShardQuery, level: ConsistencyLevel): Promise<Hit[]> {
    const {quorums} = this.#with;
    for (let round = 1; ; round++) {
      const answers = await quorums.read(readRoute([shard], level), HEDGE_MS, replica =>
        this.#searchReplica(replica, query),
      );
      if (answers.length === 1) return answers[0]!.value;

      const lists = answers.map(answer => answer.value);
      const copies = [...Map.groupBy(lists.flat(), hit => hit.record.id).values()];
      const isOnAll = (hits: Hit[]): boolean => hits.length === answers.length;
      // Approximate indexes may differ so without any fault.
      const disputed = copies.filter(
        hits => !isOnAll(hits) || hits.some(hit => hit.digest !== hits[0]!.digest),
      );
      const {digests, repaired} = await this.#check(
        answers.map(answer => answer.replica),
        disputed.map(([hit]) => hit!.record.id),
      );
      const isCurrent = (hit: Hit): boolean => (digests.get(hit.record.id) ?? hit.digest) === hit.digest;
      if (round < MAX_ROUNDS && (repaired || !lists.flat().every(isCurrent))) continue;
      // What every replica found did match during the search, even if it has been written again since.
      const kept = copies.flatMap(hits => hits.find(isCurrent) ?? (isOnAll(hits) ? hits.reduce(newer) : []));
      return mergeHits(query.ranking, [kept], query.limit);
    }
  }

  #searchReplica({node, shard}: Replica, query: ShardQuery): Promise<Hit[]> {
    const {control, replicas} = this.#with;
    const onProfile = this.#onProfile;
    if (!onProfile) return replicas.search(node, shard, query, this.#attempts.options);
    return replicas.profile(node, shard, query, this.#attempts.options).then(({hits, measurements}) => {
      onProfile({shard: shard.name, node: nodeName(control.state, node), measurements});
      return hits;
    });
  }

  /** Makes the replicas agree on each id, with whole records, and gives the digest that they then hold. */
  async #check(
    asked: readonly Replica[],
    ids: readonly Uuid[],
  ): Promise<{digests: Map<Uuid, Digest | 'absent'>; repaired: boolean}> {
    const {replicas} = this.#with;
    const onEach = <T>(ask: (replica: Replica) => Promise<T>): Promise<T[]> => Promise.all(asked.map(ask));
    const digests = new Map<Uuid, Digest | 'absent'>();
    let repaired = false;

    for (let from = 0; from < ids.length; from += REPAIR_BATCH) {
      const some = ids.slice(from, from + REPAIR_BATCH);
      const versions = await onEach(({node, shard}) =>
        replicas.versions(node, shard, some, this.#attempts.options),
      );
      some.forEach((id, at) => digests.set(id, versions[0]![at]?.digest ?? 'absent'));
      const differing = some.filter((_, at) =>
        versions.some(list => list[at]?.digest !== versions[0]![at]?.digest),
      );
      if (!differing.length) continue;

      const copies = await onEach(({node, shard}) =>
        replicas.read(node, shard, differing, true, this.#attempts.options),
      );
      const records = differing.flatMap((_, at) => {
        const held = copies.flatMap(list => list[at]?.record ?? []);
        return held.length ? held.reduce(merge) : [];
      });
      await onEach(({node, shard}) => replicas.merge(node, shard, records, this.#attempts.options));
      for (const record of records) digests.set(record.id, encodeRecord(record).digest);
      repaired = true;
    }
    return {digests, repaired};
  }
}

function newer(a: Hit, b: Hit): Hit {
  const lead = b.record.generation - a.record.generation;
  return (lead ? lead > 0 : latestStamp(b.record) > latestStamp(a.record)) ? b : a;
}
