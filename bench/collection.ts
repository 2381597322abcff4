// A benchmark's own collection, on any server that speaks Weaviate's protocols.
import {randomBytes} from 'node:crypto';
import {setTimeout as sleep} from 'node:timers/promises';
import {Failure} from './failure.ts';
import {decode, dial, encode, SILENCE_MS, type RawClient} from './grpc.ts';
import {DOC, encodeBatches, importAll, seconds} from './import.ts';
import {backToBack, forSeconds, inParallel, type Load} from './load.ts';
import type {Row} from './rows.ts';

export interface Endpoint {
  readonly url: string;
  /** An origin, or a port of this machine. */
  readonly grpc: string | number;
  readonly key?: string;
}

/** The server answered, and did not do it. */
class Refusal extends Failure {}

/** Every call that changes anything names this collection, whose name is new and random. */
export class Collection {
  readonly name = `WeftBench_${randomBytes(8).toString('hex')}`;
  readonly path = `/v1/schema/${this.name}`;
  readonly #endpoint: Endpoint;
  readonly #grpc: RawClient;
  readonly #signal: AbortSignal | undefined;
  #mayExist = false;

  /** After `signal`, gRPC calls fail. Those under way are left to end: a late batch would make the collection anew. */
  constructor(endpoint: Endpoint, signal?: AbortSignal) {
    const {call, close} = dial(endpoint.grpc, endpoint.key);
    this.#endpoint = endpoint;
    this.#signal = signal;
    this.#grpc = {
      call: (method, request) => (signal?.aborted ? Promise.reject(signal.reason) : call(method, request)),
      close,
    };
  }

  async rest<Reply>(method: string, path: string, body?: unknown): Promise<Reply> {
    const {url, key} = this.#endpoint;
    const what = `${method} ${url}${path}`;
    try {
      const reply = await fetch(url + path, {
        method,
        headers: {'content-type': 'application/json', ...(key && {authorization: `Bearer ${key}`})},
        body: JSON.stringify(body),
        redirect: 'manual',
        signal: AbortSignal.timeout(SILENCE_MS),
      });
      const text = await reply.text();
      if (reply.ok) return text && JSON.parse(text);
      const hint = reply.status === 401 && !key ? ' (give a key with --key)' : '';
      throw new Refusal(`${what}: ${reply.status} ${text.trim().slice(0, 300)}${hint}`);
    } catch (error) {
      if (error instanceof Failure) throw error;
      const {message, code} = ((error as Error).cause ?? error) as NodeJS.ErrnoException;
      throw new Failure(
        `${what}: ${error instanceof SyntaxError ? 'the reply is not JSON' : message || code}`,
      );
    }
  }

  async create(settings: object = {}): Promise<void> {
    this.#mayExist = true;
    try {
      await this.rest('POST', '/v1/schema', {
        ...DOC,
        vectorizer: 'none',
        vectorIndexType: 'hnsw',
        ...settings,
        class: this.name,
      });
    } catch (error) {
      this.#mayExist = !(error instanceof Refusal);
      throw error;
    }
  }

  async remove(): Promise<void> {
    this.close();
    if (this.#mayExist) await this.rest('DELETE', this.path);
  }

  close(): void {
    this.#grpc.close();
  }

  batches(ids: readonly number[], rowOf: (id: number) => Row): Buffer[] {
    return encodeBatches(this.name, ids, rowOf);
  }

  send(batches: Buffer[], tell?: (share: number) => void): Promise<void> {
    return importAll(this.#grpc, batches, tell);
  }

  /** The seconds until every object is acknowledged and no vector waits to be indexed. */
  import(batches: Buffer[], tell?: (share: number) => void): Promise<number> {
    return seconds(() => this.send(batches, tell).then(() => this.indexed()));
  }

  async indexed(): Promise<void> {
    type Status = {nodes: {shards?: {vectorQueueLength?: number}[]}[]};
    for (; ; await sleep(50)) {
      this.#signal?.throwIfAborted();
      const {nodes} = await this.rest<Status>('GET', `/v1/nodes/${this.name}?output=verbose`);
      if (!nodes.some(node => node.shards?.some(shard => shard.vectorQueueLength))) return;
    }
  }

  /** Gives the value that it had. */
  async setEf(ef: number): Promise<number> {
    const definition = await this.rest<{vectorIndexConfig: {ef: number}}>('GET', this.path);
    await this.rest('PUT', this.path, {
      ...definition,
      vectorIndexConfig: {...definition.vectorIndexConfig, ef},
    });
    return definition.vectorIndexConfig.ef;
  }

  /** A search that returns what an application would want: ids, texts, and distances or scores. */
  request(limit: number, clauses: object): Buffer {
    return encode('SearchRequest', {
      collection: this.name,
      limit,
      properties: {nonRefProperties: ['text']},
      metadata: {uuid: true, distance: true, score: true},
      uses_127Api: true,
      ...clauses,
    });
  }

  /** The nth of endless rounds through `requests`. The reply is not decoded. */
  search(requests: readonly Buffer[], n: number): Promise<Buffer> {
    return this.#grpc.call('Search', requests[n % requests.length]);
  }

  /** The numbers of the objects that each request finds. */
  async hits(requests: readonly Buffer[]): Promise<number[][]> {
    const found: number[][] = [];
    await inParallel(
      8,
      n => n < requests.length,
      async n => {
        const results = decode('SearchReply', await this.search(requests, n)).results as {
          metadata: {id: string};
        }[];
        found[n] = results.map(({metadata}) => parseInt(metadata.id.slice(-12), 16));
      },
    );
    return found;
  }

  load(requests: readonly Buffer[], callers: number, duration: number): Promise<Load> {
    return backToBack(callers, forSeconds(duration), n => this.search(requests, n));
  }
}
