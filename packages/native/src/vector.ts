import {addon} from './addon.ts';

export interface VectorQuantizer {
  /** 1 holds only while a trial shows that it resolves the data. */
  readonly bits: 1 | 8;
  /** For 1 bit: how many candidates a search finds and may measure again. Undefined takes all in doubt. */
  readonly rescoreLimit?: number;
}

/** The codes that are wanted while there is no graph, and once there is one. */
export type VectorQuantizers = Readonly<Record<'flat' | 'graph', VectorQuantizer>>;

export interface MultiVectorOptions {
  /** Undefined indexes each part. */
  readonly muvera?: {readonly ksim: number; readonly dprojections: number; readonly repetitions: number};
}

export interface VectorKernelOptions {
  readonly distance: 'cosine' | 'dot' | 'l2-squared' | 'manhattan' | 'hamming';
  /** Multi-vectors need the distance `dot`. */
  readonly multiVector: MultiVectorOptions | undefined;
  /** Of a vector, or of each part of one. Undefined takes the checkpoint's, or else the first vector's. */
  readonly dimensions: number | undefined;
  readonly maxConnections: number;
  readonly efConstruction: number;
  /** The number of distinct vectors at which a graph is built. Undefined never builds one. */
  readonly graphFrom: number | undefined;
  /** `apply` waits while more vectors than this are unlinked. */
  readonly maxBacklog: number;
  readonly quantizers: VectorQuantizers;
  /** Made when first needed. Undefined keeps everything in memory. */
  readonly directory: string | undefined;
}

export interface VectorQuery {
  readonly vector: Float32Array;
  /** Given for a multi-vector, whose parts lie end to end. */
  readonly partLength?: number;
  readonly limit: number;
  /** The width of the walk. At least `limit` is used. */
  readonly ef: number;
  /** Infinity for no bound. */
  readonly maxDistance: number;
  /** A filter that allows more documents than this tries the graph first. */
  readonly scanCutoff: number;
  /** Document `n` is bit `n & 31` of word `n >>> 5`. */
  readonly allowed: Uint32Array | undefined;
}

/** Nearest first, with all that tie with the last. */
export interface Neighbours {
  readonly docs: Uint32Array;
  readonly distances: Float32Array;
  /** Whether they come from the graph, and not from a scan. */
  readonly wasWalked: boolean;
}

/** Empty if there was no checkpoint. */
export interface VectorCheckpoint {
  readonly position?: number;
  readonly dimensions?: number;
  /** Why the files were unusable. They have been removed. */
  readonly discarded?: string;
}

export interface VectorStatistics {
  /** Distinct vectors. */
  readonly live: number;
  /** Places for a vector, in use or not. */
  readonly slots: number;
  /** What memory holds of each component. */
  readonly bits: 1 | 8 | 32;
  readonly hasGraph: boolean;
}

export interface VectorPin {
  readonly files: readonly {readonly name: string; readonly path: string; readonly length: number}[];
  release(): Promise<void>;
}

interface NativeReplies {
  setAwaited(isAwaited: boolean): void;
}

interface NativePin extends Pick<VectorPin, 'files'> {
  release(ticket: number, replies: NativeReplies): void;
}

interface NativeKernel {
  readonly backlog: number;
  readonly wantsCheckpoint: boolean;
  readonly hasFailed: boolean;
  apply(
    ticket: number,
    docs: readonly number[],
    vectors: readonly (Float32Array | undefined)[],
    partLength: number | undefined,
  ): boolean;
  search(
    ticket: number,
    vector: Float32Array,
    limit: number,
    ef: number,
    maxDistance: number,
    scanCutoff: number,
    allowed: Uint32Array | undefined,
    partLength: number | undefined,
  ): ArrayBuffer | undefined;
  setQuantizers(quantizers: VectorQuantizers): void;
  rest(ticket: number): void;
  load(ticket: number): void;
  stage(ticket: number, position: number): void;
  commit(ticket: number): void;
  pin(ticket: number): void;
  close(ticket: number): void;
}

const native = addon as {
  VectorReplies: new (
    deliver: (ticket: number, code: string | null, answer: unknown) => void,
  ) => NativeReplies;
  VectorKernel: new (options: VectorKernelOptions, replies: NativeReplies) => NativeKernel;
};

const awaited = new Map<number, {resolve(answer: unknown): void; reject(error: Error): void}>();
let lastTicket = 0;

const replies: NativeReplies = new native.VectorReplies((ticket, code, answer) => {
  const caller = awaited.get(ticket)!;
  awaited.delete(ticket);
  if (awaited.size === 0) replies.setAwaited(false);
  if (code === null) caller.resolve(answer);
  else caller.reject(Object.assign(new Error(answer as string), {code}));
});

const nextTicket = (): number => (lastTicket = (lastTicket + 1) & 0x3fffffff);

/** A reply comes in a later turn of the event loop, so it is safe to ask for it after the call. */
function replyTo<T>(ticket: number): Promise<T> {
  if (awaited.size === 0) replies.setAwaited(true);
  return new Promise((resolve, reject) => awaited.set(ticket, {resolve, reject}));
}

function call<T>(start: (ticket: number) => void): Promise<T> {
  const ticket = nextTicket();
  start(ticket);
  return replyTo(ticket);
}

/** Whether the kernel refused a call and stayed as it was. */
export function isRefusedByKernel(error: unknown): error is Error {
  return error instanceof Error && 'code' in error && error.code === 'InvalidArg';
}

/**
 * The vectors of one space, searched and linked on the addon's threads. A small one works on the caller's
 * thread and has no files. `load`, `stage`, `commit`, `pin` and `close` must not overlap one another.
 */
export class VectorKernel {
  readonly #kernel: NativeKernel;

  constructor(options: VectorKernelOptions) {
    this.#kernel = new native.VectorKernel(options, replies);
  }

  /** Vectors that are searchable, by a scan, but not yet linked. */
  get backlog(): number {
    return this.#kernel.backlog;
  }

  get wantsCheckpoint(): boolean {
    return this.#kernel.wantsCheckpoint;
  }

  /** After a failed write or a damaged read, every call but `close` fails. */
  get hasFailed(): boolean {
    return this.#kernel.hasFailed;
  }

  /** Must be the first call, if the directory exists. */
  load(): Promise<VectorCheckpoint> {
    return call(ticket => this.#kernel.load(ticket));
  }

  /**
   * Sets each document's vector; one that is undefined, of the wrong length or not finite unindexes it.
   * Calls take effect in order. Returns nothing if it is done already.
   */
  apply(
    docs: readonly number[],
    vectors: readonly (Float32Array | undefined)[],
    partLength?: number,
  ): Promise<void> | undefined {
    const ticket = nextTicket();
    return this.#kernel.apply(ticket, docs, vectors, partLength) ? undefined : replyTo(ticket);
  }

  async search(query: VectorQuery): Promise<Neighbours> {
    const {vector, partLength, limit, ef, maxDistance, scanCutoff, allowed} = query;
    const ticket = nextTicket();
    const found =
      this.#kernel.search(ticket, vector, limit, ef, maxDistance, scanCutoff, allowed, partLength) ??
      (await replyTo<ArrayBuffer>(ticket));
    const count = found.byteLength >>> 3;
    return {
      docs: new Uint32Array(found, 0, count),
      distances: new Float32Array(found, count * 4, count),
      wasWalked: new Uint8Array(found)[count * 8] === 1,
    };
  }

  /** Where the width of the codes changes, they are made anew in the background. */
  setQuantizers(quantizers: VectorQuantizers): void {
    this.#kernel.setQuantizers(quantizers);
  }

  /** Resolves once no change, linking or recoding is left to do. */
  rest(): Promise<VectorStatistics> {
    return call(ticket => this.#kernel.rest(ticket));
  }

  /** Fixes the content of a checkpoint. False if the index is too small to have one. */
  stage(position: number): Promise<boolean> {
    return call(ticket => this.#kernel.stage(ticket, position));
  }

  /** Makes the staged checkpoint durable, and the one that `load` finds. */
  commit(): Promise<void> {
    return call(ticket => this.#kernel.commit(ticket));
  }

  /** Holds the files of the last checkpoint, even past `close`. */
  async pin(): Promise<VectorPin> {
    const pin = await call<NativePin>(ticket => this.#kernel.pin(ticket));
    return {files: pin.files, release: () => call(ticket => pin.release(ticket, replies))};
  }

  close(): Promise<void> {
    return call(ticket => this.#kernel.close(ticket));
  }
}
