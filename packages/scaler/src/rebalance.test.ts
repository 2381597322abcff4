import assert from 'node:assert/strict';
import {test} from 'node:test';
import fc from 'fast-check';
import {allAlive, cluster, spread} from './cluster.fixture.ts';
import {planDrain, planRebalance} from './index.ts';

const RUNS = {seed: 20273, numRuns: 300};
const MB = 2 ** 20;

/** Shards of any size placed anyhow, with the nodes in these zones. */
const anyCluster = zone =>
  fc.array(zone, {minLength: 1, maxLength: 7}).chain(zones =>
    fc.integer({min: 1, max: zones.length}).chain(factor => {
      const replicas = fc.shuffledSubarray(
        zones.map((_, at) => at + 1),
        {minLength: factor, maxLength: factor},
      );
      const shards = fc.array(fc.record({replicas, megabytes: fc.constantFrom(0, 1, 5, 100, 1000)}), {
        maxLength: 25,
        size: 'max',
      });
      return shards.map(some => ({zones, factor, shards: some}));
    }),
  );
const ZONED = anyCluster(fc.constantFrom('a', 'b', 'c'));
const UNZONED = anyCluster(fc.constant(undefined));

function build({zones, factor, shards}) {
  const built = cluster(zones, factor);
  built.addTenants(shards.map(({replicas}) => replicas));
  const ids = [...built.state.shards.keys()];
  const bytesOf = ({id}) => shards[ids.indexOf(id)].megabytes * MB;
  return {
    ...built,
    counts: () => built.nodes.map(node => built.planned().filter(replicas => replicas.includes(node)).length),
    rebalance: (wish = {}) => built.register(planRebalance(built.state, {...allAlive, bytesOf, ...wish})),
  };
}

test('a rebalance keeps the factor, spreads each shard over the zones, and leaves nothing for the next', () => {
  const check = given => {
    const {planned, rebalance} = build(given);
    rebalance();
    for (const replicas of planned()) {
      assert.equal(new Set(replicas).size, given.factor);
      assert.equal(
        new Set(replicas.map(node => given.zones[node - 1])).size,
        Math.min(given.factor, new Set(given.zones).size),
      );
    }
    assert.deepEqual(rebalance(), []);
  };
  fc.assert(fc.property(ZONED, check), RUNS);
});

test('counts end within one of each other, by the fewest moves where sizes are alike', () => {
  const check = given => {
    const {counts, rebalance} = build(given);
    const before = counts().sort((a, b) => b - a);
    const total = before.reduce((sum, count) => sum + count, 0);
    const fair = at => Math.floor(total / before.length) + Number(at < total % before.length);
    const fewest = before.reduce((sum, count, at) => sum + Math.max(0, count - fair(at)), 0);
    assert.equal(rebalance({bytesOf: () => 0}).length, fewest);
    assert.ok(spread(counts()) <= 1);
    rebalance();
    assert.ok(spread(counts()) <= 1);
  };
  fc.assert(fc.property(UNZONED, check), RUNS);
});

test('nodes with equal counts swap a large shard for a small one', () => {
  const shards = [
    [1, 1000],
    [1, 1000],
    [2, 1],
    [2, 1],
  ].map(([node, megabytes]) => ({replicas: [node], megabytes}));
  const {planned, rebalance} = build({zones: [undefined, undefined], factor: 1, shards});
  assert.equal(rebalance().length, 2);
  assert.deepEqual(planned().slice(0, 2).flat().sort(), [1, 2]);
});

test('a rebalance neither takes from nor gives to a node that is down', () => {
  const check = given => {
    const moves = build(given).rebalance({isAlive: node => node !== 1});
    assert.ok(moves.every(({source, target}) => source !== 1 && target !== 1));
  };
  fc.assert(fc.property(ZONED, check), RUNS);
});

test('a drain empties the node, keeps the factor and moves nothing else, or is refused', () => {
  const check = given => {
    const {state, must, register, planned, counts} = build(given);
    const [held] = counts();
    if (held && given.factor === given.zones.length)
      return assert.throws(() => planDrain(state, 1, allAlive), {code: 'invalid'});
    const zonesOf = replicas => new Set(replicas.map(node => given.zones[node - 1]));
    const before = planned();
    must({kind: 'set-draining', node: 1, draining: true});
    assert.equal(register(planDrain(state, 1, allAlive)).length, held);
    planned().forEach((replicas, at) => {
      assert.ok(!replicas.includes(1) && new Set(replicas).size === given.factor);
      const possible = new Set(given.zones.slice(1)).size;
      assert.ok(zonesOf(replicas).size >= Math.min(zonesOf(before[at]).size, possible));
    });
    assert.deepEqual(planDrain(state, 1, allAlive), []);
  };
  fc.assert(fc.property(ZONED, check), RUNS);
});
