import assert from 'node:assert/strict';
import {test} from 'node:test';
import {MemoryStore, pairStores} from './index.ts';

test('a used Raft store needs its data store, while a data store may get a new Raft store', async () => {
  const [raft, data] = [new MemoryStore(), new MemoryStore()];
  await pairStores(raft, data);
  data.crash();
  raft.write([{key: Buffer.from('identity'), value: Buffer.from('x')}]);

  await pairStores(raft, data);
  await pairStores(new MemoryStore(), data);
  await assert.rejects(pairStores(raft, new MemoryStore()), /has lost its data\//);
});
