/** A backup's JSON files. Each is `{"format":1,"sha256":"…","content":…}`, with the hash of its content's text. */
import {createHash} from 'node:crypto';
import {hasCode, invalid, type BlobStore, type WeftError} from '@weft/core';
import {fromExactJson, toExactJson} from '@weft/schema-fsm';
import type {z} from 'zod';

const FORMAT_VERSION = 1;
const MAX_BYTES = 256 * 1024 * 1024;
const OPENING = /^\{"format":(\d+),"sha256":"([0-9a-f]{64})","content":/;

/** How one file names another, so that none can be swapped unnoticed. */
export interface DocumentRef {
  readonly key: string;
  readonly sha256: string;
}

export const sha256Of = (bytes: Uint8Array | string): string =>
  createHash('sha256').update(bytes).digest('hex');

export const damaged = (store: BlobStore, key: string, how: string): WeftError =>
  invalid(`the backup's file ${store.address(key)} ${how}`);

export async function writeDocument(
  store: BlobStore,
  key: string,
  content: object,
  signal?: AbortSignal,
): Promise<DocumentRef> {
  const text = toExactJson(content);
  const sha256 = sha256Of(text);
  await store.put(
    key,
    [Buffer.from(`{"format":${FORMAT_VERSION},"sha256":"${sha256}","content":${text}}\n`)],
    signal,
  );
  return {key, sha256};
}

/** A file that another names must be there. Any other may be missing, which rejects with `not-found`. */
export async function readDocument<T>(
  store: BlobStore,
  ref: DocumentRef | string,
  schema: z.ZodType<T>,
): Promise<T> {
  const {key, sha256: expected} = typeof ref === 'string' ? {key: ref, sha256: undefined} : ref;
  const text = await readText(store, key).catch((error: unknown) => {
    throw expected && hasCode(error, 'not-found') ? damaged(store, key, 'is missing') : error;
  });
  const [opening, format, sha256] = OPENING.exec(text) ?? [];
  if (!opening) throw damaged(store, key, 'is damaged: it does not start as it should');
  if (Number(format) !== FORMAT_VERSION)
    throw damaged(store, key, `has format ${format}, and this version of Weft reads only ${FORMAT_VERSION}`);
  const content = text.slice(opening.length, -2);
  if (!text.endsWith('}\n') || sha256Of(content) !== sha256 || sha256 !== (expected ?? sha256))
    throw damaged(store, key, 'is damaged or cut off: its checksum is wrong');

  const parsed = schema.safeParse(parseOrNothing(content));
  if (parsed.success) return parsed.data;
  const {path, message} = parsed.error.issues[0]!;
  throw damaged(store, key, `is malformed: ${['content', ...path.map(String)].join('.')}: ${message}`);
}

async function readText(store: BlobStore, key: string): Promise<string> {
  const pieces: Uint8Array[] = [];
  let length = 0;
  for await (const piece of store.get(key)) {
    if ((length += piece.length) > MAX_BYTES) throw damaged(store, key, 'is too long');
    pieces.push(piece);
  }
  return Buffer.concat(pieces).toString();
}

function parseOrNothing(text: string): unknown {
  try {
    return fromExactJson(text);
  } catch {
    return undefined;
  }
}
