// Requests are encoded before the clock starts, so that a benchmark times the server and not its client.
// They go over bare HTTP/2 for the same reason: a gRPC library spends as much on a call as a search may take.
import {connect, type ClientHttp2Session, type IncomingHttpHeaders} from 'node:http2';
import {join} from 'node:path';
import {unescape} from 'node:querystring';
import protobuf from 'protobufjs';
import {Failure} from './failure.ts';

/** A flag for compression, and the length of the message. */
const PREFIX_BYTES = 5;
export const SILENCE_MS = 300_000;

const root = new protobuf.Root();
root.resolvePath = (_, file) =>
  file.startsWith('google/') ? file : join(import.meta.dirname, '../proto', file);
root.loadSync('weaviate/v1/service.proto');

/** With its prefix, ready to be sent. */
export function encode(type: string, message: object): Buffer {
  const codec = root.lookupType(`weaviate.v1.${type}`);
  const bytes = Buffer.concat([Buffer.alloc(PREFIX_BYTES), codec.encode(codec.fromObject(message)).finish()]);
  bytes.writeUInt32BE(bytes.length - PREFIX_BYTES, 1);
  return bytes;
}

export function decode(type: string, bytes: Buffer): Record<string, unknown[]> {
  const codec = root.lookupType(`weaviate.v1.${type}`);
  return codec.toObject(codec.decode(bytes.subarray(PREFIX_BYTES)), {arrays: true});
}

export interface RawClient {
  call(method: string, request: Buffer): Promise<Buffer>;
  close(): void;
}

/** To a port of this machine, or to an origin. A connection that was lost is made anew by the next call. */
export function dial(address: number | string, key?: string): RawClient {
  const origin = typeof address === 'number' ? `http://127.0.0.1:${address}` : address;
  const headers = {
    ':method': 'POST',
    'content-type': 'application/grpc',
    te: 'trailers',
    ...(key && {authorization: `Bearer ${key}`}),
  };

  let session: ClientHttp2Session | undefined;
  function open(): ClientHttp2Session {
    if (session && !session.closed && !session.destroyed) return session;
    const opened = connect(origin, {maxSessionMemory: 1000});
    opened.setTimeout(SILENCE_MS, () => opened.destroy(new Error(`no answer in ${SILENCE_MS / 1000} s`)));
    // Each call under way is given the error too.
    return (session = opened.on('error', () => {}));
  }

  const call = (method: string, request: Buffer): Promise<Buffer> =>
    new Promise((resolve, reject) => {
      const chunks: Buffer[] = [];
      let outcome: IncomingHttpHeaders = {};
      let fault: Error | undefined;
      const stream = open().request({':path': `/weaviate.v1.Weaviate/${method}`, ...headers});
      stream.on('response', received => (outcome = received));
      stream.on('trailers', received => (outcome = received));
      stream.on('data', (chunk: Buffer) => chunks.push(chunk));
      stream.on('error', (error: Error) => (fault = (error.cause as Error | undefined) ?? error));
      stream.on('close', () => {
        if (outcome['grpc-status'] === '0')
          return resolve(chunks.length === 1 ? chunks[0] : Buffer.concat(chunks));
        const why = outcome['grpc-message'] ?? fault?.message ?? 'the reply has no gRPC status';
        reject(new Failure(`gRPC ${method} at ${origin}: ${unescape(String(why))}`));
      });
      stream.end(request);
    });
  return {call, close: () => session?.destroy()};
}
