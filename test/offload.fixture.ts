import assert from 'node:assert/strict';
import {memoryBucket} from './memory-bucket.fixture.ts';
import {range, Rig} from './replication.fixture.ts';

/** A rig with one tenant, `t0`, which holds the objects 0 to 49 on all its replicas. */
export async function tenantRig({variables, ...options} = {}) {
  const bucket = memoryBucket();
  const rig = await Rig.start({tenants: 1, ...options, variables: {...bucket.variables, ...variables}});
  const write = rig.write.bind(rig);
  Object.assign(rig, {
    bucket,
    files: () => bucket.keys('offload/'),
    named: name => rig.nodes.find(node => node.name === name),
    holders: () => rig.nodes.filter(node => node.running && node.shards.held().length),
    write: (node, numbers, more) => write(node, numbers, {tenants: [rig.shard.id], ...more}),

    /** Gives the status in the reply. */
    async ask(activityStatus, node = rig.any) {
      const [reply] = await rig.run(node.database.tenants.update('Doc', [{name: 't0', activityStatus}]));
      return reply.activityStatus;
    },
    becomes: activity => rig.until(`the tenant is ${activity}`, () => rig.shard.activity === activity),
    hasLeader: () => rig.until('there is a leader', () => rig.any.control.catchUp()),

    /** Waits until the running nodes have let go of it too. */
    async frozen() {
      await rig.becomes('FROZEN');
      const running = rig.nodes.filter(node => node.running);
      await rig.until('its disks are free', () => !running.some(({id}) => rig.shard.leavers.includes(id)));
      assert.deepEqual(rig.holders(), []);
    },
    async freeze() {
      await rig.ask('FROZEN');
      await rig.frozen();
    },

    /** Each of that many replicas holds just these objects, no other node holds any, and the store is empty. */
    async endsWhole(numbers, factor) {
      await rig.becomes('HOT');
      await rig.settled();
      await rig.converged();
      assert.equal(rig.shard.replicas.length, factor);
      for (const node of rig.byRole.slice(0, factor)) assert.deepEqual(await rig.held(node), numbers);
      assert.equal(rig.holders().length, numbers.length ? factor : 0);
      await rig.until('the store is empty', () => !rig.files().length && !rig.state.discardedOffloads.size);
    },
  });
  await rig.write(rig.any, range(50), {level: 'ALL'});
  return rig;
}
