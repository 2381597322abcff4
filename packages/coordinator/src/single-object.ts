/** Calls on one id. At QUORUM they are linearizable, because order comes from what was read, not from clocks. */
import {fullWrite, latestStamp, merge, notFound, patched} from '@weft/core';
import type {ConsistencyLevel, Mutation, NodeId, ObjectRecord, RecordVersion, Uuid} from '@weft/core';
import type {ShardState} from '@weft/schema-fsm';
import type {HeldRecord} from '@weft/shard';
import {Attempts} from './attempts.ts';
import type {Coordination} from './coordination.ts';
import type {Partition} from './data-plane.ts';
import type {Replica} from './routing.ts';
import {assertWritable, readRoute, shardsOfObject, writeRoute} from './routing.ts';

const HEDGE_MS = 25;

interface Observation {
  /** Undefined where no replica asked knows the id. */
  readonly version: Pick<RecordVersion, 'generation' | 'stamp'> | undefined;
  readonly live: ObjectRecord | undefined;
}

const liveOnly = (record: ObjectRecord | undefined): ObjectRecord | undefined =>
  record?.deleted ? undefined : record;

export class ObjectCall {
  readonly #with: Coordination;
  readonly #partition: Partition;
  readonly #id: Uuid;
  readonly #attempts: Attempts;

  constructor(coordination: Coordination, partition: Partition, id: Uuid) {
    this.#with = coordination;
    this.#partition = partition;
    this.#id = id;
    this.#attempts = new Attempts(coordination.clock, coordination.control);
  }

  async get(level: ConsistencyLevel, withVectors: boolean): Promise<ObjectRecord | undefined> {
    return (await this.#attempts.run(() => this.#observe(level, withVectors))).live;
  }

  getFrom(node: NodeId, withVectors: boolean): Promise<ObjectRecord | undefined> {
    return this.#attempts.run(async () => {
      const shard = this.#shards()[0]!;
      const collection = this.#with.control.state.collections.get(shard.collection);
      // Once the factor is raised, asking a node shows whether its copy has arrived.
      const isOnlyCopy = shard.replicas.length === 1 && collection?.definition.replicationConfig.factor === 1;
      const holder = isOnlyCopy ? shard.replicas[0]! : node;
      return liveOnly((await this.#read({node: holder, shard}, withVectors))?.record);
    });
  }

  async change(
    level: ConsistencyLevel,
    decide: (current: ObjectRecord | undefined) => Mutation | undefined,
  ): Promise<ObjectRecord | undefined> {
    const {version, live} = await this.#attempts.run(() => this.#observe(level, true));
    const mutation = decide(live);
    if (!mutation) return undefined;

    const {stamps} = this.#with;
    const shards = this.#shards();
    assertWritable(shards);
    for (const shard of shards) stamps.observeTime(shard.stampFloorMs);
    if (version) stamps.observe(version.stamp);

    let record: ObjectRecord;
    if (mutation.kind !== 'patch')
      record = fullWrite(this.#id, mutation, stamps.next(), version?.generation ?? 0);
    else if (live) record = patched(live, mutation, stamps.next());
    else throw notFound(`there is no object with id ${this.#id}`);

    // A retry sends the same record, so that the call takes effect at one point however often it is sent.
    await this.#attempts.run(() => this.#write(record, level));
    return record;
  }

  /** Usually the replicas agree, and one record and the others' digests show it. */
  async #observe(level: ConsistencyLevel, withVectors: boolean): Promise<Observation> {
    const {quorums, replicas} = this.#with;
    let asked = 0;
    const answers = await quorums.read<Partial<HeldRecord> | undefined>(
      readRoute(this.#shards(), level),
      HEDGE_MS,
      async replica => {
        if (asked++ === 0 || level === 'ONE') return this.#read(replica, withVectors);
        const [version] = await replicas.versions(
          replica.node,
          replica.shard,
          [this.#id],
          this.#attempts.options,
        );
        return {version};
      },
    );
    const version = answers[0]?.value?.version;
    const record = answers.find(answer => answer.value?.record)?.value?.record;
    const agreed =
      level === 'ONE' || answers.every(answer => answer.value?.version?.digest === version?.digest);
    if (agreed && (record || !version || version.deleted)) return {version, live: liveOnly(record)};
    return this.#reconcile(level);
  }

  /** Writes back what it saw before anyone hears of it, so that no later read can see less. */
  async #reconcile(level: ConsistencyLevel): Promise<Observation> {
    const route = readRoute(this.#shards(), level);
    const answers = await this.#with.quorums.read(route, HEDGE_MS, replica => this.#read(replica, true));
    const copies = answers.flatMap(answer => answer.value ?? []);
    if (!copies.length) return {version: undefined, live: undefined};

    const record = copies.map(copy => copy.record).reduce(merge);
    const agreed = answers.every(answer => answer.value?.version.digest === copies[0]!.version.digest);
    if (!agreed) await this.#write(record, level);
    return {version: {generation: record.generation, stamp: latestStamp(record)}, live: liveOnly(record)};
  }

  async #read({node, shard}: Replica, withVectors: boolean): Promise<HeldRecord | undefined> {
    const [held] = await this.#with.replicas.read(
      node,
      shard,
      [this.#id],
      withVectors,
      this.#attempts.options,
    );
    return held;
  }

  async #write(record: ObjectRecord, level: ConsistencyLevel): Promise<void> {
    const {quorums, replicas} = this.#with;
    await quorums.write(writeRoute(this.#shards(), level), ({node, shard}) =>
      replicas.merge(node, shard, [record], this.#attempts.options),
    );
  }

  #shards(): ShardState[] {
    return shardsOfObject(this.#with.control.state, this.#partition, this.#id);
  }
}
