import {invalid} from '@weft/core';
import {nodeKeys} from './layout.ts';
import type {Store} from './store.ts';

const EVERY_KEY = {start: Buffer.alloc(0), end: Buffer.of(0xff), keysOnly: true};

/**
 * Marks the data store before the Raft store gets its first key, and refuses a Raft store without a marked one. A
 * node that kept its identity and lost its data would count in quorums, and deny writes that it had acknowledged.
 */
export async function pairStores(raftStore: Store, dataStore: Store): Promise<void> {
  if (dataStore.get(nodeKeys.paired)) return;
  const [used] = raftStore.scan(EVERY_KEY);
  if (used) {
    throw invalid(
      'the data directory has its raft/ but has lost its data/: put that back, ' +
        'or empty the whole directory so that the node refills from the others',
    );
  }
  dataStore.write([{key: nodeKeys.paired, value: Buffer.alloc(0)}]);
  await dataStore.sync();
}
