// Ten times the tenants: what one costs to create, fill and search, and what all cost to hold and to restart.
import assert from 'node:assert/strict';
import {nearVector, seconds} from '../import.ts';
import {grouped, step} from '../progress.ts';
import {idsBelow} from '../rows.ts';
import {MeasuredNode, type Cost} from './node.ts';
import {costLines, type Part, type Setting} from './part.ts';
import {LIMIT, searchCosts} from './searches.ts';

/** Few, so that the cost is that of tenants and not of objects. */
const OBJECTS_EACH = 2;
/** The most that Weaviate's clients send in a call. */
const CREATED_AT_ONCE = 100;
const SEARCHED = 1000;

const nameOf = (tenant: number): string => `t${tenant}`;

/** The cost of each of `count` operations that `work` does. */
async function costOf(node: MeasuredNode, count: number, work: () => Promise<unknown>): Promise<Cost> {
  const before = node.cpuSeconds();
  const wall = await seconds(work);
  return {wall: wall / count, cpu: (node.cpuSeconds() - before) / count};
}

async function filled(count: number, {rowOf, queries}: Setting) {
  const node = await MeasuredNode.start({multiTenancyConfig: {enabled: true}});
  const {collection} = node;
  const empty = node.memory().resident;
  const all = idsBelow(count);
  const create = await step(`creating ${grouped(count)} tenants`, tell =>
    costOf(node, count, async () => {
      for (let from = 0; from < count; from += CREATED_AT_ONCE) {
        const some = all.slice(from, from + CREATED_AT_ONCE).map(tenant => ({name: nameOf(tenant)}));
        await collection.rest('POST', `${collection.path}/tenants`, some);
        tell(from / count);
      }
    }),
  );
  const ids = idsBelow(count * OBJECTS_EACH);
  const batches = collection.batches(ids, id => ({
    ...rowOf(id),
    tenant: nameOf(Math.floor(id / OBJECTS_EACH)),
  }));
  // Indexes this small have no queue to wait for, and asking would add the cost of listing every shard.
  const insert = await step(`importing ${grouped(ids.length)} objects`, tell =>
    costOf(node, ids.length, () => collection.send(batches, tell)),
  );
  await step('settling', () => node.settle());
  const [memory, disk] = [node.memory().resident, node.disk()];

  const stride = Math.ceil(count / SEARCHED);
  const sample = all.filter(tenant => tenant % stride === 0);
  const requests = sample.map((tenant, n) =>
    collection.request(LIMIT, {tenant: nameOf(tenant), ...nearVector(queries[n % queries.length])}),
  );
  const searchEach = (): Promise<Cost> =>
    costOf(node, sample.length, async () => {
      const owners = (await collection.hits(requests)).map(ids =>
        ids.map(id => Math.floor(id / OBJECTS_EACH)),
      );
      assert.deepEqual(
        owners,
        sample.map(tenant => Array(OBJECTS_EACH).fill(tenant)),
        'each tenant has its own objects',
      );
    });
  await searchEach();
  return {node, requests, count, create, insert, memory, growth: memory - empty, disk, searchEach};
}

export const tenants: Part = async setting => {
  const [few, many] = [
    await filled(Math.ceil(setting.count / 10), setting),
    await filled(setting.count, setting),
  ];
  const [fewSearch, manySearch] = await searchCosts([few, many], setting.roundSeconds);
  const restarted = async ({node, requests, searchEach}: typeof few) => {
    const start = await node.restart(requests.at(-1)!);
    const [first, memory] = [await searchEach(), node.memory().resident];
    await node.stop();
    return {start, first, memory};
  };
  const [fewAfter, manyAfter] = [await restarted(few), await restarted(many)];
  return [
    {
      title: `Active tenants with ${OBJECTS_EACH} synthetic objects each. No bound is set for them.`,
      columns: [grouped(few.count), grouped(many.count)],
      lines: [
        ...costLines('creating a tenant', few.create, many.create),
        ...costLines('insert', few.insert, many.insert),
        ...costLines('search', fewSearch, manySearch),
        ['resident memory, MB', few.memory, many.memory],
        ['its growth for a tenant, kB', (few.growth * 1000) / few.count, (many.growth * 1000) / many.count],
        ['disk, MB', few.disk, many.disk],
        ['kill to first search, wall, s', fewAfter.start.wall, manyAfter.start.wall],
        ['kill to first search, server CPU, s', fewAfter.start.cpu, manyAfter.start.cpu],
        ...costLines("then a tenant's first search", fewAfter.first, manyAfter.first),
        ['then resident memory, MB', fewAfter.memory, manyAfter.memory],
      ],
    },
  ];
};
