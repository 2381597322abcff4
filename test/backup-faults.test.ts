// Chains of backups on a simulated cluster, while nodes die and shards change at random moments.
import assert from 'node:assert/strict';
import {test} from 'node:test';
import {isRunning} from '@weft/schema-fsm';
import {shelfNamed, variablesFor} from './memory-backend.fixture.ts';
import {DELETE, NO_REPAIR, range, Rig} from './replication.fixture.ts';

const SEEDS = Number(process.env.SEEDS ?? 2);
const at = id => ({backend: 'memory', id, compression: 'NoCompression'});

async function outcome(rig, start) {
  await rig.run(start);
  await rig.until('the job has ended', () => !rig.state.jobs.values().some(isRunning));
  return [...rig.state.jobs.values()].at(-1);
}

for (const seed of range(SEEDS, 1)) {
  test(`each backup of a chain holds what a quorum had acknowledged, and nothing deleted (seed ${seed})`, async t => {
    const variables = {...variablesFor(t.name), ...NO_REPAIR};
    const rig = await Rig.start({voters: 4, factor: 3, shards: 3, seed, variables});
    const pick = count => Math.floor(rig.cluster.random.fraction() * count);
    const hasLeader = () => rig.until('there is a leader', () => rig.any.control.catchUp());
    const changes = [
      async () => {},
      ({rearrangement}) => rearrangement.reshard('Doc', rig.shards.length === 3 ? 2 : 3, false),
      async ({rearrangement}) => {
        for (const id of rig.state.draining)
          await rearrangement.undrain(rig.state.members.get(id).name, false);
        await rearrangement.drain(`node${1 + pick(4)}`, false);
      },
    ];
    const expected = new Map();
    const live = new Set();
    let base;

    for (const round of range(3)) {
      // The first replica is the one that is stored.
      const [absent] = rig.byRole;
      await rig.down(absent);
      await hasLeader();
      const [added, deleted] = [range(12, round * 12), [...live].filter(() => !pick(3))];
      await rig.write(rig.any, added);
      await rig.write(rig.any, deleted, {mutation: () => DELETE});
      for (const n of added) live.add(n);
      for (const n of deleted) live.delete(n);
      await rig.restart(absent);

      await rig.run(changes[(seed + round) % 3](rig.any.database.cluster));
      await rig.pass(pick(300));
      shelfNamed(t.name).delayMs = pick(1500);
      const [id, director] = [`b${round}`, rig.nodes[pick(4)]];
      const victims = rig.nodes.filter(node => round > 0 || node !== director);
      const victim = victims[pick(victims.length)];
      await rig.run(director.database.backups.create({...at(id), base}));
      await rig.pass(pick(1200));
      victim.kill();
      await rig.pass(pick(3000));
      await rig.restart(victim);
      const {status, error} = await outcome(rig, hasLeader());
      if (victim !== director) assert.equal(status, 'SUCCESS', error);
      if (status === 'SUCCESS') expected.set((base = id), [...live]);
      await rig.until('nothing is moving', () => rig.shards.every(({id}) => !rig.state.queueOf(id).length));
      await rig.settled();
    }

    const target = await Rig.start({voters: 1, variables});
    for (const [id, numbers] of expected) {
      await target.run(target.any.database.schema.delete('Doc'));
      const restoring = target.any.database.backups.restore({...at(id), factor: 1});
      assert.equal((await outcome(target, restoring)).error, undefined);
      target.collection = target.state.collectionNamed('Doc').id;
      assert.deepEqual(await target.held(target.any), numbers, id);
    }
  });
}
