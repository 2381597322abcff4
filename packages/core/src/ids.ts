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

const HYPHEN = 0x2d;
const HEX_DIGITS = Buffer.from('0123456789abcdef');
const digitValue = (code: number): number => (code & 0xf) + 9 * (code >> 6);

/** Without making a string, since every hit, and every read and write by id, comes through here. */
export function writeUuid(id: Uuid, target: Uint8Array, offset: number): void {
  for (let at = 0; at < id.length; at += 2) {
    if (id.charCodeAt(at) === HYPHEN) at++;
    target[offset++] = (digitValue(id.charCodeAt(at)) << 4) | digitValue(id.charCodeAt(at + 1));
  }
}

export function uuidToBytes(id: Uuid): Buffer {
  const bytes = Buffer.allocUnsafe(16);
  writeUuid(id, bytes, 0);
  return bytes;
}

/** Where the digits of each byte stand in the text. */
const DIGITS_AT = [0, 2, 4, 6, 9, 11, 14, 16, 19, 21, 24, 26, 28, 30, 32, 34];
const characters = Array.from({length: 36}, () => HYPHEN);

/** The text is made in one piece, which compares and hashes faster than one that was joined. */
export function uuidFromBytes(bytes: Uint8Array, offset = 0): Uuid {
  for (let i = 0; i < 16; i++) {
    const byte = bytes[offset + i]!;
    characters[DIGITS_AT[i]!] = HEX_DIGITS[byte >> 4]!;
    characters[DIGITS_AT[i]! + 1] = HEX_DIGITS[byte & 0xf]!;
  }
  return String.fromCharCode(...characters) as Uuid;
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
