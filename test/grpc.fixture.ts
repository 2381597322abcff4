// Most tests go through the published client, whose own message code then checks the field numbers in proto/.
import assert from 'node:assert/strict';
import {Client, credentials} from '@grpc/grpc-js';
import weaviate from 'weaviate-client';
import {wire} from '../packages/api/src/grpc/protocol.ts';
import {startTestNode} from './node.fixture.ts';

export const same = bytes => bytes;
export const floats = (...components) => Buffer.from(Float32Array.from(components).buffer);
/** The numbers that `uuid` made the objects' ids of. */
export const numbers = ({objects}) => objects.map(object => parseInt(object.uuid.slice(-12), 16));
export const space = vectorIndexConfig => ({
  vectorizer: {none: {}},
  vectorIndexType: 'hnsw',
  vectorIndexConfig,
});

/** A node, with the published `client` and a bare `channel` to it. */
export async function startGrpcNode(variables) {
  const node = await startTestNode(variables);
  const client = await weaviate.connectToLocal({host: '127.0.0.1', port: node.port, grpcPort: node.grpcPort});
  const channel = new Client(`127.0.0.1:${node.grpcPort}`, credentials.createInsecure());

  /** The request is a message's fields, or raw bytes. */
  function call(method, request) {
    const bytes = Buffer.isBuffer(request) ? request : wire[`${method}Request`].encode(request).finish();
    const decode = reply => wire[`${method}Reply`].decode(reply);
    return new Promise((resolve, reject) => {
      const done = (error, reply) => (error ? reject(error) : resolve(reply));
      channel.makeUnaryRequest(`/weaviate.v1.Weaviate/${method}`, same, decode, bytes, done);
    });
  }

  async function collection(name, properties, objects = [], more = {}) {
    const declared = Object.entries(properties).map(([property, type]) =>
      typeof type === 'string' || Array.isArray(type)
        ? {name: property, dataType: [type].flat()}
        : {name: property, ...type},
    );
    await node.ok('POST', '/v1/schema', {class: name, properties: declared, ...more});
    const handle = client.collections.use(name);
    if (objects.length) assert.deepEqual((await handle.data.insertMany(objects)).errors, {});
    return handle;
  }

  async function stop() {
    channel.close();
    await client.close();
    await node.stop();
  }

  return {node, client, channel, call, collection, stop};
}
