// A module for WEFT_MODULES that keeps backups, exports and offloaded tenants in memory, on each node's own clock.
import {notFound, sleep} from '@weft/core';

const buckets = [];

/** What all nodes that are given its `variables` share. `onRequest(verb, key, node)` may throw, or kill the node. */
export function memoryBucket() {
  const variables = {WEFT_MODULES: import.meta.filename, MEMORY_BUCKET: String(buckets.length)};
  const blobs = new Map();
  const keys = start => [...blobs.keys()].filter(key => key.startsWith(start)).sort();
  buckets.push({variables, blobs, keys, onRequest() {}});
  return buckets.at(-1);
}

function storeOf({env, variables}, root) {
  const bucket = buckets[variables.MEMORY_BUCKET];
  const address = key => `${root}/${key}`;
  // A node that is killed meanwhile never wakes.
  async function request(verb, key) {
    await bucket.onRequest(verb, address(key), variables.CLUSTER_HOSTNAME);
    await sleep(env.clock, 50);
  }
  return {
    address,
    async put(key, content, signal) {
      const bytes = Buffer.concat(await Array.fromAsync(content));
      await request('put', key);
      signal?.throwIfAborted();
      bucket.blobs.set(address(key), bytes);
    },
    async *get(key, {range: {offset, length} = {offset: 0, length: Infinity}} = {}) {
      await request('get', key);
      if (!bucket.blobs.has(address(key))) throw notFound(`there is no ${address(key)}`);
      yield Buffer.from(bucket.blobs.get(address(key)).subarray(offset, offset + length));
    },
    async list(folder) {
      const start = address(folder && `${folder}/`);
      return [...new Set(bucket.keys(start).map(key => /^[^/]*\/?/.exec(key.slice(start.length))[0]))];
    },
    async remove(key) {
      await request('remove', key);
      for (const found of [address(key), ...bucket.keys(`${address(key)}/`)]) bucket.blobs.delete(found);
    },
  };
}

export default {
  name: 'memory',
  init: context => ({
    backupBackend: {name: 'memory', open: () => storeOf(context, 'backups')},
    exportBackend: {name: 'memory', open: () => storeOf(context, 'exports')},
    offloadTarget: {store: storeOf(context, 'offload'), async prepare() {}},
  }),
};
