/**
 * A node's disk: one ordered map with atomic batches and shared syncs, the layout of the keys in it, and the
 * directory that holds it. A write is visible at once and durable after a later sync; whoever shows what it
 * read to the outside waits for that sync first. `MemoryStore` keeps the same contract and can crash on
 * demand. docs/storage.md describes the format.
 */
export {FORMAT_VERSION, openDataDirectory, syncDirectory, type DataDirectory} from './data-directory.ts';
export * from './layout.ts';
export {MemoryStore} from './memory-store.ts';
export * from './ordered.ts';
export {pairStores} from './pairing.ts';
export {openRocksStore, type RocksOptions} from './rocks-store.ts';
export {scanPages} from './scan-pages.ts';
export * from './store.ts';
