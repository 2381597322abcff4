import assert from 'node:assert/strict';
import {test} from 'node:test';
import fc from 'fast-check';
import {allAlive, cluster, spread} from './cluster.fixture.ts';
import {placeShards, planFactor} from './index.ts';

const RUNS = {seed: 20272, numRuns: 200};
const anyZones = fc.array(fc.constantFrom('a', 'b', 'c'), {minLength: 1, maxLength: 7});
const anyCount = fc.integer({min: 1, max: 20});

test('new shards get distinct nodes, live ones first, in as many zones as those have', () => {
  const check = (zones, dead, count, wish) => {
    const factor = 1 + (wish % zones.length);
    const {state, nodes} = cluster(zones, factor);
    const live = nodes.filter(node => !dead.includes(node));
    const zonesOf = some =>
      new Set(some.filter(node => live.includes(node)).map(node => zones[node - 1])).size;
    const placement = placeShards(state, {count, factor, isAlive: node => live.includes(node)});
    assert.equal(placement.length, count);
    for (const replicas of placement) {
      assert.equal(new Set(replicas).size, factor);
      assert.equal(replicas.filter(node => live.includes(node)).length, Math.min(factor, live.length));
      assert.equal(zonesOf(replicas), Math.min(factor, zonesOf(live)));
    }
  };
  fc.assert(fc.property(anyZones, fc.subarray([1, 2, 3]), anyCount, fc.nat(), check), RUNS);
});

test('without zones, tenants added in any batches leave the nodes evenly loaded', () => {
  const check = (size, wish, counts) => {
    const factor = 1 + (wish % size);
    const {state, nodes, addTenants} = cluster(Array.from({length: size}), factor);
    for (const count of counts) {
      addTenants(placeShards(state, {count, factor, ...allAlive}));
      assert.ok(spread(nodes.map(node => state.replicaCount(node))) <= 1);
    }
  };
  fc.assert(fc.property(fc.integer({min: 1, max: 7}), fc.nat(), fc.array(anyCount), check), RUNS);
});

test('the emptiest node comes first, but does not get all of a few shards', () => {
  const {state, addTenants} = cluster(Array.from({length: 3}), 1);
  addTenants([[1], [1], [1], [1], [3], [3], [3]]);
  assert.deepEqual(placeShards(state, {count: 4, factor: 1, ...allAlive}), [[2], [3], [1], [2]]);
});

test('a factor above the node count is invalid', () => {
  const {state} = cluster(['a', 'b'], 1);
  assert.throws(() => placeShards(state, {count: 1, factor: 3, ...allAlive}), {
    code: 'invalid',
    message: /\(2\)/,
  });
  assert.throws(() => planFactor(state, 1, 3, allAlive), {code: 'invalid'});
});

test('any series of factors is reached with the fewest moves, however far earlier ones have come', () => {
  const check = (zones, count, changes) => {
    const {state, addTenants, setFactor, commitOne, planned} = cluster(zones, 1);
    addTenants(placeShards(state, {count, factor: 1, ...allAlive}));
    let before = 1;
    for (const [wish, commits] of changes) {
      const factor = 1 + (wish % zones.length);
      assert.equal(setFactor(factor).length, count * Math.abs(factor - before));
      for (const replicas of planned()) {
        assert.equal(new Set(replicas).size, factor);
        assert.equal(
          new Set(replicas.map(node => zones[node - 1])).size,
          Math.min(factor, new Set(zones).size),
        );
      }
      assert.deepEqual(planFactor(state, 1, factor, allAlive), []);
      for (let n = 0; n < commits; n++) commitOne();
      before = factor;
    }
  };
  fc.assert(
    fc.property(anyZones, anyCount, fc.array(fc.tuple(fc.nat(), fc.nat(30)), {maxLength: 5}), check),
    RUNS,
  );
});

test('a node that is down is copied to last and removed first', () => {
  const liveness = {isAlive: node => node !== 2};
  const {addTenants, setFactor, commitOne} = cluster(Array.from({length: 3}), 1);
  addTenants([[1]]);
  assert.deepEqual(
    setFactor(3, liveness).map(({target}) => target),
    [3, 2],
  );
  commitOne();
  commitOne();
  assert.deepEqual(setFactor(2, liveness), [{shard: 2, type: 'REMOVE', source: 2}]);
});

test('changing the factor back leaves nothing to do', () => {
  const {state, addTenants, setFactor} = cluster(Array.from({length: 4}), 2);
  addTenants([[1, 2]]);
  for (const factor of [4, 2, 1, 2]) setFactor(factor);
  assert.deepEqual([state.queueOf(2), state.shards.get(2).replicas], [[], [1, 2]]);
});
