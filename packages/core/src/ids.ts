import type {Random} from './environment.ts';

/** A value that the compiler will not let stand in for another of the same shape. */
export type Brand<T, Name extends string> = T & {readonly brand: Name};

/** 48 random bits, made once for a data directory and never zero. It is the node's Raft id too. */
export type NodeId = Brand<number, 'NodeId'>;
/** Collection and shard ids come from one 32-bit counter in the state machine, and are never used again. */
export type CollectionId = Brand<number, 'CollectionId'>;
export type ShardId = Brand<number, 'ShardId'>;
/** Lower case with hyphens, so that string order is byte order. */
export type Uuid = Brand<string, 'Uuid'>;

/** A node as the Raft group knows it. */
export interface Member {
  readonly id: NodeId;
  readonly name: string;
  /** `host:port` of its peer port, as last recorded. */
  readonly address: string;
  readonly voter: boolean;
  readonly zone?: string;
  /** The id that this name had before it came back with an empty disk. */
  readonly replaces?: NodeId;
}

const CANONICAL = /^[0-9a-f]{8}-[0-9a-f]{4}-[0-9a-f]{4}-[0-9a-f]{4}-[0-9a-f]{12}$/;
const BARE = /^[0-9a-f]{32}$/;

function hyphenate(hex: string): Uuid {
  return `${hex.slice(0, 8)}-${hex.slice(8, 12)}-${hex.slice(12, 16)}-${hex.slice(16, 20)}-${hex.slice(20)}` as Uuid;
}

/** Takes either case, with or without hyphens. */
export function parseUuid(text: string): Uuid | undefined {
  if (CANONICAL.test(text)) return text as Uuid;
  const lower = text.toLowerCase();
  if (CANONICAL.test(lower)) return lower as Uuid;
  return BARE.test(lower) ? hyphenate(lower) : undefined;
}

export function uuidToBytes(id: Uuid): Buffer {
  return Buffer.from(id.replaceAll('-', ''), 'hex');
}

export function uuidFromBytes(bytes: Uint8Array, offset = 0): Uuid {
  const buffer = Buffer.isBuffer(bytes) ? bytes : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  return hyphenate(buffer.toString('hex', offset, offset + 16));
}

export function randomUuid(random: Random): Uuid {
  const bytes = random.bytes(16);
  bytes[6] = (bytes[6]! & 0x0f) | 0x40;
  bytes[8] = (bytes[8]! & 0x3f) | 0x80;
  return uuidFromBytes(bytes);
}

export function randomNodeId(random: Random): NodeId {
  return (Buffer.from(random.bytes(6)).readUIntBE(0, 6) || 1) as NodeId;
}
