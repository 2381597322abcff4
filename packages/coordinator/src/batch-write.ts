/**
 * A batch saves the read before the write: it writes first, and each replica reports what it held. Whatever
 * turns out to have been superseded is stamped once more, above that, so an acknowledged batch outranks every
 * write acknowledged before it, whatever the clocks say.
 */
import {approximateBytes, fullWrite, writeSlice, toWeftError} from '@weft/core';
import type {ConsistencyLevel, ObjectRecord, RecordVersion, WeftError} from '@weft/core';
import type {ShardState} from '@weft/schema-fsm';
import {Attempts} from './attempts.ts';
import type {Coordination} from './coordination.ts';
import type {BatchWrite} from './data-plane.ts';
import {assertWritable, shardsOfObject, writeRoute} from './routing.ts';

/** Bounds on one peer message, so that none holds a thread or a connection for long. */
const MESSAGE_RECORDS = 256;
const MESSAGE_BYTES = 4 << 20;

interface Item {
  readonly write: BatchWrite;
  /** Set when it is first routed. */
  record?: ObjectRecord;
  restamped: boolean;
  error?: WeftError;
}

interface Group {
  readonly shards: readonly ShardState[];
  readonly items: Item[];
  readonly routedAt: number;
}

export async function writeBatch(
  coordination: Coordination,
  batch: readonly BatchWrite[],
  level: ConsistencyLevel,
): Promise<(ObjectRecord | WeftError)[]> {
  // Only the last write of an id is sent: stamped once more, an earlier one could overtake it.
  const keys = batch.map(({partition, id}) => `${partition.tenant ?? partition.collection}/${id}`);
  const last = new Map<string, Item>(batch.map((write, at) => [keys[at]!, {write, restamped: false}]));
  await new BatchWriter(coordination, level).send([...last.values()]);
  return batch.map((write, at) => {
    const {error, record, write: sent} = last.get(keys[at]!)!;
    return error ?? (sent === write ? record! : fullWrite(write.id, write.mutation, record!.stamp, 0));
  });
}

class BatchWriter {
  readonly #with: Coordination;
  readonly #level: ConsistencyLevel;

  constructor(coordination: Coordination, level: ConsistencyLevel) {
    this.#with = coordination;
    this.#level = level;
  }

  /** Leaves each item with its record acknowledged, or with an error. */
  async send(items: readonly Item[], attempts?: Attempts): Promise<void> {
    const groups = await this.#route(items);
    await Promise.all(groups.map(group => this.#sendGroup(group, attempts)));
  }

  async #route(items: readonly Item[]): Promise<Group[]> {
    const {clock, control, stamps} = this.#with;
    const slice = writeSlice(clock);
    const groups = new Map<string, Group>();
    for (const item of items) {
      if (slice.spent) await slice.pause();
      try {
        const {partition, id, mutation} = item.write;
        const shards = shardsOfObject(control.state, partition, id);
        assertWritable(shards);
        for (const shard of shards) stamps.observeTime(shard.stampFloorMs);
        item.record ??= fullWrite(id, mutation, stamps.next(), 0);

        const key = `${shards[0]!.id}/${shards[1]?.id}`;
        const group = groups.get(key);
        if (group) group.items.push(item);
        else groups.set(key, {shards, items: [item], routedAt: control.state.appliedIndex});
      } catch (error) {
        item.error = toWeftError(error);
      }
    }
    return [...groups.values()];
  }

  async #sendGroup({shards, items, routedAt}: Group, inherited: Attempts | undefined): Promise<void> {
    for (let from = 0; from < items.length;) {
      const message = items.slice(from, messageEnd(items, from));
      const attempts = inherited ?? new Attempts(this.#with.clock, this.#with.control);
      try {
        const superseded = await this.#sendMessage(shards, message, attempts);
        if (superseded.length) await this.send(superseded, attempts);
      } catch (error) {
        // The rest shares this message's fate, so that a level out of reach costs one wait, not one a message.
        const rest = items.slice(from);
        return attempts.recover(error, routedAt).then(
          () => this.send(rest, attempts),
          (final: unknown) => rest.forEach(item => (item.error = toWeftError(final))),
        );
      }
      from += message.length;
      inherited = undefined;
    }
  }

  async #sendMessage(
    shards: readonly ShardState[],
    items: readonly Item[],
    attempts: Attempts,
  ): Promise<Item[]> {
    const {quorums, replicas, stamps} = this.#with;
    const records = items.map(item => item.record!);
    const answers = await quorums.write(writeRoute(shards, this.#level), ({node, shard}) =>
      replicas.merge(node, shard, records, attempts.options),
    );

    return items.filter((item, at) => {
      if (item.restamped || !answers.some(({value}) => outranks(value[at], item))) return false;
      const held = answers.flatMap(({value}) => value[at] ?? []);
      for (const version of held) stamps.observe(version.stamp);
      const generation = Math.max(...held.map(version => version.generation));
      item.record = fullWrite(item.write.id, item.write.mutation, stamps.next(), generation);
      return (item.restamped = true);
    });
  }
}

function outranks(held: RecordVersion | undefined, {write: {mutation}, record}: Item): boolean {
  if (!held || !record || held.generation < record.generation) return false;
  if (held.generation > record.generation || held.stamp > record.stamp) return true;
  // The delete won by its stamp, but it was meant to raise the generation.
  return mutation.kind === 'delete' && mutation.raisesGeneration && !held.deleted;
}

function messageEnd(items: readonly Item[], from: number): number {
  const limit = Math.min(items.length, from + MESSAGE_RECORDS);
  let end = from;
  for (let bytes = 0; end < limit && bytes < MESSAGE_BYTES; end++)
    bytes += approximateBytes(items[end]!.record!);
  return end;
}
