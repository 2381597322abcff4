import {Metadata, Server, status, type ServerOptions, type StatusObject} from '@grpc/grpc-js';
import type {handleBidiStreamingCall, handleUnaryCall} from '@grpc/grpc-js';
import {REQUEST_ID_HEADER, type CallName, type Trace, type Tracer} from '../tracing.ts';

type Unary = handleUnaryCall<unknown, unknown>;
type Streaming = handleBidiStreamingCall<unknown, unknown>;

/** As Go spells them, which is what dashboards made for Weaviate look for. */
function nameOf(code: status = status.UNKNOWN): string {
  if (code === status.OK) return 'OK';
  if (code === status.CANCELLED) return 'Canceled';
  return status[code].toLowerCase().replace(/(?:^|_)(.)/g, (_, first: string) => first.toUpperCase());
}

function metadataOf({id}: Trace): Metadata {
  const metadata = new Metadata();
  metadata.set(REQUEST_ID_HEADER, id);
  return metadata;
}

/** A server whose every handler runs within a trace. It is cheaper than an interceptor, which each message passes. */
export class TracedServer extends Server {
  readonly #tracer: Tracer;

  constructor(tracer: Tracer, options: ServerOptions) {
    super(options);
    this.#tracer = tracer;
  }

  override register<Request, Reply>(
    ...[path, handler, serialize, deserialize, kind]: Parameters<
      typeof Server.prototype.register<Request, Reply>
    >
  ): boolean {
    const [, route = '', method = ''] = path.split('/');
    const name: CallName = {protocol: 'grpc', route, method};
    const traced =
      kind === 'unary' || kind === 'clientStream'
        ? this.#unary(name, handler as Unary)
        : this.#streaming(name, handler as Streaming);
    return super.register(path, traced as typeof handler, serialize, deserialize, kind);
  }

  #begin(name: CallName, call: Parameters<Unary | Streaming>[0]): Trace {
    const header = (key: string): string | undefined => call.metadata.get(key)[0]?.toString();
    return this.#tracer.begin(
      name,
      header,
      () => call.getPeer().replace(/:\d+$/, ''),
      () => call.cancelled,
    );
  }

  #unary(name: CallName, handler: Unary): Unary {
    return (call, done) => {
      const trace = this.#begin(name, call);
      trace.run(() =>
        handler(call, (error, reply) => {
          // A failure has no headers of its own, so there the id goes in the trailers.
          if (error) done(error, null, metadataOf(trace));
          else {
            call.sendMetadata(metadataOf(trace));
            done(null, reply);
          }
          trace.end(nameOf(error ? error.code : status.OK));
        }),
      );
    };
  }

  #streaming(name: CallName, handler: Streaming): Streaming {
    return call => {
      const trace = this.#begin(name, call);
      let failure: Partial<StatusObject> | undefined;
      call.sendMetadata(metadataOf(trace));
      call.on('error', (error: Partial<StatusObject>) => (failure ??= error));
      call.once('close', () => {
        trace.end(nameOf(failure ? failure.code : call.writableEnded ? status.OK : status.CANCELLED));
      });
      trace.run(() => handler(call));
    };
  }
}
