// A module of one's own, with a back end in memory: a simulated clock would outrun a real disk.
import {checkBlobKey, notFound, sleep} from '@weft/core';

/** By the variable SHELF. Nodes that name the same one share it. */
const shelves = new Map();

/** `delayMs` slows each use of a pack, `users` names the nodes that made one, and `onPack` is awaited first. */
export function shelfNamed(name) {
  if (!shelves.has(name)) shelves.set(name, {blobs: new Map(), users: new Set(), delayMs: 0, onPack() {}});
  return shelves.get(name);
}

export const variablesFor = shelf => ({WEFT_MODULES: import.meta.filename, SHELF: shelf});

function storeOn(shelf, clock, node) {
  const {blobs} = shelf;
  const under = folder => [...blobs.keys()].filter(key => key.startsWith(folder));
  async function use(key, signal) {
    if (!checkBlobKey(key).endsWith('.pack')) return;
    shelf.users.add(node);
    await shelf.onPack(node);
    await sleep(clock, shelf.delayMs, signal);
    signal?.throwIfAborted();
  }
  return {
    address: key => `memory:${key}`,
    async put(key, content, signal) {
      const bytes = Buffer.concat(await Array.fromAsync(content));
      await use(key, signal);
      blobs.set(key, bytes);
    },
    async *get(key, {range, signal} = {}) {
      // The director's look at a pack's last byte is not a use of it.
      if (range?.length !== 1) await use(key, signal);
      if (!blobs.has(key)) throw notFound(key);
      const bytes = blobs.get(key).subarray(range?.offset, range && range.offset + range.length);
      for (let at = 0; at < bytes.length; at += 997) yield bytes.subarray(at, at + 997);
    },
    list: async () => [...new Set(under('').map(key => key.replace(/\/.*/, '/')))],
    async remove(key) {
      for (const gone of [key, ...under(`${key}/`)]) blobs.delete(gone);
    },
  };
}

export default {
  name: 'backup-memory',
  init: ({env, variables}) => ({
    backupBackend: {
      name: 'backup-memory',
      open: () => storeOn(shelfNamed(variables.SHELF), env.clock, variables.CLUSTER_HOSTNAME),
    },
  }),
};
