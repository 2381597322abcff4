import type {Vector} from '@weft/core';
import {ProviderError} from '../calling/index.ts';
import type {Input} from '../vectorizer.ts';
import type {Job} from './exchange.ts';
import {floatsOf, rowsOf} from './replies.ts';

export interface Item {
  readonly key: string;
  readonly input: Input;
}

type Settle = (results: [key: string, result: Vector | Error][]) => void;

const MAX_BYTES = 2 ** 20;
/** For the marks that a tokenizer puts around a text. */
const BYTES_AN_INPUT = 4;
const BYTES_A_TOKEN = 4;
/** What one input can bring about. Firewalls answer 403 to some texts, and inference containers 500 to any fault. */
const BLAMES_INPUT = new Set([200, 400, 403, 413, 422, 424, 500]);
const BLAMES_ALL = new Set([401, 402, 404]);
const FAILURES_IN_A_ROW = 3;
/**
 * A call is due this much later for each of its requests. So imports finish one after another, and the provider has
 * the next to work on while one is stored; and a single object still passes a long import.
 */
const MS_A_REQUEST = 100;
const HARMLESS: Input = {medium: 'text', value: 'test'};

const bytesOf = ({value, title = ''}: Input): number =>
  Buffer.byteLength(value) + Buffer.byteLength(title) + BYTES_AN_INPUT;

/** An input that is over the limit by itself goes alone, and the provider cuts or refuses it. */
function* split(items: readonly Item[], maxInputs: number, maxBytes: number): Generator<Item[]> {
  let batch: Item[] = [];
  let bytes = 0;
  for (const item of items) {
    const size = bytesOf(item.input);
    if (batch.length === maxInputs || (batch.length > 0 && bytes + size > maxBytes)) {
      yield batch;
      [batch, bytes] = [[], 0];
    }
    batch.push(item);
    bytes += size;
  }
  if (batch.length > 0) yield batch;
}

/**
 * The requests of one call. A batch that is refused is halved until the bad input stands alone. First a harmless
 * text is tried: if that is refused too, the fault lies with the settings or the provider, and nothing more is sent.
 */
export class Batches {
  readonly #job: Job;
  readonly #settle: Settle;
  #unsettled = 0;
  #dueAt = 0;
  #hasSucceeded = false;
  #failuresInARow = 0;
  #probe: Promise<boolean> | undefined;
  #haltedBy: ProviderError | undefined;

  constructor(job: Job, settle: Settle) {
    this.#job = job;
    this.#settle = settle;
  }

  /** Settles every item once. */
  async send(items: readonly Item[], now: number): Promise<void> {
    const {exchange, endpoint} = this.#job;
    this.#unsettled = items.length;
    const batches = [...split(items, exchange.maxInputs, exchange.maxBytes ?? MAX_BYTES)];
    this.#dueAt = now + batches.length * MS_A_REQUEST;
    const queue = batches.values();
    const work = async (): Promise<void> => {
      for (const batch of queue) await this.#send(batch);
    };
    await Promise.all(Array.from({length: Math.min(endpoint.allowance.concurrency, batches.length)}, work));
  }

  async #send(batch: readonly Item[]): Promise<void> {
    let results: (Vector | Error)[];
    try {
      results = await this.#request(batch.map(({input}) => input));
    } catch (error) {
      if (!(error instanceof ProviderError)) throw error;
      if ((await this.#blamesInput(error, batch[0]!.input)) && batch.length > 1) {
        const half = Math.ceil(batch.length / 2);
        await this.#send(batch.slice(0, half));
        return this.#send(batch.slice(half));
      }
      results = batch.map(() => error);
    }
    this.#unsettled -= batch.length;
    this.#settle(batch.map(({key}, i) => [key, results[i]!]));
  }

  /** Halts the call where the error would only come again. */
  async #blamesInput(error: ProviderError, {medium}: Input): Promise<boolean> {
    const {status = 0} = error;
    if (this.#haltedBy || this.#unsettled === 1) return false;
    if (!BLAMES_INPUT.has(status)) {
      if (BLAMES_ALL.has(status) || ++this.#failuresInARow >= FAILURES_IN_A_ROW) this.#haltedBy = error;
      return false;
    }
    // A success clears the settings for good, but a provider may break down at any time.
    if (medium !== 'text' || (this.#hasSucceeded && status < 500)) return true;
    this.#probe ??= this.#request([HARMLESS])
      .then(
        () => true,
        () => false,
      )
      .finally(() => (this.#probe = undefined));
    if (await this.#probe) return true;
    this.#haltedBy ??= error;
    return false;
  }

  async #request(inputs: readonly Input[]): Promise<(Vector | Error)[]> {
    const {module, exchange, endpoint, isQuery} = this.#job;
    const bytes = inputs.reduce((sum, input) => sum + (input.medium === 'text' ? bytesOf(input) : 0), 0);
    const tokens = bytes / BYTES_A_TOKEN;
    if (this.#haltedBy) throw this.#haltedBy;
    await endpoint.allowance.keepCallersLimit(tokens, !isQuery);
    const post = async (): Promise<(Vector | Error)[]> => {
      if (this.#haltedBy) throw this.#haltedBy;
      const results = await endpoint.post(exchange.request(inputs), {
        operation: 'vectorize',
        module,
        tokens,
        isImport: !isQuery,
        read: reply => this.#read(reply, inputs.length),
      });
      this.#hasSucceeded = true;
      this.#failuresInARow = 0;
      return results;
    };
    return isQuery ? post() : endpoint.allowance.inTurn(post, this.#dueAt);
  }

  /** With a vector too few, none can be matched to its input. */
  #read(reply: unknown, inputs: number): (Vector | Error)[] {
    const {module, exchange, multiVector} = this.#job;
    const vectors = exchange.vectors(reply, inputs);
    if (vectors.length !== inputs) throw new Error(`it has ${vectors.length} vectors for ${inputs} inputs`);
    return vectors.map(
      json =>
        (multiVector ? rowsOf(json) : floatsOf(json)) ??
        new ProviderError(`The provider of ${module} sent a faulty reply: no vector of finite numbers`),
    );
  }
}
