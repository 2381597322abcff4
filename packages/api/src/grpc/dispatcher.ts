import type {IncomingHttpHeaders, ServerHttp2Stream} from 'node:http2';
import type {Environment} from '@weft/core';
import type {CallName, Tracer} from '../tracing.ts';
import {Exchange} from './exchange.ts';
import {labelOf, OK, statusOf, type Status} from './status.ts';

/** The call ends when it settles. It may resolve to a last reply. */
export type CallHandler = (exchange: Exchange) => Promise<Uint8Array | void>;

/** A stream that fails also closes, which is how its call hears of it. */
const ignore = (): void => {};

/** Takes each HTTP/2 stream to the handler of its path, within a trace, and gives it a status. */
export class Dispatcher {
  readonly #env: Environment;
  readonly #tracer: Tracer;
  readonly #maxMessageBytes: number;
  readonly #methods = new Map<string | undefined, {name: CallName; handle: CallHandler}>();

  constructor(env: Environment, tracer: Tracer, maxMessageBytes: number) {
    this.#env = env;
    this.#tracer = tracer;
    this.#maxMessageBytes = maxMessageBytes;
  }

  register(service: string, method: string, handle: CallHandler): void {
    this.#methods.set(`/${service}/${method}`, {name: {protocol: 'grpc', route: service, method}, handle});
  }

  accept(stream: ServerHttp2Stream, headers: IncomingHttpHeaders): void {
    stream.on('error', ignore);
    if (stream.closed || stream.destroyed) return;
    if (headers[':method'] !== 'POST' || !headers['content-type']?.startsWith('application/grpc'))
      return stream.resume().respond({':status': 415}, {endStream: true});

    const exchange = new Exchange(stream, headers, this.#maxMessageBytes);
    const method = this.#methods.get(headers[':path']);
    if (!method) {
      const details = `this server does not implement the method ${headers[':path']?.slice(0, 200)}`;
      return void exchange.end({name: 'UNIMPLEMENTED', details});
    }
    const trace = this.#tracer.begin(
      method.name,
      name => exchange.header(name),
      () => exchange.address,
      () => exchange.isOver,
    );
    exchange.id = trace.id;
    void trace.run(async () => {
      let status: Status;
      try {
        exchange.keepDeadline(this.#env.clock);
        status = exchange.end(OK, (await method.handle(exchange)) ?? undefined);
      } catch (error) {
        status = exchange.end(statusOf(error, method.name.method, this.#env.log));
      }
      trace.end(labelOf(status.name));
    });
  }
}
