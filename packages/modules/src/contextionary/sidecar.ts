import {Client, credentials, status, type ServiceError} from '@grpc/grpc-js';
import {invalid, shortestFloat32, unavailable, type Clock} from '@weft/core';
import {fromWire, SERVICE, toWire, type Methods, type Override} from './protocol.ts';

const TIMEOUT_MS = 30_000;
/** A server that has stalled must not hold up /v1/meta, which clients ask when they connect. */
const META_TIMEOUT_MS = 1500;
const SEARCH_EFFORT = 32;

export interface Neighbour {
  readonly concept: string;
  readonly distance: number;
  readonly vector: Float32Array;
}

export interface Reading {
  readonly vector: Float32Array;
  readonly source: readonly {
    readonly concept: string;
    readonly weight: number;
    readonly occurrence: number;
  }[];
}

/** A contextionary server. It connects at the first call, and again whenever it must. */
export class Sidecar {
  readonly #clock: Clock;
  readonly #client: Client;

  constructor(clock: Clock, address: string) {
    this.#clock = clock;
    this.#client = new Client(address, credentials.createInsecure(), {
      'grpc.max_receive_message_length': 48 * 2 ** 20,
      'grpc.max_reconnect_backoff_ms': 1000,
      'grpc.enable_http_proxy': 0,
    });
  }

  async about(): Promise<{version: string; wordCount: number}> {
    const {version, wordCount} = await this.#call('Meta', {}, META_TIMEOUT_MS);
    return {version, wordCount: Number(wordCount)};
  }

  async knows(word: string): Promise<boolean> {
    return (await this.#call('IsWordPresent', {word})).yes;
  }

  async isStopword(word: string): Promise<boolean> {
    return (await this.#call('IsWordStopword', {word})).yes;
  }

  /** One vector for all the texts. Refuses as `invalid` those without a word that it knows. */
  async read(texts: readonly string[], overrides: readonly Override[] = []): Promise<Reading> {
    const reply = await this.#call('VectorForCorpi', {texts, overrides});
    const source = (reply.sources ?? []).map(({concept, weight, occurrence}) => ({
      concept,
      weight: shortestFloat32(weight),
      occurrence: Number(occurrence),
    }));
    return {vector: fromWire(reply), source};
  }

  /** Undefined for a word that it does not know. */
  async wordVectors(words: readonly string[]): Promise<(Float32Array | undefined)[]> {
    const {vectors} = await this.#call('MultiVectorForWord', {words: words.map(word => ({word}))});
    return words.map((_, at) => (vectors[at]?.components.length ? fromWire(vectors[at]) : undefined));
  }

  async neighbours(vector: Float32Array, count: number): Promise<Neighbour[]> {
    const probes = [{vector: toWire(vector), effort: SEARCH_EFFORT, count}];
    const [found] = (await this.#call('MultiNearestWordsByVector', {probes})).neighbourhoods;
    return (found?.words ?? []).map((concept, at) => ({
      concept,
      distance: shortestFloat32(found!.distances[at] ?? 0),
      vector: fromWire(found!.vectors?.vectors[at] ?? {components: []}),
    }));
  }

  async extend(concept: string, definition: string, weight: number): Promise<void> {
    await this.#call('AddExtension', {concept, definition, weight});
  }

  close(): void {
    this.#client.close();
  }

  #call<Name extends keyof Methods>(
    name: Name,
    request: Methods[Name][0],
    timeoutMs = TIMEOUT_MS,
  ): Promise<Methods[Name][1]> {
    const {path, requestSerialize, responseDeserialize} = SERVICE[name];
    return new Promise((resolve, reject) => {
      const end = (error: ServiceError | null, reply?: object): void => {
        if (!error) resolve(reply as Methods[Name][1]);
        else if (error.code === status.INVALID_ARGUMENT) reject(invalid(error.details));
        else reject(unavailable(`the contextionary failed with ${status[error.code]}: ${error.details}`));
      };
      const options = {deadline: this.#clock.now() + timeoutMs};
      this.#client.makeUnaryRequest(path, requestSerialize, responseDeserialize, request, options, end);
    });
  }
}
