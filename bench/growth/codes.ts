// Long vectors with 1-bit codes: how much memory they take that cannot be paged out.
import {readFileSync} from 'node:fs';
import {basename} from 'node:path';
import {grouped, step} from '../progress.ts';
import {firstRows, type Row} from '../rows.ts';
import {figure} from '../table.ts';
import {MeasuredNode} from './node.ts';
import {atMost, under, type Line, type Part} from './part.ts';
import {judgeOf, searchCosts, searchedWith} from './searches.ts';
import {projection} from './vectors.ts';

const DIMENSIONS = 1536;
/** In the file `graph`, as docs/vector-index.md describes it. */
const BITS_WORD = 7;

/** An index whose trial of 1-bit codes fails keeps wider ones, and only its checkpoint says so. */
function bitsOf(node: MeasuredNode): number {
  const graph = node.indexFiles().find(path => basename(path) === 'graph');
  return graph ? readFileSync(graph).readUInt32LE(BITS_WORD * 4) : 32;
}

export const codes: Part = async ({count, rowOf, queries: short, roundSeconds}) => {
  const project = projection(short[0].length, DIMENSIONS);
  const longRow = (id: number): Row => {
    const row = rowOf(id);
    return {...row, vector: project(row.vector, id)};
  };
  const rows = firstRows(count, longRow);
  const queries = short.map((query, n) => project(query, count + n));
  const judge = await judgeOf(rows, queries);

  const node = await MeasuredNode.start({vectorIndexConfig: {rq: {enabled: true, bits: 1}}});
  await step('settling', () => node.settle());
  const [empty, raw] = [node.memory().pinned, (count * DIMENSIONS * 4) / 1e6];
  const growth = (when: string): Line => [
    `growth ${when}, MB`,
    raw,
    node.memory().pinned - empty,
    under(0.25),
  ];

  const insert = await node.insert(rows.ids, longRow);
  await step('settling', () => node.settle());
  const lines: Line[] = [['bits for a value', 32, bitsOf(node), atMost(1 / 32)], growth('after the import')];
  const searched = searchedWith(node, queries);
  const recall = await judge(searched);
  const [search] = await searchCosts([searched], roundSeconds);
  lines.push(growth('after searches'));
  await node.restart(searched.requests[0]);
  await judge(searched);
  lines.push(growth('after a restart and searches'));

  const micros = ({cpu, wall}: typeof search): string =>
    `${figure(cpu * 1e6)} µs of server CPU and ${figure(wall * 1e6)} µs of wall time`;
  const title = [
    `${grouped(count)} synthetic vectors of ${grouped(DIMENSIONS)} values, with 1-bit codes.`,
    `An insert takes ${micros(insert)}.`,
    `A search at the default ef takes ${micros(search)}, for a recall of ${recall.toFixed(3)}.`,
    `Growth is that of the memory that cannot be paged out, from the empty node's ${figure(empty)} MB.`,
  ].join('\n');
  return [{title, columns: ['raw vectors', 'the node'], lines}];
};
