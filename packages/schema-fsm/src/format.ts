/** Commands and snapshots are stored as one byte, the format's version, followed by JSON. */
import {NOTHING} from '@weft/core';
import type {Command} from './commands.ts';
import type {ShardState} from './state.ts';
import type {Contents} from './tables.ts';

const FORMAT_VERSION = 1;
const ITEMS_PER_PART = 256;

type StoredShard = Omit<ShardState, 'dimensions'> & {readonly dimensions: readonly [string, number][]};
type StoredContents = Omit<Contents, 'shards'> & {readonly shards: readonly StoredShard[]};

/** Settings that are only echoed may hold 64-bit integers. Those are rare, and the slower path is kept for them. */
const LONG_INTEGER = /[:,[]-?\d{16}/;
const WITH_RAW_JSON = JSON as JSON & {rawJSON(text: string): unknown};

/** A large double gets an exponent, so that it is not read back as a 64-bit integer. */
function writeLong(_: string, value: unknown): unknown {
  if (typeof value === 'bigint') return WITH_RAW_JSON.rawJSON(String(value));
  const isLarge = typeof value === 'number' && Number.isInteger(value) && !Number.isSafeInteger(value);
  return isLarge ? WITH_RAW_JSON.rawJSON(value.toExponential()) : value;
}

const readLong = (_: string, value: unknown, {source = ''}: {source?: string} = {}): unknown =>
  !Number.isSafeInteger(value) && /^-?\d+$/.test(source) ? BigInt(source) : value;

/** JSON in which 64-bit integers stay whole. */
export function toExactJson(value: unknown): string {
  let json: string | undefined;
  try {
    json = JSON.stringify(value);
  } catch {
    // It holds a bigint.
  }
  return json === undefined || LONG_INTEGER.test(json) ? JSON.stringify(value, writeLong) : json;
}

export const fromExactJson = (json: string): unknown =>
  JSON.parse(json, LONG_INTEGER.test(json) ? readLong : undefined);

const encode = (value: Command | Omit<Contents, 'shards' | 'operations'>): Uint8Array =>
  Buffer.from(String.fromCharCode(FORMAT_VERSION) + toExactJson(value));

/** Skipping what it cannot read would part this node from the others, so it throws. */
function decode(bytes: Uint8Array, what: string): unknown {
  if (bytes[0] !== FORMAT_VERSION) {
    throw new Error(
      `${what} has format version ${bytes[0]}, and this version of Weft reads only ${FORMAT_VERSION}: upgrade this node`,
    );
  }
  return fromExactJson(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString('utf8', 1));
}

export const encodeCommand = (command: Command): Uint8Array => encode(command);

export const decodeCommand = (bytes: Uint8Array, index: number): Command =>
  decode(bytes, `the command at log index ${index}`) as Command;

/**
 * The bytes of a snapshot, in parts that are each quick to make. The two long lists are encoded as the parts are
 * taken, which may be after later entries: their items are never changed, only replaced.
 */
export function encodeSnapshot({shards, operations, ...rest}: Contents): Iterable<Uint8Array> {
  const head = encode(rest).subarray(0, -'}'.length);
  const stored = (shard: ShardState): StoredShard => ({...shard, dimensions: [...shard.dimensions]});
  function* parts(): Iterable<Uint8Array> {
    yield head;
    yield* listField('shards', shards, stored);
    yield* listField('operations', operations, operation => operation);
    yield Buffer.from('}');
  }
  return parts();
}

function* listField<T>(
  name: string,
  items: readonly T[],
  stored: (item: T) => unknown,
): Iterable<Uint8Array> {
  yield Buffer.from(`,"${name}":[`);
  for (let from = 0; from < items.length; from += ITEMS_PER_PART) {
    const json = toExactJson(items.slice(from, from + ITEMS_PER_PART).map(stored));
    yield Buffer.from((from ? ',' : '') + json.slice(1, -1));
  }
  yield Buffer.from(']');
}

export function decodeSnapshot(bytes: Uint8Array): Contents {
  const stored = decode(bytes, 'the snapshot of the cluster state') as StoredContents;
  const shards = stored.shards.map(shard => ({
    ...shard,
    dimensions: shard.dimensions.length ? new Map(shard.dimensions) : NOTHING,
  }));
  return {...stored, shards};
}
