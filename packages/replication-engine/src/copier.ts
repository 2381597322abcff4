import {addressOf, specOf} from '@weft/coordinator';
import {approximateBytes, hasCode, randomUuid, type NodeId, type ShardId, type Uuid} from '@weft/core';
import type {SnapshotSink} from '@weft/shard';
import {currentShard, hasClients, isEmpty, isTenant, type Context} from './context.ts';
import type {Meter} from './meter.ts';
import {CHUNK, RELEASE, type ChunkReply} from './snapshot-server.ts';
import {Throttle} from './throttle.ts';
import {transfer, type Pace} from './transfer.ts';
import {rootOf} from './tree-diff.ts';

const CHUNKS_AHEAD = 2;
/** A chunk of small rows is few bytes but much work, and paced by its bytes it would take a whole core. */
const LEAST_CHARGE_BYTES = 512 * 1024;

/** The source and its snapshot are kept with the sink, so that a copy resumes after a restart too. */
interface Install {
  readonly source: NodeId;
  readonly snapshot: Uuid;
  readonly sink: SnapshotSink;
}

/** Brings the bulk of a shard to this node, within the bandwidth limit. What it brings counts for nothing yet. */
export class Copier {
  readonly #context: Context;
  readonly #throttle: Throttle;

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
    const begun = this.#installOf(id);
    if (begun && !sources.includes(begun.source)) await this.abandon(id);
    const resumed = this.#installOf(id);
    const from = resumed?.source ?? sources[0]!;

    const install = resumed ?? (await this.#begin(id, from, signal));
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
    const install = this.#installOf(id);
    if (!install) return;
    this.#release(install);
    await install.sink.abort().catch((err: unknown) => {
      this.#context.env.log.warn({shard: id, err}, 'could not remove a partial copy');
    });
  }

  #installOf(id: ShardId): Install | undefined {
    const sink = this.#context.shards.imports().get(id);
    return sink && {...(JSON.parse(sink.progress.origin) as Omit<Install, 'sink'>), sink};
  }

  async #begin(id: ShardId, source: NodeId, signal: AbortSignal): Promise<Install | undefined> {
    const context = this.#context;
    const shard = currentShard(context, id);
    if (!isEmpty(context, id) || !(await rootOf(context, source, shard)).records) return undefined;
    signal.throwIfAborted();
    try {
      const origin = {source, snapshot: randomUuid(context.env.random)};
      const spec = specOf(context.control.state, shard);
      return {...origin, sink: await context.shards.importSnapshot(spec, JSON.stringify(origin))};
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
    const {peers, control, settings, stopping} = this.#context;
    const chunking = settings.copyBytesPerSecond ? 'fine' : 'coarse';
    const {source, snapshot, sink} = install;
    const ask = (sequence: number): Promise<ChunkReply> => {
      const address = addressOf(control.state, currentShard(this.#context, id));
      const reply = peers.call(source, CHUNK, {address, snapshot, sequence, chunking});
      reply.catch(() => {}); // It is dropped unheard if an earlier chunk fails.
      return reply;
    };
    try {
      const asked = [ask(sink.progress.chunks)];
      for (;;) {
        const {chunk, totalBytes, index, isBusy} = await asked.shift()!;
        signal.throwIfAborted();
        if (!chunk) {
          await control.reach(index);
          break;
        }
        // The source makes the next chunks while this node stores one. Most tenants have only the first.
        const {chunks} = sink.progress;
        while (asked.length < (chunks ? CHUNKS_AHEAD : 1)) asked.push(ask(chunks + 1 + asked.length));
        await sink.write(chunk);
        meter?.set(sink.progress.bytes, totalBytes);
        if (!settings.limitsIdleCopies && !isBusy && !hasClients(this.#context)) continue;
        await this.#throttle.pay(chunks ? Math.max(chunk.length, LEAST_CHARGE_BYTES) : chunk.length, signal);
      }
      await sink.finish();
      this.#release(install);
    } catch (error) {
      const mayResume = stopping.aborted || hasCode(error, 'unavailable') || hasCode(error, 'stale-epoch');
      if (!mayResume) await this.abandon(id);
      throw error;
    }
  }

  #release({source, snapshot}: Install): void {
    // An install from a backup has no source.
    if (source === undefined) return;
    // If this does not arrive, the source's lease runs out.
    this.#context.peers.call(source, RELEASE, {snapshot}).catch(() => undefined);
  }
}
