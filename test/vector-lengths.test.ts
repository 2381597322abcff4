import assert from 'node:assert/strict';
import {test} from 'node:test';
import {uuid} from './cluster.fixture.ts';
import {Rig} from './replication.fixture.ts';

test('the length of a vector first written without a leader holds, and is fixed once there is one', async () => {
  const rig = await Rig.start({factor: 3});
  const [a, b, c] = rig.nodes;
  const create = (node, n, length) => {
    const vectors = new Map([['', new Float32Array(length).fill(n)]]);
    return rig.run(node.database.objects.create({collection: 'Doc', id: uuid(n), vectors}, 'ONE'));
  };
  const refusal = {code: 'invalid', message: /have length 3/};
  for (const node of [b, c]) await rig.down(node);
  await rig.until('no leader', () => a.control.leader === undefined);
  await create(a, 1, 3);
  await assert.rejects(create(a, 2, 5), refusal);

  for (const node of [b, c]) await rig.restart(node);
  await rig.until('a leader', () => rig.run(a.control.catchUp()));
  await assert.rejects(create(a, 2, 5), refusal);
  await create(a, 3, 3);
  await rig.run(b.control.catchUp());
  await assert.rejects(create(b, 4, 5), refusal);
});
