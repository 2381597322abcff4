import assert from 'node:assert/strict';
import {test} from 'node:test';
import {TestCluster} from './cluster.fixture.ts';

/** Proposes and reads on every node while nodes crash, stall and are cut off. Returns the final log. */
async function runWithFaults(seed) {
  const tuning = {snapshotThreshold: 15, trailingEntries: 3, snapshotIntervalMs: 0};
  const cluster = await TestCluster.start({seed, tuning});
  await cluster.add('d').start();
  await cluster.settled();
  const pick = list => list[Math.floor(cluster.random.fraction() * list.length)];
  const acknowledged = new Map();
  const surprises = [];
  const expectUnavailable = error => error.code === 'unavailable' || surprises.push(error);
  const mend = () => {
    cluster.network.heal();
    for (const {host} of cluster.nodes) cluster.network.resume(host);
  };
  const faults = [
    node => node.crash(pick([0, 1, 2])),
    () => cluster.leader?.crash(pick([0, 1])),
    node => node.stop(),
    node => cluster.network.partition(node.host),
    node => cluster.network.partition(node.host, pick(cluster.nodes).host),
    node => cluster.network.pause(node.host),
    mend,
    mend,
  ];

  for (let round = 0; round < 30; round++) {
    for (const {name, consensus, machine} of cluster.running) {
      const command = `${name}${round}`;
      const before = Math.max(0, ...acknowledged.values());
      consensus
        .propose(Buffer.from(command))
        .then(({result}) => acknowledged.set(command, result), expectUnavailable);
      consensus
        .catchUp()
        .then(() => machine.commands.length >= before || surprises.push('a stale read'), expectUnavailable);
    }
    await cluster.advance(pick([0, 2, 4, 8, 16]));
    await pick(faults)(pick(cluster.running) ?? (await cluster.nodes[0].start()));
    await cluster.advance(pick([10, 200, 1500]));
    for (const node of cluster.nodes) if (!node.running && pick([true, true, false])) await node.start();
  }

  mend();
  for (const node of cluster.nodes) if (!node.running) await node.start();
  await cluster.advance(3000);
  await cluster.settled();
  const {commands} = cluster.leader.machine;
  assert.deepEqual(surprises, []);
  assert.equal(new Set(commands).size, commands.length, 'no command is applied twice');
  assert(acknowledged.size > 0, 'the cluster made progress');
  for (const [command, place] of acknowledged) assert.equal(commands[place - 1], command);
  return commands;
}

for (const seed of [1, 2, 3]) {
  test(`nothing acknowledged is lost, repeated or hidden under faults, seed ${seed}`, async () => {
    await runWithFaults(seed);
  });
}

test('a seed replays the same history', async () => {
  assert.deepEqual(await runWithFaults(4), await runWithFaults(4));
});
