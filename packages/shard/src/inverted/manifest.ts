import {ByteReader, ByteWriter} from '@weft/core';
import {DamageError} from './files.ts';
import type {StoredLayout} from './layout.ts';

/** Covers all that the index stores, its tokens included. An index of another version is rebuilt. */
const FORMAT_VERSION = 3;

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
  out
    .byte(layout.timestamps ? 1 : 0)
    .varint(layout.nextField)
    .varint(layout.slots.length);
  for (const {path, signature, contents, firstField} of layout.slots)
    out.text(path).text(signature).byte(contents).varint(firstField);
  out.varint(layout.undeclared.length);
  for (const path of layout.undeclared) out.text(path);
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
    layout: {
      timestamps: input.byte() === 1,
      nextField: input.varint(),
      slots: list(() => ({
        path: input.text(),
        signature: input.text(),
        contents: input.byte(),
        firstField: input.varint(),
      })),
      undeclared: list(() => input.text()),
    },
    segments: list(() => ({id: input.varint(), retiredCount: input.varint()})),
  };
}
