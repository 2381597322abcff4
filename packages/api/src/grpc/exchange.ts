/**
 * One gRPC call on a stream of Node's HTTP/2 server, after "gRPC over HTTP2" in gRPC's documentation. grpc-js's own
 * server costs two thirds more for each call than HTTP/2 does, which is a sixth of a search.
 */
import type {IncomingHttpHeaders, OutgoingHttpHeaders, ServerHttp2Stream} from 'node:http2';
import {invalid, unavailable, type Cancel, type Clock, type WeftError} from '@weft/core';
import {REQUEST_ID_HEADER} from '../tracing.ts';
import {ACCEPTED_ENCODINGS, framed, FrameReader, inflated, tooLarge, type Frame} from './frames.ts';
import {CODES, OK, type Status} from './status.ts';

const TIMEOUT = /^(\d{1,8})([HMSmun])$/;
const UNIT_MS = {H: 3_600_000, M: 60_000, S: 1000, m: 1, u: 1e-3, n: 1e-6};
/** No timer can wait longer. */
const MAX_TIMEOUT_MS = 2 ** 31 - 1;

const abandoned = (): WeftError => unavailable('the call ended before its request had arrived');
const miscounted = (): WeftError => invalid('this call takes exactly one message');

function trailersOf(status: Status): OutgoingHttpHeaders {
  if (status === OK) return {'grpc-status': '0'};
  return {'grpc-status': CODES[status.name], 'grpc-message': encodeURI(status.details)};
}

/** Nothing of the request is read until it is asked for. */
export class Exchange {
  /** Goes back in the reply's headers. */
  id = '';
  readonly #stream: ServerHttp2Stream;
  readonly #headers: IncomingHttpHeaders;
  readonly #maxBytes: number;
  #status: Status | undefined;
  #cancelDeadline: Cancel | undefined;

  constructor(stream: ServerHttp2Stream, headers: IncomingHttpHeaders, maxMessageBytes: number) {
    this.#stream = stream;
    this.#headers = headers;
    this.#maxBytes = maxMessageBytes;
  }

  /** Whether the client has left, or has been given a status. What is sent from then on is dropped. */
  get isOver(): boolean {
    return this.#status !== undefined || this.#stream.closed || this.#stream.destroyed;
  }

  get address(): string | undefined {
    return this.#stream.session?.socket.remoteAddress;
  }

  header(name: string): string | undefined {
    return this.#headers[name]?.toString();
  }

  /** Ends the call at the deadline that the client has set, if any. */
  keepDeadline(clock: Clock): void {
    const timeout = this.header('grpc-timeout');
    if (timeout === undefined) return;
    const [, count, unit] = TIMEOUT.exec(timeout) ?? [];
    if (!unit) throw invalid(`grpc-timeout must be a number and a unit, not "${timeout}"`);
    const delayMs = Math.min(Number(count) * UNIT_MS[unit as keyof typeof UNIT_MS], MAX_TIMEOUT_MS);
    this.#cancelDeadline = clock.after(delayMs, () =>
      this.end({name: 'DEADLINE_EXCEEDED', details: 'Deadline exceeded'}),
    );
  }

  onlyRequest(): Promise<Buffer> {
    return new Promise((resolve, reject) => {
      if (this.isOver) throw abandoned();
      const reader = new FrameReader(this.#maxBytes);
      let request: Frame | undefined;
      let isSettled = false;
      const fail = (error: Error): void => {
        isSettled = true;
        reject(error);
      };
      this.#stream.on('data', (chunk: Buffer) => {
        if (isSettled) return;
        try {
          for (const frame of reader.read(chunk)) {
            if (request) throw miscounted();
            request = frame;
          }
        } catch (error) {
          fail(error as WeftError);
        }
      });
      this.#stream.on('end', () => {
        if (isSettled) return;
        // A reset ends the request too.
        if (this.isOver) return fail(abandoned());
        if (!request || !reader.isBetweenFrames) return fail(miscounted());
        isSettled = true;
        resolve(this.#contentOf(request));
      });
      this.#stream.on('close', () => isSettled || fail(abandoned()));
    });
  }

  /** A client that does not read its replies is not read from either, so that they cannot pile up. */
  async *requests(): AsyncGenerator<Buffer> {
    const reader = new FrameReader(this.#maxBytes);
    try {
      // Left to itself, the iterator would destroy the stream before its last replies and its status are sent.
      for await (const chunk of this.#stream.iterator({destroyOnReturn: false})) {
        for (const frame of reader.read(chunk as Buffer)) {
          if (this.isOver) throw abandoned();
          yield await this.#contentOf(frame);
          if (this.#stream.writableNeedDrain) await this.#drained();
        }
      }
    } catch (error) {
      if (!this.isOver) throw error;
    }
    if (this.isOver) throw abandoned();
    if (!reader.isBetweenFrames) throw invalid('the request ends within a message');
  }

  sendHeaders(): void {
    if (!this.isOver && !this.#stream.headersSent)
      this.#stream.respond(this.#replyHeaders(), {waitForTrailers: true});
  }

  /** A message that is too large ends the call. */
  send(message: Uint8Array): void {
    if (message.length > this.#maxBytes) return void this.end(OK, message);
    this.sendHeaders();
    if (!this.isOver) this.#stream.write(framed(message));
  }

  /** Gives the status that the call has ended with, which is the first. */
  end(status: Status, lastMessage?: Uint8Array): Status {
    if (lastMessage && lastMessage.length > this.#maxBytes) {
      const {message: details} = tooLarge(`of ${lastMessage.length} bytes`, this.#maxBytes);
      return this.end({name: 'RESOURCE_EXHAUSTED', details});
    }
    const stream = this.#stream;
    this.#cancelDeadline?.();
    // A stream closes only when the rest of its request has been read.
    if (!stream.readableEnded) stream.resume();
    if (this.isOver) return this.#status ?? {name: 'CANCELLED', details: ''};
    if (lastMessage) this.sendHeaders();
    this.#status = status;
    if (stream.headersSent) {
      stream.on('wantTrailers', () => stream.sendTrailers(trailersOf(status)));
      stream.end(lastMessage && framed(lastMessage));
    } else {
      stream.respond({...this.#replyHeaders(), ...trailersOf(status)}, {endStream: true});
    }
    return status;
  }

  #replyHeaders(): OutgoingHttpHeaders {
    return {
      ':status': 200,
      'content-type': 'application/grpc+proto',
      'grpc-accept-encoding': ACCEPTED_ENCODINGS,
      [REQUEST_ID_HEADER]: this.id,
    };
  }

  #contentOf({isCompressed, bytes}: Frame): Buffer | Promise<Buffer> {
    const encoding = (isCompressed && this.header('grpc-encoding')) || 'identity';
    return encoding === 'identity' ? bytes : inflated(bytes, encoding, this.#maxBytes);
  }

  #drained(): Promise<void> {
    return new Promise(resolve => {
      const done = (): void => {
        this.#stream.off('drain', done).off('close', done);
        resolve();
      };
      this.#stream.on('drain', done).on('close', done);
    });
  }
}
