/** Commands and snapshots are stored as one byte, the format's version, followed by JSON. */
import {NOTHING} from '@weft/core';
import type {Command} from './commands.ts';
import type {ShardState} from './state.ts';
import type {Contents} from './tables.ts';

const FORMAT_VERSION = 1;

type StoredShard = Omit<ShardState, 'dimensions'> & {readonly dimensions: readonly [string, number][]};
type StoredContents = Omit<Contents, 'shards'> & {readonly shards: readonly StoredShard[]};

function encode(value: Command | StoredContents): Uint8Array {
  return Buffer.from(String.fromCharCode(FORMAT_VERSION) + JSON.stringify(value));
}

/** Skipping what it cannot read would part this node from the others, so it throws. */
function decode(bytes: Uint8Array, what: string): unknown {
  if (bytes[0] !== FORMAT_VERSION) {
    throw new Error(
      `${what} has format version ${bytes[0]}, and this version of Weft reads only ${FORMAT_VERSION}: upgrade this node`,
    );
  }
  return JSON.parse(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString('utf8', 1));
}

export const encodeCommand = (command: Command): Uint8Array => encode(command);

export const decodeCommand = (bytes: Uint8Array, index: number): Command =>
  decode(bytes, `the command at log index ${index}`) as Command;

export function encodeSnapshot(contents: Contents): Uint8Array {
  return encode({
    ...contents,
    shards: contents.shards.map(shard => ({...shard, dimensions: [...shard.dimensions]})),
  });
}

export function decodeSnapshot(bytes: Uint8Array): Contents {
  const stored = decode(bytes, 'the snapshot of the cluster state') as StoredContents;
  const shards = stored.shards.map(shard => ({
    ...shard,
    dimensions: shard.dimensions.length ? new Map(shard.dimensions) : NOTHING,
  }));
  return {...stored, shards};
}
