// Ten times the objects: what a search, an insert, memory and a restart then cost.
import {createReadStream} from 'node:fs';
import {finished} from 'node:stream/promises';
import {seconds} from '../import.ts';
import {grouped, step} from '../progress.ts';
import {firstRows} from '../rows.ts';
import {MeasuredNode} from './node.ts';
import {atLeast, atMost, costLines, type Line, type Part, type Setting} from './part.ts';
import {judgeOf, RECALL, searchCosts, searchedWith, tune} from './searches.ts';

/** The share of an import, at its end, that shows what an insert costs at the full size. */
const LATE = 0.2;
/** Linking is most of an import, so a restart that takes no more than this share of one has not rebuilt the graph. */
const RESTART_SHARE = 0.1;

async function grown(count: number, {rowOf, queries}: Setting) {
  const rows = firstRows(count, rowOf);
  const judge = await judgeOf(rows, queries);
  const node = await MeasuredNode.start();
  const cut = Math.round(count * (1 - LATE));
  const before = node.cpuSeconds();
  const early = await node.insert(rows.ids.slice(0, cut), rowOf);
  const late = await node.insert(rows.ids.slice(cut), rowOf);
  await step('settling', () => node.settle());
  const mean = {wall: early.wall * (1 - LATE) + late.wall * LATE, cpu: (node.cpuSeconds() - before) / count};
  const searched = searchedWith(node, queries);
  const defaultRecall = await judge(searched);
  return {...searched, count, judge, mean, late, defaultRecall, ...(await tune(searched, judge))};
}

async function restarted(side: Awaited<ReturnType<typeof grown>>) {
  const {node, requests, judge} = side;
  const reading = await seconds(async () => {
    for (const path of node.indexFiles())
      await finished(createReadStream(path, {highWaterMark: 1 << 22}).resume());
  });
  return {reading, ...(await node.restart(requests[0])), recall: await judge(side)};
}

/** What any start costs: that of a node with one object. */
async function bareRestart({rowOf, queries}: Setting): Promise<number> {
  const node = await MeasuredNode.start();
  await node.collection.send(node.collection.batches([0], rowOf));
  const {wall} = await node.restart(searchedWith(node, queries).requests[0]);
  await node.stop();
  return wall;
}

export const size: Part = async setting => {
  const bare = await bareRestart(setting);
  const [small, large] = [await grown(setting.count, setting), await grown(setting.count * 10, setting)];
  const [smallSearch, largeSearch] = await searchCosts([small, large], setting.roundSeconds);
  const both = (of: (node: MeasuredNode) => number): [number, number] => [of(small.node), of(large.node)];
  const space: Line[] = [
    ['resident memory, MB', ...both(node => node.memory().resident), atMost(10)],
    ['of that, not pageable, MB', ...both(node => node.memory().pinned), atMost(10)],
    ['disk, MB', ...both(node => node.disk())],
    ['of that, index files, MB', ...both(node => node.disk('indexes'))],
  ];
  const [smallStart, largeStart] = [await restarted(small), await restarted(large)];

  return [
    {
      title: `Synthetic vectors of ${grouped(setting.queries[0].length)} values.`,
      columns: [grouped(small.count), grouped(large.count)],
      lines: [
        ['recall at the default ef', small.defaultRecall, large.defaultRecall],
        [`least ef for a recall of ${RECALL}`, small.ef, large.ef],
        ['recall at that ef', small.recall, large.recall],
        ...costLines('search at that ef', smallSearch, largeSearch, atMost(2)),
        ...costLines('insert, whole import', small.mean, large.mean, atMost(2)),
        ...costLines('insert, last fifth', small.late, large.late, atMost(2)),
        ...space,
        ['kill to first search, wall, s', smallStart.wall, largeStart.wall],
        ['kill to first search, server CPU, s', smallStart.cpu, largeStart.cpu],
        ['reading the index files, s', smallStart.reading, largeStart.reading],
      ],
    },
    {
      title: `The restart with ${grouped(large.count)} objects.`,
      columns: ['other', 'restart'],
      lines: [
        ['against one with a single object, s', bare, largeStart.wall],
        ['against reading the index files, s', largeStart.reading, largeStart.wall],
        ['against those two together, s', bare + largeStart.reading, largeStart.wall],
        ['against the import, s', large.mean.wall * large.count, largeStart.wall, atMost(RESTART_SHARE)],
        ['recall, against that before it', large.recall, largeStart.recall, atLeast(0.99)],
      ],
    },
  ];
};
