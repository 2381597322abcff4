import assert from 'node:assert/strict';
import {mkdtempSync, rmSync} from 'node:fs';
import {tmpdir} from 'node:os';
import {join} from 'node:path';
import {test} from 'node:test';
import {sleep, systemClock, systemRandom, testEnvironment} from '@weft/core';
import {openRocksStore} from '@weft/storage';
import {tcpNetwork, Transport} from '@weft/transport';
import {ListMachine} from './cluster.fixture.ts';
import {loadIdentity, startConsensus} from './index.ts';

test('three nodes on TCP and RocksDB form, outlive their leader, and take it back on a new port', async t => {
  const directory = mkdtempSync(join(tmpdir(), 'weft-consensus-'));
  const env = testEnvironment({random: systemRandom});
  const running = new Set();
  t.after(async () => {
    await Promise.all([...running].map(node => node.stop()));
    rmSync(directory, {recursive: true});
  });

  async function start(name) {
    const store = await openRocksStore(join(directory, name), env);
    const transport = new Transport({
      ...(await loadIdentity(store, env.random)),
      ...{env, network: tcpNetwork, name, secret: 'shared'},
      ...{bind: {host: '127.0.0.1', port: 0}, advertise: '127.0.0.1:0'},
      seeds: [...running].slice(0, 1).map(node => node.transport.address),
    });
    const machine = new ListMachine();
    const tuning = {snapshotThreshold: 5, trailingEntries: 0, snapshotIntervalMs: 0};
    const voters = ['a', 'b', 'c'];
    const consensus = await startConsensus({
      env,
      store,
      transport,
      machine,
      name,
      voters,
      expectedVoters: 3,
      tuning,
    });
    await transport.listen();
    const stop = async () => {
      running.delete(node);
      await consensus.stop();
      await transport.close();
      await store.close();
    };
    const node = {name, transport, machine, consensus, stop};
    running.add(node);
    return node;
  }

  const nodes = [await start('a'), await start('b'), await start('c')];
  await Promise.all(nodes.map(({consensus, name}) => consensus.propose(Buffer.from(name))));
  const old = nodes.find(({transport, consensus}) => consensus.leader === transport.self) ?? nodes[0];
  await old.stop();
  const [other] = running;
  for (let n = 0; n < 10; n++) await other.consensus.propose(Buffer.alloc(200_000, `${n}`));

  const back = await start(old.name);
  while (!back.consensus.status().caughtUp) await sleep(systemClock, 10);
  assert.equal(back.machine.commands.length, 13);
  assert.deepEqual(back.machine.commands, other.machine.commands);
  const member = back.consensus.status().members.find(({name}) => name === old.name);
  assert.deepEqual([member.id, member.address], [old.transport.self, back.transport.address]);
});
