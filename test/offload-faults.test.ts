// Nodes that die while a tenant is offloaded or onloaded.
import assert from 'node:assert/strict';
import {test} from 'node:test';
import {tenantRig} from './offload.fixture.ts';
import {DELETE, NO_REPAIR, range} from './replication.fixture.ts';

const FIFTY = range(50);

/** Kills whichever node next makes such a request, and gives it. */
function killAt(rig, verb, ending) {
  const killed = Promise.withResolvers();
  rig.bucket.onRequest = (asked, key, name) => {
    if (asked !== verb || !key.endsWith(ending)) return;
    rig.bucket.onRequest = () => {};
    rig.named(name).kill();
    killed.resolve(rig.named(name));
  };
  return killed.promise;
}

for (const ending of ['.pack', '.json']) {
  test(`another replica takes over from one that dies storing the ${ending}, and the rest onload without it`, async () => {
    const rig = await tenantRig({factor: 3});
    const killed = killAt(rig, 'put', ending);
    await rig.ask('FROZEN', rig.byRole[1]);
    const dead = await rig.run(killed);
    await rig.frozen();
    await rig.ask('HOT');
    await rig.becomes('HOT');
    assert.deepEqual(rig.shard.recovering, [dead.id]);
    await rig.write(rig.any, [50]);
    await rig.restart(dead);
    await rig.endsWhole(range(51), 3);
  });
}

test('the only replica finishes its offload when it is back', async () => {
  const rig = await tenantRig();
  const killed = killAt(rig, 'put', '.json');
  await rig.ask('FROZEN', rig.byRole[1]);
  const dead = await rig.run(killed);
  await rig.pass(5000);
  assert.equal(rig.shard.activity, 'FREEZING');
  await rig.restart(dead);
  await rig.frozen();
  await rig.ask('HOT');
  await rig.endsWhole(FIFTY, 1);
});

test('another node takes the place of one that dies onloading', async () => {
  const rig = await tenantRig();
  await rig.freeze();
  const killed = killAt(rig, 'get', '.pack');
  await rig.ask('HOT');
  const dead = await rig.run(killed);
  await rig.becomes('HOT');
  assert.notDeepEqual(rig.shard.replicas, [dead.id]);
  await rig.restart(dead);
  await rig.endsWhole(FIFTY, 1);
});

/** Offloads it while a replica is down that alone holds the object 100, and knows nothing of 0's deletion. */
async function frozenWithout(options) {
  const rig = await tenantRig({factor: 3, ...options});
  const [lone, ...others] = rig.byRole;
  for (const node of others.slice(0, 2)) await rig.down(node);
  await rig.write(lone, [100], {level: 'ONE'});
  lone.kill();
  for (const node of others.slice(0, 2)) await node.start();
  for (const node of others) await node.ready();
  await rig.hasLeader();
  await rig.write(rig.any, [0], {mutation: () => DELETE});
  await rig.freeze();
  return {rig, lone, expected: [...range(49, 1), 100]};
}

test('a replica that was down adds what it alone holds to the store, and then frees its disk', async () => {
  const {rig, lone, expected} = await frozenWithout({variables: NO_REPAIR});
  await rig.restart(lone);
  await rig.frozen();
  await rig.ask('HOT');
  await rig.endsWhole(expected, 3);
});

for (const voters of [3, 5]) {
  test(`it hands that over if the tenant is back first, among ${voters} nodes`, async () => {
    const {rig, lone, expected} = await frozenWithout({voters});
    await rig.ask('HOT');
    await rig.becomes('HOT');
    await rig.restart(lone);
    await rig.endsWhole(expected, 3);
  });
}

test('a node that replays an old offload from its log drops nothing', async () => {
  const rig = await tenantRig({voters: 1});
  await rig.freeze();
  await rig.ask('HOT');
  await rig.endsWhole(FIFTY, 1);
  rig.nodes[0].kill();
  await rig.restart(rig.nodes[0]);
  await rig.pass(2000);
  await rig.endsWhole(FIFTY, 1);
});

const SEEDS = Number(process.env.SEEDS ?? 4);

for (const seed of range(SEEDS, 1)) {
  test(`nodes die at random moments, with or without their disks (seed ${seed})`, async () => {
    const factor = 1 + (seed % 3);
    const rig = await tenantRig({factor, seed});
    const pick = count => Math.floor(rig.cluster.random.fraction() * count);
    for (const round of range(2)) {
      for (const activity of ['FROZEN', 'HOT']) {
        await rig.ask(activity);
        await rig.pass(pick(160));
        const victim = rig.nodes[pick(3)];
        victim.kill();
        if (factor === 3 && pick(2)) victim.wipe();
        await rig.pass(pick(4000));
        await rig.restart(victim);
        await rig.hasLeader();
        await rig.becomes(activity);
        await rig.until('all are voters', () => rig.nodes.every(({id}) => rig.state.members.get(id)?.voter));
      }
      await rig.endsWhole(range(50 + round), factor);
      await rig.write(rig.any, [50 + round]);
    }
  });
}
