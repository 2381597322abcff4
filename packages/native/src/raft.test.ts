import assert from 'node:assert/strict';
import {test} from 'node:test';
import fc from 'fast-check';
import {isMalformedMessage, RaftNode} from './raft.ts';

function newNode(options = {}) {
  return new RaftNode({
    id: 1,
    heartbeatTicks: 2,
    electionTicks: 20,
    hardState: {term: 0, vote: 0, commit: 0},
    base: {index: 0, term: 0},
    entries: [],
    applied: 0,
    group: {voters: [1, 2, 3], learners: []},
    ...options,
  });
}

test('a lone voter commits an entry only after it is marked durable', () => {
  const id = 2 ** 48 - 1;
  const node = newNode({id, group: {voters: [id], learners: []}});
  assert.equal(node.propose(Buffer.from('id'), Buffer.from('early')), false);
  node.campaign();
  assert(node.propose(Buffer.from('id'), Buffer.from('command')));
  const work = node.takeWork();
  assert.deepEqual(
    [work.hardState, work.entries.length, work.committed],
    [{term: 1, vote: id, commit: 0}, 2, []],
  );
  assert.equal(node.takeWork(), null);
  node.markDone(work.number, 0);
  assert.deepEqual(
    node.takeWork().committed.map(({data}) => data.toString()),
    ['', 'command'],
  );
});

test('the jitter alone decides when an election starts', () => {
  const ticksToCampaign = jitter => {
    const node = newNode();
    let ticks = 0;
    for (; node.view().role === 'Follower'; ticks++) node.tick(jitter);
    return ticks;
  };
  assert.deepEqual([0, 0.5, 0.5, 0.999].map(ticksToCampaign), [20, 25, 25, 29]);
});

test('a malformed message is an error that leaves the node as it was', () => {
  const node = newNode();
  const refuses = bytes => assert.throws(() => node.step(bytes), isMalformedMessage);
  fc.assert(fc.property(fc.uint8Array({maxLength: 64}), refuses), {seed: 1});
  // Groups of an unknown field, nested half a million deep.
  refuses(Buffer.alloc(1 << 20, Buffer.of(0xa3, 0x06)));
  assert.equal(node.takeWork(), null);
});

test('a panic is an error', () => {
  const isPanic = error => /out of range/.test(error.message) && !isMalformedMessage(error);
  assert.throws(() => newNode({hardState: {term: 1, vote: 0, commit: 5}}), isPanic);
  assert.throws(() => newNode().markDone(0, 5), isPanic);
});
