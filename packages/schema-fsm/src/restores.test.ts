import assert from 'node:assert/strict';
import {test} from 'node:test';
import {MAX_JOBS, SchemaMachine} from './index.ts';
import {definition, Driven, member} from './machine.fixture.ts';

const start = (driven, id, kind = 'restore') =>
  driven.submit({kind: 'start-job', job: {id, kind, name: id, status: 'STARTED'}});
const end = (driven, id, status) => driven.submit({kind: 'end-job', id, end: {status, endedAtMs: 1}});
const COMMIT = {kind: 'commit-restore', job: 'r', aliases: [], overwritesAliases: false, along: []};

function staged() {
  const driven = new Driven();
  start(driven, 'r');
  const shards = [{name: 's', replicas: [1, 2], activity: 'HOT', dimensions: [['', 3]]}];
  for (let times = 0; times < 2; times++) {
    driven.must({
      kind: 'stage-collections',
      job: 'r',
      collections: [{definition: definition('Doc', 2), ring: ['s']}],
    });
    driven.must({kind: 'stage-shards', job: 'r', collection: 'Doc', shards});
  }
  return driven;
}

test('what is staged outlives a snapshot, and enters the schema under the ids that it was given', () => {
  const driven = staged();
  const snapshot = driven.machine.snapshot();
  driven.machine = new SchemaMachine();
  driven.machine.restore(snapshot, driven.index);
  assert.deepEqual(
    [driven.state.lastId, driven.state.shards.size, driven.state.staging.holds(2)],
    [2, 0, true],
  );
  driven.must(COMMIT);
  driven.must(COMMIT);
  assert.deepEqual(driven.state.collectionNamed('Doc').ring, [2]);
  assert.deepEqual([...driven.state.shards.get(2).dimensions], [['', 3]]);
  assert.deepEqual([driven.state.jobs.get('r').status, driven.state.staging.holds(2)], ['SUCCESS', false]);
});

test('a restore commits neither after its end, nor on a node that has left', () => {
  const cancelled = staged();
  end(cancelled, 'r', 'CANCELED');
  assert.equal(cancelled.submit(COMMIT).code, 'conflict');
  const shrunk = staged();
  shrunk.members([member(1), member(3)]);
  assert.match(shrunk.submit(COMMIT).message, /node2 has left/);
  for (const {state} of [cancelled, shrunk]) assert.equal(state.collections.size, 0);
});

test('one job of a kind runs at a time, cannot be cancelled once it finalizes, and is never forgotten while it runs', () => {
  const driven = staged();
  assert.equal(start(driven, 'other').code, 'invalid');
  for (const status of ['FINALIZING', 'TRANSFERRING'])
    driven.must({kind: 'advance-job', id: 'r', change: {status}});
  assert.equal(end(driven, 'r', 'CANCELED').code, 'invalid');
  for (let n = 0; n < MAX_JOBS; n++) {
    assert.equal(start(driven, `b${n}`, 'backup').kind, 'applied');
    end(driven, `b${n}`, 'FAILED');
  }
  assert.deepEqual([...driven.state.jobs.keys()].slice(0, 2), ['r', 'b1']);
});
