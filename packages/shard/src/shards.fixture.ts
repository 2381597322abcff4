import {mkdtempSync, rmSync} from 'node:fs';
import {tmpdir} from 'node:os';
import {join} from 'node:path';
import {
  fullWrite,
  makeStamp,
  ManualClock,
  patched,
  silentLogger,
  systemClock,
  testEnvironment,
} from '@weft/core';
import {MemoryStore, openRocksStore} from '@weft/storage';
import {openShardStore} from './index.ts';

const property = (name, type) => ({
  name,
  dataType: [type],
  ...(type === 'text' && {tokenization: 'word'}),
  indexFilterable: true,
  indexSearchable: type === 'text',
  indexRangeFilters: false,
});

export const SPACE = {
  vectorIndexType: 'hnsw',
  vectorIndexConfig: {distance: 'l2-squared'},
  vectorizer: 'none',
};

export function specOf(id = 1, {version = 1, horizonMs = 0, ...definition} = {}) {
  return {
    id,
    version,
    horizonMs,
    dimensions: new Map(),
    definition: {
      class: 'Thing',
      properties: [property('n', 'int'), property('word', 'text')],
      invertedIndexConfig: {
        bm25: {k1: 1.2, b: 0.75},
        stopwords: {preset: 'none', additions: null, removals: null},
      },
      ...SPACE,
      ...definition,
    },
  };
}

export const idOf = n => `00000000-0000-4000-8000-${n.toString(16).padStart(12, '0')}`;
export const idsOf = hits => hits.map(hit => parseInt(hit.record.id.slice(-12), 16));
export const range = count => Array.from({length: count}, (_, n) => n);
const stampAt = timeMs => makeStamp(timeMs, 0, 1);

const content = (properties, vector, space = '') => ({
  properties: new Map(Object.entries(properties).filter(([, value]) => value !== undefined)),
  vectors: new Map(vector ? [[space, Float32Array.from(vector)]] : []),
  references: new Map(),
});

export const put = (n, timeMs, properties = {}, vector, space) =>
  fullWrite(idOf(n), {kind: 'put', ...content(properties, vector, space)}, stampAt(timeMs), 0);
export const remove = (n, timeMs, raisesGeneration = false) =>
  fullWrite(idOf(n), {kind: 'delete', raisesGeneration}, stampAt(timeMs), 0);
export const patch = (record, timeMs, properties, vector) =>
  patched(record, {kind: 'patch', ...content(properties, vector)}, stampAt(timeMs));

export const byId = after => ({kind: 'id', ...(after !== undefined && {after: idOf(after)})});
export const sortBy = (name, ascending = true) => ({
  kind: 'sort',
  keys: [{field: {kind: 'property', name}, ascending}],
});
export const near = (vector, space = '') => ({kind: 'vector', space, vector: Float32Array.from(vector)});
export const keyword = query => ({kind: 'keyword', query, properties: [{name: 'word', boost: 1}]});
export const whereN = (comparison, value) => ({
  kind: 'compare',
  field: {kind: 'property', name: 'n'},
  comparison,
  value: BigInt(value),
});
export const query = (ranking, limit = 10_000, filter = undefined) => ({
  ranking,
  limit,
  filter,
  withVectors: false,
});

export async function until(condition) {
  while (!(await condition())) await systemClock.pause();
}

/** A way to the store that a crash cuts, so that what is left of the old process can do no harm. */
function cuttable(store) {
  let cut = false;
  const never = new Promise(() => {});
  return {
    get: key => store.get(key),
    getMany: keys => store.getMany(keys),
    scan: keys => store.scan(keys),
    snapshot: () => store.snapshot(),
    write: batch => (cut ? undefined : store.write(batch)),
    sync: () => (cut ? never : store.sync()),
    load: entries => (cut ? undefined : store.load(entries)),
    flush: () => (cut ? never : store.flush()),
    compact: keys => store.compact(keys),
    removeRange: async keys => {
      if (!cut) store.write(Array.from(store.scan(keys), ({key}) => ({key, value: undefined})));
    },
    cut: () => (cut = true),
  };
}

/** A shard store that can be restarted: on RocksDB with index files, or in memory, where it can crash too. */
export async function startNode(t, {onDisk = false, ...options} = {}) {
  const root = onDisk ? mkdtempSync(join(tmpdir(), 'weft-shard-')) : undefined;
  const node = {
    directory: root && join(root, 'indexes'),
    store: onDisk ? undefined : new MemoryStore(),
    errors: [],
    keyCount: (prefix = 'r') =>
      [...node.store.scan({start: Buffer.from(prefix), end: Buffer.from(`${prefix}\u00ff`)})].length,
    async start() {
      const errors = (node.errors = []);
      node.clock = new ManualClock();
      const log = {...silentLogger, error: ({err}) => errors.push(err)};
      const env = testEnvironment({clock: node.clock, log});
      if (onDisk) node.store = openRocksStore(join(root, 'data'), env);
      node.access = onDisk ? node.store : cuttable(node.store);
      node.shards = await openShardStore({env, store: node.access, directory: node.directory, ...options});
    },
    async stop() {
      await node.shards.close();
      await node.store.close();
    },
    async restart() {
      await node.stop();
      await node.start();
    },
    async crash(survivors = 0) {
      node.access.cut();
      node.store.crash(survivors);
      await node.start();
    },
  };
  await node.start();
  t.after(async () => {
    await node.stop();
    if (root) rmSync(root, {recursive: true});
  });
  return node;
}

export async function chunksOf(source) {
  const chunks = [];
  for (let chunk; (chunk = await source.chunk(chunks.length));) chunks.push(chunk);
  return chunks;
}

export async function install(shards, spec, chunks) {
  const sink = await shards.importSnapshot(spec, '');
  for (const chunk of chunks) await sink.write(chunk);
  await sink.finish();
}

/** An opener whose indexes are the real ones but for the members that `overrides` gives. */
export function wrapped(open, overrides) {
  return async (...args) => {
    const index = await open(...args);
    const bound = value => (typeof value === 'function' ? value.bind(index) : value);
    return new Proxy(overrides(index), {get: (own, name) => (name in own ? own[name] : bound(index[name]))});
  };
}
