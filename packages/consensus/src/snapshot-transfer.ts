import {WeftError, type NodeId} from '@weft/core';
import type {Peers} from '@weft/transport';
import {decodeSnapshot, encodeSnapshot, type Snapshot} from './format.ts';
import {SNAPSHOT, type SnapshotChunk} from './protocol.ts';

/** Each chunk has its own deadline, so a large snapshot needs no long one. */
const CHUNK_BYTES = 1 << 20;

export async function sendSnapshot(
  peers: Peers,
  to: NodeId,
  sender: Pick<SnapshotChunk, 'clusterId' | 'term'>,
  snapshot: Snapshot,
): Promise<void> {
  const whole = encodeSnapshot(snapshot);
  const transfer = {...sender, index: snapshot.position.index, totalBytes: whole.length};
  for (let offset = 0; offset < whole.length; offset += CHUNK_BYTES) {
    await peers.call(to, SNAPSHOT, {
      ...transfer,
      offset,
      bytes: whole.subarray(offset, offset + CHUNK_BYTES),
    });
  }
}

/** Holds one transfer at a time. A new one displaces the last, whose sender fails and may start again. */
export class SnapshotAssembler {
  #transfer: {readonly name: string; readonly bytes: Buffer; filled: number} | undefined;

  /** Returns the snapshot with its last chunk. */
  add(from: NodeId, {term, index, offset, totalBytes, bytes}: SnapshotChunk): Snapshot | undefined {
    const name = `${from}/${term}/${index}`;
    if (offset === 0) this.#transfer = {name, bytes: Buffer.alloc(totalBytes), filled: 0};
    const transfer = this.#transfer;
    if (transfer?.name !== name || transfer.filled !== offset) {
      throw new WeftError('conflict', 'the transfer of this snapshot was interrupted');
    }
    transfer.bytes.set(bytes, offset);
    transfer.filled += bytes.length;
    if (transfer.filled < totalBytes) return undefined;
    this.#transfer = undefined;
    return decodeSnapshot(transfer.bytes);
  }
}
