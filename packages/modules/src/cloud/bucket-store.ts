import type {Readable} from 'node:stream';
import {checkBlobKey, invalid, messageOf, notFound, pathSegments, WeftError} from '@weft/core';
import type {BackupBackend, BlobStore, ByteRange, Clock, StoreOverrides} from '@weft/core';
import {statusOf, type Bucket, type Listing, type Service, type Upload} from './bucket.ts';
import {partsOf} from './parts.ts';

const PART_BYTES = 8 * 1024 * 1024;
const PARTS_AT_ONCE = 2;
const TIMEOUT_MS = 120_000;
const DELETES_AT_ONCE = 16;
const PAST_THE_END = 416;

/** Wider than any one service's rule, but with nothing that could change the meaning of a URL. */
const BUCKET_NAME = /^[A-Za-z\d$][\w.-]{0,254}$/;

/** A back end whose root is a path in a bucket, unless a request names others. */
export function bucketBackend(
  name: string,
  clock: Clock,
  service: Service,
  root: StoreOverrides,
): BackupBackend {
  return {
    name,
    open({bucket, path} = {}) {
      const chosen = bucket || root.bucket || '';
      if (!BUCKET_NAME.test(chosen)) throw invalid(`${JSON.stringify(chosen)} is not the name of a bucket`);
      return new BucketStore(clock, service, chosen, pathSegments(path || root.path || ''));
    },
  };
}

/** All that the three services have in common: parts, limits of time and memory, and the words of errors. */
class BucketStore implements BlobStore {
  readonly #clock: Clock;
  readonly #service: Service;
  readonly #bucket: string;
  readonly #prefix: string;

  constructor(clock: Clock, service: Service, bucket: string, path: readonly string[]) {
    this.#clock = clock;
    this.#service = service;
    this.#bucket = bucket;
    this.#prefix = path.map(name => `${name}/`).join('');
  }

  address(key: string): string {
    return this.#addressOf(this.#nameOf(key));
  }

  async put(
    key: string,
    content: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
    signal?: AbortSignal,
  ): Promise<void> {
    const name = this.#nameOf(key);
    const {partBytes = PART_BYTES, partsAtOnce = PARTS_AT_ONCE} = this.#service;
    const failed = new AbortController();
    const ended = AbortSignal.any(signal ? [signal, failed.signal] : [failed.signal]);
    const sending: Promise<void>[] = [];
    let upload: Upload | undefined;
    let count = 0;
    try {
      for await (const part of partsOf(content, partBytes, ended)) {
        if (part.isLast && !upload)
          return await this.#ask(name, ended, (bucket, limit) => bucket.write(name, part, limit));
        const begun = (upload ??= await this.#ask(name, undefined, (bucket, limit) =>
          bucket.beginUpload(name, limit),
        ));
        if (sending.length >= partsAtOnce) await sending.shift();
        const number = count++;
        const sent = this.#ask(name, ended, (_, limit) => begun.add(part, number, limit));
        sending.push(sent.catch((error: unknown) => failed.abort(error)));
      }
      await Promise.all(sending);
      ended.throwIfAborted();
      // From here on the object may appear, so an abort could no longer promise that the key is as it was.
      await this.#ask(name, undefined, (_, limit) => upload!.finish(limit));
    } catch (error) {
      failed.abort(error);
      await Promise.all(sending);
      // If this fails too, the parts stay unseen until the bucket's own rules remove them.
      if (upload) await this.#ask(name, undefined, (_, limit) => upload!.abort(limit)).catch(() => {});
      throw error;
    }
  }

  async *get(
    key: string,
    {range, signal}: {readonly range?: ByteRange; readonly signal?: AbortSignal} = {},
  ): AsyncGenerator<Uint8Array> {
    const name = this.#nameOf(key);
    let body: Readable | undefined;
    try {
      body = await this.#ask(name, signal, (bucket, limit) => bucket.read(name, range, limit));
    } catch (error) {
      if (statusOf((error as Error).cause) === PAST_THE_END) return;
      throw error;
    }
    if (!body) throw notFound(`there is no ${this.#addressOf(name)}`);
    // An error while the reader is away is heard at its next turn.
    body.on('error', () => {});
    const pieces = body[Symbol.asyncIterator]() as AsyncIterator<Uint8Array>;
    try {
      for (;;) {
        const next = await this.#ask(name, signal, () => pieces.next());
        if (next.done) return;
        yield next.value;
      }
    } finally {
      body.destroy();
    }
  }

  async list(folder: string): Promise<string[]> {
    const prefix = folder ? `${this.#nameOf(folder)}/` : this.#prefix;
    const found = new Set<string>();
    for await (const names of this.#pages({prefix, delimiter: '/'}))
      for (const name of names) found.add(name.slice(prefix.length));
    // Consoles mark a folder with an empty object of its name.
    found.delete('');
    return [...found];
  }

  async remove(key: string): Promise<void> {
    const own = this.#nameOf(key);
    const remove = (name: string): Promise<void> =>
      this.#ask(name, undefined, (bucket, limit) => bucket.delete(name, limit));
    await remove(own);
    for await (const names of this.#pages({prefix: `${own}/`})) {
      for (let at = 0; at < names.length; at += DELETES_AT_ONCE)
        await Promise.all(names.slice(at, at + DELETES_AT_ONCE).map(remove));
    }
  }

  async *#pages(listing: Listing): AsyncGenerator<readonly string[]> {
    let from: string | undefined;
    do {
      const page = await this.#ask(listing.prefix, undefined, (bucket, limit) =>
        bucket.list({...listing, from}, limit),
      );
      yield page.names;
      from = page.next;
    } while (from);
  }

  /** Ends with the signal's reason or at the time limit, even where an SDK does not heed the signal that it is given. */
  async #ask<T>(
    name: string,
    signal: AbortSignal | undefined,
    request: (bucket: Bucket, limit: AbortSignal) => Promise<T>,
  ): Promise<T> {
    signal?.throwIfAborted();
    const {timeoutMs = TIMEOUT_MS} = this.#service;
    const limit = new AbortController();
    const ended = Promise.withResolvers<never>();
    const end = (): void => {
      ended.reject(new Error(`no answer came within ${timeoutMs / 1000} s`));
      limit.abort();
    };
    const cancel = this.#clock.after(timeoutMs, end);
    signal?.addEventListener('abort', end);
    try {
      const answer = this.#service.bucket(this.#bucket).then(bucket => request(bucket, limit.signal));
      return await Promise.race([ended.promise, answer]);
    } catch (cause) {
      signal?.throwIfAborted();
      const reason = messageOf(cause) || String((cause as {code?: string}).code ?? cause);
      throw new WeftError('unavailable', `${this.#addressOf(name)}: ${reason}`, {cause});
    } finally {
      cancel();
      signal?.removeEventListener('abort', end);
    }
  }

  #nameOf(key: string): string {
    return this.#prefix + checkBlobKey(key);
  }

  #addressOf(name: string): string {
    return `${this.#service.origin}${this.#bucket}/${name}`;
  }
}
