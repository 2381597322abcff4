import assert from 'node:assert/strict';
import {test} from 'node:test';
import {
  encodeCommand,
  MAX_FINISHED_OPERATIONS,
  MAX_OPERATION_ERRORS,
  SchemaMachine,
  MAX_CLASSIFICATIONS,
} from './index.ts';
import {definition, Driven, member} from './machine.fixture.ts';

const copy = (shard, source, target) => ({type: 'COPY', shard: shard().id, source, target});
const move = (shard, source, target) => ({type: 'MOVE', shard: shard().id, source, target});
const remove = (shard, source) => ({type: 'REMOVE', shard: shard().id, source});

test('a name is taken in any case, and ids are never used again', () => {
  const fsm = new Driven();
  const first = fsm.shardOn([1])();
  const namesake = {
    kind: 'create-collection',
    definition: definition('DOC', 1),
    shards: [{name: 's', replicas: [1]}],
  };
  assert.equal(fsm.submit(namesake).code, 'already-exists');
  assert.equal(fsm.state.collectionNamed('DOC'), undefined);
  fsm.must({kind: 'drop-collection', collection: first.collection});
  assert.ok(fsm.shardOn([1])().collection > first.id);
});

test('virtual shards are dealt out in turn', () => {
  const fsm = new Driven();
  const shards = ['a', 'b'].map(name => ({name, replicas: [1]}));
  fsm.must({kind: 'create-collection', definition: definition('Doc', 1), shards});
  assert.deepEqual(fsm.state.collectionNamed('Doc').ring, [2, 3, 2, 3, 2, 3, 2, 3]);
});

test('a command touches only what it changes, and dropping a tenant ends its operations', () => {
  const fsm = new Driven();
  fsm.must({kind: 'create-collection', definition: definition('Doc', 1, {tenants: true}), shards: []});
  const tenants = ['__proto__', 'b', 'c'].map(name => ({name, replicas: [1], activity: 'HOT'}));
  fsm.must({kind: 'add-tenants', collection: 1, tenants});
  const [operation] = fsm.register({type: 'COPY', shard: 2, source: 1, target: 2});
  const touches = [];
  fsm.machine.subscribe(touched => touches.push(touched));

  fsm.must({kind: 'add-tenants', collection: 1, tenants});
  fsm.must({kind: 'drop-tenants', collection: 1, names: ['__proto__', 'absent']});
  assert.deepEqual(touches, [
    {
      members: false,
      jobs: false,
      collections: new Set(),
      shards: new Set([2]),
      operations: new Set([operation]),
    },
  ]);
  assert.equal(fsm.state.operations.size, 0);
  assert.equal(fsm.state.replicaCount(1), 2);
});

test('a move goes through a joint epoch, and ends when the leaver has handed over', () => {
  const fsm = new Driven();
  const shard = fsm.shardOn([1, 2]);
  const [operation] = fsm.register(move(shard, 1, 3));
  fsm.step({kind: 'copying', operation}, {kind: 'copied', operation});
  assert.deepEqual([shard().replicas, shard().joint, shard().epoch], [[1, 2], [2, 3], fsm.index]);

  fsm.step({kind: 'caught-up', operation, epoch: shard().epoch});
  assert.deepEqual([shard().replicas, shard().joint, shard().leavers], [[2, 3], undefined, [1]]);
  assert.equal(fsm.submit({kind: 'cancel-operations', ids: [operation]}).code, 'conflict');

  fsm.step({kind: 'left', shard: shard().id, node: 1, epoch: shard().epoch});
  const {history, status} = fsm.state.operations.get(operation);
  assert.deepEqual(
    [...history, status].map(({stage}) => stage),
    ['REGISTERED', 'HYDRATING', 'FINALIZING', 'DEHYDRATING', 'READY'],
  );
  assert.deepEqual(shard().leavers, []);
});

test('a catch-up from before a retreat does not commit the next joint epoch', () => {
  const fsm = new Driven();
  const shard = fsm.shardOn([1]);
  const [operation] = fsm.register(copy(shard, 1, 2));
  fsm.step({kind: 'copying', operation}, {kind: 'copied', operation});
  const {epoch} = shard();
  fsm.step({kind: 'retreat', operation, epoch});
  assert.deepEqual([fsm.stage(operation), shard().joint], ['HYDRATING', undefined]);
  fsm.step({kind: 'copied', operation});
  fsm.step({kind: 'caught-up', operation, epoch});
  assert.deepEqual([fsm.stage(operation), shard().replicas], ['FINALIZING', [1]]);
});

test('only the first operation of a shard runs, and cancelling it cancels those that counted on it', () => {
  const fsm = new Driven();
  const shard = fsm.shardOn([1, 2]);
  const ids = fsm.register(copy(shard, 1, 3), remove(shard, 1), copy(shard, 3, 4));
  fsm.step({kind: 'copied', operation: ids[1]});
  assert.equal(shard().joint, undefined);
  fsm.step({kind: 'copied', operation: ids[0]});
  fsm.must({kind: 'cancel-operations', ids: [ids[0]]});
  assert.deepEqual(
    ids.map(id => fsm.stage(id)),
    ['CANCELLED', 'CANCELLED', 'REGISTERED'],
  );
  assert.deepEqual([shard().replicas, shard().joint, shard().leavers], [[1, 2], undefined, [3]]);
});

test('a move that does not fit is refused with the reason', () => {
  const fsm = new Driven();
  const shard = fsm.shardOn([1, 2]);
  for (const [wrong, reason] of [
    [copy(shard, 3, 4), /source node holds no replica/],
    [copy(shard, 1, 2), /node2 already holds/],
    [copy(shard, 1, 9), /not a member/],
    [remove(shard, 1), /fewer replicas than its factor/],
  ]) {
    assert.match(
      fsm.submit({kind: 'register-operations', operations: fsm.operations([wrong])}).message,
      reason,
    );
  }
});

test('a new factor needs its moves, and changing it back cancels them', () => {
  const fsm = new Driven();
  const shard = fsm.shardOn([1]);
  assert.equal(fsm.setFactor(3, [copy(shard, 1, 2)]).code, 'conflict');
  assert.equal(fsm.setFactor(3, [copy(shard, 1, 2), copy(shard, 1, 3)]).kind, 'applied');
  assert.equal(fsm.setFactor(1, [remove(shard, 3), remove(shard, 2)]).kind, 'applied');
  assert.deepEqual([fsm.state.queueOf(shard().id), shard().replicas], [[], [1]]);
});

test('errors add up across retreats, until one too many cancels the operation', () => {
  const fsm = new Driven();
  const shard = fsm.shardOn([1]);
  const [operation] = fsm.register(copy(shard, 1, 2));
  for (let n = 0; n < MAX_OPERATION_ERRORS; n++) {
    fsm.step({kind: 'copied', operation}, {kind: 'failed', operation, message: `error ${n}`});
    fsm.step({kind: 'retreat', operation, epoch: shard().epoch});
  }
  assert.equal(fsm.state.operations.get(operation).status.errors.length, MAX_OPERATION_ERRORS);
  fsm.step({kind: 'failed', operation, message: 'one more'});
  assert.equal(fsm.stage(operation), 'CANCELLED');
});

test('a node that lost its disk recovers as a replica, and starts over as a target', () => {
  const fsm = new Driven();
  const shard = fsm.shardOn([1, 2, 3]);
  const [operation] = fsm.register(move(shard, 1, 4));
  fsm.step({kind: 'copied', operation});
  const members = [member(1), member(12, {replaces: 2}), member(3), member(4)];
  fsm.members(members);
  assert.deepEqual(
    [shard().replicas, shard().joint, shard().recovering, shard().epoch],
    [[1, 12, 3], [12, 3, 4], [12], fsm.index],
  );

  fsm.step({kind: 'recovered', shard: shard().id, node: 12, epoch: shard().epoch});
  fsm.members(members.with(3, member(14, {replaces: 4})));
  assert.deepEqual([shard().joint, shard().recovering], [undefined, []]);
  assert.equal(fsm.state.operations.get(operation).move.target, 14);
});

test('a removed node still counts among the replicas, but is no longer waited for', () => {
  const fsm = new Driven();
  const shard = fsm.shardOn([1, 2]);
  const [moved, copied] = fsm.register(move(shard, 1, 3), copy(shard, 2, 4));
  fsm.commit(moved);
  fsm.members([member(3)]);
  assert.deepEqual([shard().replicas, shard().leavers], [[2, 3], []]);
  assert.deepEqual([fsm.stage(moved), fsm.stage(copied)], ['READY', 'CANCELLED']);
});

test('the horizon follows the floor, and stands still while another node may hold old records', () => {
  const fsm = new Driven();
  const shard = fsm.shardOn([1]);
  const agree = () => fsm.step({kind: 'agreed', shard: shard().id, epoch: shard().epoch});
  fsm.step({kind: 'raise-floor', shard: shard().id, floorMs: 500});
  const ids = fsm.register(copy(shard, 1, 2));
  agree();
  fsm.must({kind: 'delete-operations', ids});
  agree();
  assert.deepEqual([shard().stampFloorMs, shard().horizonMs], [500, 0]);
  fsm.step({kind: 'left', shard: shard().id, node: 2, epoch: shard().epoch});
  agree();
  assert.equal(shard().horizonMs, 500);
});

test('the records of the oldest finished operations are forgotten', () => {
  const fsm = new Driven();
  fsm.must({kind: 'create-collection', definition: definition('Doc', 1, {tenants: true}), shards: []});
  const tenants = Array.from({length: MAX_FINISHED_OPERATIONS + 3}, (_, n) => ({
    name: `t${n}`,
    replicas: [1],
    activity: 'HOT',
  }));
  fsm.must({kind: 'add-tenants', collection: 1, tenants});
  const [open, ...ids] = fsm.register(
    ...fsm.state.shards.keys().map(shard => ({type: 'COPY', shard, source: 1, target: 2})),
  );
  fsm.must({kind: 'cancel-operations', ids});
  assert.deepEqual([...fsm.state.operations.keys()], [open, ...ids.slice(2)]);
});

test('64-bit integers in a definition survive the log and a snapshot', () => {
  const fsm = new Driven();
  const moduleConfig = {limit: 2n ** 63n - 1n, double: 1e18, small: 5, text: ':12345678901234567890'};
  fsm.must({
    kind: 'create-collection',
    definition: definition('Doc', 1, {tenants: true, moduleConfig}),
    shards: [],
  });
  const restored = new SchemaMachine();
  restored.restore(fsm.machine.snapshot(), fsm.index);
  assert.deepEqual(restored.state.collectionNamed('Doc').definition.moduleConfig, moduleConfig);
});

test('the parts of a snapshot are short, and show the state as it was when they were asked for', () => {
  const fsm = new Driven();
  fsm.must({kind: 'create-collection', definition: definition('Doc', 1, {tenants: true}), shards: []});
  const tenants = Array.from({length: 2000}, (_, n) => ({name: `t${n}`, replicas: [1], activity: 'HOT'}));
  fsm.must({kind: 'add-tenants', collection: 1, tenants});
  const [whole, lazy] = [fsm.machine.snapshot(), fsm.machine.snapshotParts()];
  fsm.must({kind: 'fix-dimensions', vectors: [{shard: 1500, space: '', length: 3}]});
  fsm.must({kind: 'drop-collection', collection: 1});
  const parts = [...lazy];
  assert.ok(Buffer.concat(parts).equals(whole));
  assert.ok(parts.every(part => part.length < whole.length / 4));
  fsm.machine.restore(whole, fsm.index);
  assert.equal(fsm.state.shardsOf(1).size, 2000);
});

test('what a newer version wrote stops the node, by name', () => {
  const {machine} = new Driven();
  const newer = bytes => Uint8Array.from(bytes).with(0, 2);
  assert.throws(
    () => machine.apply(newer(encodeCommand({kind: 'drop-collection'})), 9),
    /index 9 has format version 2/,
  );
  assert.throws(() => machine.restore(newer(machine.snapshot()), 9), /snapshot .* format version 2/);
  assert.throws(() => machine.apply(encodeCommand({kind: 'levitate'}), 9), /command "levitate"/);
});

test('the first end of a classification stays, and only one that has ended is forgotten', () => {
  const driven = new Driven();
  const start = id => driven.submit({kind: 'start-classification', classification: {id}});
  for (let n = 0; n < MAX_CLASSIFICATIONS; n++) start(`run${n}`);
  assert.equal(start('late').kind, 'refused');
  for (const succeeded of [1, 2]) driven.must({kind: 'end-classification', id: 'run7', end: {succeeded}});
  assert.deepEqual(driven.state.classifications.get('run7').end, {succeeded: 1});
  start('late');
  assert.deepEqual(
    ['run0', 'run7', 'late'].map(id => driven.state.classifications.has(id)),
    [true, false, true],
  );
});
