// Steady writes and searches against a running cluster, which remember what the cluster has promised.
import assert from 'node:assert/strict';
import {until, uuid} from '../test/support.fixture.ts';

const ANCHORS = 300;

const vectorOf = n => Array.from({length: 8}, (_, i) => ((n * 31 + i * i * 17) % 97) + 1);
const doc = (n, version) => ({
  class: 'Doc',
  id: uuid(n),
  properties: {n, version, anchor: n < ANCHORS},
  vector: vectorOf(n + version),
});

export const DOC_PROPERTIES = [
  {name: 'n', dataType: ['int']},
  {name: 'version', dataType: ['int']},
  {name: 'anchor', dataType: ['boolean']},
];

/** Anchors are never touched again, so every search for them must return each exactly once. */
export async function startTraffic(nodes) {
  const anchors = Array.from({length: ANCHORS}, (_, n) => doc(n, 0));
  const results = await nodes[0].ok('POST', '/v1/batch/objects?consistency_level=ALL', {objects: anchors});
  assert.ok(results.every(({result}) => result.status === 'SUCCESS'));

  /** For each id, the versions that it may have: one, or two after a call that failed. Null stands for absent. */
  const allowed = new Map(anchors.map((_, n) => [n, [0]]));
  const traffic = {writes: 0, searches: 0, faults: [], allowed};
  let [running, next] = [true, ANCHORS];

  // Each id is created, then replaced or deleted, by one writer, which leaves it at the first call that fails.
  async function write(node) {
    while (running) {
      const n = next++;
      const steps = [['POST', '/v1/objects', 0]];
      if (n % 3)
        steps.push([n % 3 === 1 ? 'PUT' : 'DELETE', `/v1/objects/Doc/${uuid(n)}`, n % 3 === 1 ? 1 : null]);
      allowed.set(n, [null]);
      for (const [method, path, version] of steps) {
        const {status, text} = await node.rest(method, path, version === null ? undefined : doc(n, version));
        allowed.set(n, status < 300 ? [version] : [...allowed.get(n), version]);
        if (status >= 300) {
          traffic.faults.push(`${method} through ${node.name}: ${status} ${text}`);
          break;
        }
        traffic.writes++;
      }
    }
  }

  async function search() {
    const where = 'where: {path: ["anchor"], operator: Equal, valueBoolean: true}';
    const query = `{Get {Doc(nearVector: {vector: [${vectorOf(1)}]}, ${where}, limit: 1000) {n}} Aggregate {Doc(${where}) {meta {count}}}}`;
    while (running) {
      const node = nodes[traffic.searches++ % nodes.length];
      const {data, errors} = await node.ok('POST', '/v1/graphql', {query});
      const seen = errors ?? [
        data.Get.Doc.length,
        new Set(data.Get.Doc.map(hit => hit.n)).size,
        data.Aggregate.Doc[0].meta.count,
      ];
      if (errors || seen.some(count => count !== ANCHORS))
        traffic.faults.push(`search through ${node.name}: ${JSON.stringify(seen)}`);
    }
  }

  const loops = Promise.all([...nodes.map(write), search()]).catch(error =>
    traffic.faults.push(String(error)),
  );
  return Object.assign(traffic, {
    /** Waits until more of both have succeeded. */
    async progress() {
      const {writes, searches} = traffic;
      await until(
        'the traffic goes on',
        () => traffic.faults.length || (traffic.writes > writes + 30 && traffic.searches > searches + 2),
      );
      assert.deepEqual(traffic.faults, []);
    },
    async stop() {
      running = false;
      await loops;
    },
  });
}

/** Every id is as its acknowledged writes left it. */
export async function assertNothingLost(node, {allowed}) {
  const held = new Map();
  for (let after = ''; ;) {
    const query = `{Get {Doc(after: "${after}", limit: 1000, consistencyLevel: QUORUM) {n version _additional {id vector}}}}`;
    const page = (await node.graphql(query)).Get.Doc;
    if (!page.length) break;
    for (const {n, version, _additional} of page) {
      assert.ok(allowed.has(n) && !held.has(n), `object ${n} is listed once`);
      assert.deepEqual(_additional.vector, vectorOf(n + version));
      held.set(n, version);
    }
    after = page.at(-1)._additional.id;
  }
  assert.deepEqual(
    [...allowed].filter(([n, versions]) => !versions.includes(held.get(n) ?? null)),
    [],
  );
  return held.size;
}
