import {ByteReader, ByteWriter} from '@weft/core';
import type {RaftEntry, RaftHardState, RaftPosition} from '@weft/native';
import {decodeMembership, encodeMembership, type Membership} from './membership.ts';

/** Kept in the identity record, and covers every key of Raft's store. */
export const FORMAT_VERSION = 1;

export const IDENTITY_KEY = Buffer.from('i');
export const HARD_STATE_KEY = Buffer.from('h');
export const BASE_KEY = Buffer.from('b');
export const SNAPSHOT_KEY = Buffer.from('s');
const ENTRY_PREFIX = 'e'.charCodeAt(0);

export function entryKey(index: number): Buffer {
  const key = Buffer.alloc(9, ENTRY_PREFIX);
  key.writeBigUInt64BE(BigInt(index), 1);
  return key;
}

/** Everything applied up to a position. It is stored and sent in the same form. */
export interface Snapshot {
  readonly position: RaftPosition;
  readonly membership: Membership;
  readonly state: Uint8Array;
}

export function encodeEntry({term, changesGroup, context, data}: RaftEntry): Buffer {
  const writer = new ByteWriter(context.length + data.length + 16);
  return writer.varint(term).byte(Number(changesGroup)).bytes(context).raw(data).finish();
}

export function decodeEntry(key: Buffer, value: Buffer): RaftEntry {
  const reader = new ByteReader(value);
  return {
    index: Number(key.readBigUInt64BE(1)),
    term: reader.varint(),
    changesGroup: reader.byte() === 1,
    context: reader.bytes(),
    data: reader.raw(reader.remaining),
  };
}

export function encodeHardState({term, vote, commit}: RaftHardState): Buffer {
  return new ByteWriter(24).varint(term).varint(vote).varint(commit).finish();
}

export function decodeHardState(bytes: Uint8Array): RaftHardState {
  const reader = new ByteReader(bytes);
  return {term: reader.varint(), vote: reader.varint(), commit: reader.varint()};
}

export function encodePosition({index, term}: RaftPosition): Buffer {
  return new ByteWriter(16).varint(index).varint(term).finish();
}

export function decodePosition(bytes: Uint8Array): RaftPosition {
  const reader = new ByteReader(bytes);
  return {index: reader.varint(), term: reader.varint()};
}

export function encodeSnapshot({position, membership, state}: Snapshot): Buffer {
  const head = new ByteWriter().bytes(encodePosition(position)).bytes(encodeMembership(membership));
  return Buffer.concat([head.finish(), state]);
}

export function decodeSnapshot(bytes: Uint8Array): Snapshot {
  const reader = new ByteReader(bytes);
  return {
    position: decodePosition(reader.bytes()),
    membership: decodeMembership(reader.bytes()),
    state: reader.raw(reader.remaining),
  };
}
