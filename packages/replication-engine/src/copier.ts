import {addressOf, specOf} from '@weft/coordinator';
import {approximateBytes, hasCode, randomUuid, type NodeId, type ShardId, type Uuid} from '@weft/core';
import type {SnapshotSink} from '@weft/shard';
import {currentShard, isEmpty, isTenant, type Context} from './context.ts';
import type {Meter} from './meter.ts';
import {CHUNK, RELEASE, type ChunkReply} from './snapshot-server.ts';
import {Throttle} from './throttle.ts';
import {transfer, type Pace} from './transfer.ts';
import {rootOf} from './tree-diff.ts';

const CHUNKS_AHEAD = 3;

interface Install {
  readonly source: NodeId;
  readonly snapshot: Uuid;
  readonly sink: SnapshotSink;
  nextChunk: number;
  receivedBytes: number;
}

/** Brings the bulk of a shard to this node, within the bandwidth limit. What it brings counts for nothing yet. */
export class Copier {
  readonly #context: Context;
  readonly #throttle: Throttle;
  /** Kept between attempts, so that the next one resumes. */
  readonly #installs = new Map<ShardId, Install>();

  constructor(context: Context) {
    this.#context = context;
    this.#throttle = new Throttle(context.env.clock, context.settings.copyBytesPerSecond);
  }

  /**
   * Copies from the first of `sources`, or from another of them where a copy has begun. An empty replica gets a
   * snapshot, with its indexes. One that holds records may hold the only copy of some, and is merged into.
   */
  async fill(id: ShardId, sources: readonly NodeId[], signal: AbortSignal, meter?: Meter): Promise<void> {
    const context = this.#context;
    const begun = this.#installs.get(id);
    if (begun && !sources.includes(begun.source)) await this.abandon(id);
    const from = this.#installs.get(id)?.source ?? sources[0]!;

    const install = this.#installs.get(id) ?? (await this.#begin(id, from, signal));
    if (install) await this.#receive(id, install, signal, meter);

    const shard = currentShard(context, id);
    if (!isTenant(context, shard)) await context.shards.load(specOf(context.control.state, shard));
    await transfer(context, {shard, from, to: context.peers.self, signal, pace: this.pace(signal, meter)});
  }

  /** Holds a copy of records to the limit that all of this node's copies share. */
  pace(signal: AbortSignal, meter: Meter | undefined): Pace {
    return (sent, sourceBytes) => {
      const bytes = sent.reduce((sum, record) => sum + approximateBytes(record), 0);
      meter?.add(bytes, sourceBytes);
      return this.#throttle.pay(bytes, signal);
    };
  }

  /** Throws away a snapshot that is partly installed. */
  async abandon(id: ShardId): Promise<void> {
    const install = this.#installs.get(id);
    if (!install) return;
    this.#end(id, install);
    await install.sink.abort().catch((err: unknown) => {
      this.#context.env.log.warn({shard: id, err}, 'could not remove a partial copy');
    });
  }

  async abandonAll(): Promise<void> {
    await Promise.all([...this.#installs.keys()].map(id => this.abandon(id)));
  }

  async #begin(id: ShardId, source: NodeId, signal: AbortSignal): Promise<Install | undefined> {
    const context = this.#context;
    const shard = currentShard(context, id);
    if (!isEmpty(context, id) || !(await rootOf(context, source, shard)).records) return undefined;
    signal.throwIfAborted();
    try {
      const sink = await context.shards.importSnapshot(specOf(context.control.state, shard));
      const install = {
        source,
        snapshot: randomUuid(context.env.random),
        sink,
        nextChunk: 0,
        receivedBytes: 0,
      };
      this.#installs.set(id, install);
      return install;
    } catch (error) {
      // A recovering replica takes writes, and one came first.
      if (hasCode(error, 'conflict')) return undefined;
      throw error;
    }
  }

  async #receive(
    id: ShardId,
    install: Install,
    signal: AbortSignal,
    meter: Meter | undefined,
  ): Promise<void> {
    const {peers, control} = this.#context;
    const {source, snapshot, sink} = install;
    const ask = (sequence: number): Promise<ChunkReply> => {
      const address = addressOf(control.state, currentShard(this.#context, id));
      const reply = peers.call(source, CHUNK, {address, snapshot, sequence});
      reply.catch(() => {}); // It is dropped unheard if an earlier chunk fails.
      return reply;
    };
    try {
      const asked = [ask(install.nextChunk)];
      for (;;) {
        const {chunk, totalBytes, index} = await asked.shift()!;
        signal.throwIfAborted();
        if (!chunk) {
          await control.reach(index);
          break;
        }
        // The source makes the next chunks while this node stores one. Most tenants have only the first.
        const ahead = install.nextChunk ? CHUNKS_AHEAD : 1;
        while (asked.length < ahead) asked.push(ask(install.nextChunk + 1 + asked.length));
        await sink.write(chunk);
        install.nextChunk++;
        meter?.set((install.receivedBytes += chunk.length), totalBytes);
        await this.#throttle.pay(chunk.length, signal);
      }
      await sink.finish();
      this.#end(id, install);
    } catch (error) {
      if (!hasCode(error, 'unavailable') && !hasCode(error, 'stale-epoch')) await this.abandon(id);
      throw error;
    }
  }

  #end(id: ShardId, {source, snapshot}: Install): void {
    this.#installs.delete(id);
    // If this does not arrive, the source's lease runs out.
    this.#context.peers.call(source, RELEASE, {snapshot}).catch(() => undefined);
  }
}
