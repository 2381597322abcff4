import assert from 'node:assert/strict';
import {test} from 'node:test';
import {testEnvironment, unavailable} from '@weft/core';
import {Catalog} from '../schema/catalog.ts';
import {BatchMeter} from './batch-meter.ts';
import {Cluster} from './cluster.ts';

const MEMBERS = ['silent', 'self', 'dead'].map((name, at) => ({id: at + 1, name, voter: true}));

/** The one node left of three: one peer is known to be dead, and the other fails its calls. */
function survivor(members = MEMBERS) {
  const env = testEnvironment();
  const handlers = new Map();
  const asked = [];
  const peers = {
    self: 2,
    isAlive: node => node === 1,
    handle: ({name}, handler) => handlers.set(name, handler),
    async call(to, {name}, request) {
      asked.push(to);
      if (to !== 2) throw unavailable('no answer');
      return handlers.get(name)(request);
    },
  };
  const control = {
    self: 2,
    state: {members: new Map(members.map(member => [member.id, member])), draining: new Set()},
  };
  const consensus = {status: () => ({members, leader: undefined, caughtUp: true})};
  return {
    asked,
    cluster: new Cluster({env, peers, control, consensus}, new Catalog({control}), new BatchMeter(env.clock)),
  };
}

test('without a majority the reports still name every member, and ask none that is dead', async () => {
  const {cluster, asked} = survivor();
  for (const reports of [await cluster.statistics(), await cluster.nodes({verbose: false})]) {
    assert.deepEqual(
      reports.map(({member, report}) => [member.name, report !== undefined]),
      [
        ['dead', false],
        ['self', true],
        ['silent', false],
      ],
    );
  }
  assert.ok(!asked.includes(3));
});

test('a member without a leader has joined but is not ready, and a newcomer has not joined', () => {
  const {cluster} = survivor();
  assert.deepEqual([cluster.hasJoined(), cluster.isReady()], [true, false]);
  assert.equal(survivor([MEMBERS[0]]).cluster.hasJoined(), false);
});
