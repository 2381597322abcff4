import {invalid, type BlobStore} from '@weft/core';
import type {OffloadPart} from '@weft/schema-fsm';
import {FRAMES_VERSION} from '@weft/shard';
import {readPart, type SavedReplica} from './parts.ts';

export async function readOffloaded(store: BlobStore, part: OffloadPart): Promise<SavedReplica> {
  if (part.storage !== FRAMES_VERSION) {
    throw invalid(
      `${store.address(part.key)} has storage format ${part.storage}, and this version of Weft reads only ${FRAMES_VERSION}`,
    );
  }
  return (await readPart(store, part))[0]!;
}
