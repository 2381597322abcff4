import {ReplicaGate, type ShardAddress} from '@weft/coordinator';
import {notFound, unavailable, type Cancel, type Uuid} from '@weft/core';
import type {Chunking, ShardSpec, SnapshotSource} from '@weft/shard';
import {method} from '@weft/transport';
import {hasClients, type Context} from './context.ts';

export interface ChunkRequest {
  readonly address: ShardAddress;
  /** Chosen by the target. Asking for chunk 0 of an unknown one takes the snapshot. */
  readonly snapshot: Uuid;
  readonly sequence: number;
  /** That of chunk 0 holds for all. */
  readonly chunking: Chunking;
}

export interface ChunkReply {
  /** Undefined after the last one. */
  readonly chunk: Uint8Array | undefined;
  readonly totalBytes: number;
  /** The log index of the schema that the snapshot may use. */
  readonly index: number;
  /** Whether the source serves clients just now. */
  readonly isBusy: boolean;
}

export const CHUNK = method<ChunkRequest, ChunkReply>('snapshot.chunk', 'bulk');
export const RELEASE = method<{readonly snapshot: Uuid}, undefined>('snapshot.release', 'bulk');

/** Outlasts a target's backoffs and its restart, so that a copy that was cut off can go on where it stopped. */
const LEASE_MS = 300_000;

interface Lease {
  readonly source: Promise<SnapshotSource>;
  readonly cancelExpiry: Cancel;
}

/** Serves this node's replicas to the targets of copies. A snapshot that nobody asks for is released. */
export class SnapshotServer {
  readonly #context: Context;
  readonly #leases = new Map<Uuid, Lease>();

  constructor(context: Context) {
    this.#context = context;
    const gate = new ReplicaGate(context.control);
    context.peers.handle(CHUNK, request => gate.admit(request.address, spec => this.#chunk(spec, request)));
    context.peers.handle(RELEASE, async ({snapshot}) => void (await this.#release(snapshot)));
  }

  async releaseAll(): Promise<void> {
    await Promise.all([...this.#leases.keys()].map(snapshot => this.#release(snapshot)));
  }

  async #chunk(spec: ShardSpec, {snapshot, sequence, chunking}: ChunkRequest): Promise<ChunkReply> {
    const {env, shards, control, stopping} = this.#context;
    if (stopping.aborted) throw unavailable('the node is shutting down');
    const lease = this.#leases.get(snapshot);
    if (!lease && sequence > 0) throw notFound(`the snapshot of shard ${spec.id} is no longer kept`);
    lease?.cancelExpiry();
    const source = lease?.source ?? shards.exportSnapshot(spec, chunking);
    const cancelExpiry = env.clock.after(LEASE_MS, () => void this.#release(snapshot));
    this.#leases.set(snapshot, {source, cancelExpiry});
    const taken = await source;
    return {
      chunk: await taken.chunk(sequence),
      totalBytes: taken.totalBytes,
      index: control.state.appliedIndex,
      isBusy: hasClients(this.#context),
    };
  }

  async #release(snapshot: Uuid): Promise<void> {
    const lease = this.#leases.get(snapshot);
    if (!lease) return;
    this.#leases.delete(snapshot);
    lease.cancelExpiry();
    try {
      await (await lease.source).release();
    } catch (err) {
      this.#context.env.log.warn({err}, 'a snapshot could not be taken or released');
    }
  }
}
