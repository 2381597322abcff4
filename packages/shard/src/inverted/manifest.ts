import {ByteReader, ByteWriter} from '@weft/core';
import {DamageError} from './files.ts';
import type {StoredLayout} from './layout.ts';

/** Covers all that the index stores, its tokens included. An index of another version is rebuilt. */
const FORMAT_VERSION = 1;

export interface ListedSegment {
  readonly id: number;
  readonly retiredCount: number;
}

/** Its segments are right for every document that has not changed since `position`. */
export interface Manifest {
  readonly position: number;
  readonly layout: StoredLayout;
  readonly segments: readonly ListedSegment[];
}

export function encodeManifest({position, layout, segments}: Manifest): Buffer {
  const out = new ByteWriter().varint(FORMAT_VERSION).varint(position);
  out.byte(layout.timestamps ? 1 : 0).varint(layout.properties.length);
  for (const [path, signature] of layout.properties) out.text(path).text(signature);
  out.varint(segments.length);
  for (const {id, retiredCount} of segments) out.varint(id).varint(retiredCount);
  return out.finish();
}

export function decodeManifest(bytes: Buffer): Manifest {
  const input = new ByteReader(bytes);
  const version = input.varint();
  if (version !== FORMAT_VERSION) {
    throw new DamageError(`the inverted index has format version ${version}, not ${FORMAT_VERSION}`);
  }
  const list = <T>(read: () => T): T[] => Array.from({length: input.varint()}, read);
  return {
    position: input.varint(),
    layout: {timestamps: input.byte() === 1, properties: list(() => [input.text(), input.text()] as const)},
    segments: list(() => ({id: input.varint(), retiredCount: input.varint()})),
  };
}
