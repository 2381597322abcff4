// Requests are encoded before the clock starts, so that a benchmark times the server and not its client.
import {join} from 'node:path';
import {Client, credentials} from '@grpc/grpc-js';
import protobuf from 'protobufjs';

const root = new protobuf.Root();
root.resolvePath = (_, file) =>
  file.startsWith('google/') ? file : join(import.meta.dirname, '../proto', file);
root.loadSync('weaviate/v1/service.proto');

export function encode(type: string, message: object): Buffer {
  const codec = root.lookupType(`weaviate.v1.${type}`);
  return Buffer.from(codec.encode(codec.fromObject(message)).finish());
}

export function decode(type: string, bytes: Buffer): Record<string, unknown[]> {
  const codec = root.lookupType(`weaviate.v1.${type}`);
  return codec.toObject(codec.decode(bytes), {arrays: true});
}

export interface RawClient {
  call(method: string, request: Buffer): Promise<Buffer>;
  close(): void;
}

export function dial(port: number): RawClient {
  const client = new Client(`127.0.0.1:${port}`, credentials.createInsecure(), {'grpc.enable_http_proxy': 0});
  const same = (bytes: Buffer): Buffer => bytes;
  return {
    call: (method, request) =>
      new Promise((resolve, reject) => {
        client.makeUnaryRequest(`/weaviate.v1.Weaviate/${method}`, same, same, request, (error, reply) =>
          reply ? resolve(reply) : reject(error),
        );
      }),
    close: () => client.close(),
  };
}
