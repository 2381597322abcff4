import type {Readable} from 'node:stream';
import type {ByteRange} from '@weft/core';

/** Bytes that travel in one request. The service refuses them unless they have this MD5. */
export interface Part {
  readonly bytes: Buffer;
  readonly md5: Buffer;
}

/** An object that is sent in parts, and that nobody sees before `finish`. */
export interface Upload {
  /** Parts count from 0, and are given in order. */
  add(part: Part, number: number, signal: AbortSignal): Promise<void>;
  finish(signal: AbortSignal): Promise<void>;
  abort(signal: AbortSignal): Promise<void>;
}

export interface Page {
  /** Whole names. Those of folders end in `/`. */
  readonly names: readonly string[];
  readonly next: string | undefined;
}

export interface Listing {
  readonly prefix: string;
  /** With `/`, all that a folder holds is given as the folder. */
  readonly delimiter?: '/';
  /** The `next` of the page before. */
  readonly from?: string;
}

/** One bucket of one service. Each call is one request, which the service's SDK repeats where that may help. */
export interface Bucket {
  write(name: string, part: Part, signal: AbortSignal): Promise<void>;
  beginUpload(name: string, signal: AbortSignal): Promise<Upload>;
  /** Undefined if there is no such object. A range past the end rejects with the status 416. */
  read(name: string, range: ByteRange | undefined, signal: AbortSignal): Promise<Readable | undefined>;
  list(listing: Listing, signal: AbortSignal): Promise<Page>;
  /** None being there is no error. */
  delete(name: string, signal: AbortSignal): Promise<void>;
}

/** What differs between S3, GCS and Azure. */
export interface Service {
  /** What comes before a bucket's name in an address, such as `s3://`. */
  readonly origin: string;
  /** It loads the SDK, when first called. */
  bucket(name: string): Promise<Bucket>;
  readonly partBytes?: number;
  readonly partsAtOnce?: number;
  /** For one request, and for a silence within a download. */
  readonly timeoutMs?: number;
}

/** The HTTP status in an error of any of the SDKs. */
export function statusOf(error: unknown): number | undefined {
  const {$metadata, statusCode, status} = Object(error) as {
    $metadata?: {httpStatusCode?: number};
    statusCode?: number;
    status?: number;
  };
  return $metadata?.httpStatusCode ?? statusCode ?? status;
}

/** Makes the value at the first call, and again after a failure. */
export function onFirstUse<T>(make: () => Promise<T>): () => Promise<T> {
  let made: Promise<T> | undefined;
  return () =>
    (made ??= make().catch((error: unknown) => {
      made = undefined;
      throw error;
    }));
}
