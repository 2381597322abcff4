// A run's figures: as they are kept in JSON, and as tables.
import {readFileSync} from 'node:fs';
import {Failure} from '../failure.ts';
import type {Load} from '../load.ts';
import {grouped} from '../progress.ts';
import {figure, table} from '../table.ts';
import type {Measured, Searches} from './measure.ts';
import type {Options} from './options.ts';
import type {Workload} from './workload.ts';

const FORMAT = 1;
const BUSY_GENERATOR = 0.8;

export interface Report {
  readonly format: typeof FORMAT;
  readonly work: ReturnType<typeof workOf>;
  readonly servers: Measured[];
}

function workOf(
  {source, digest, hasSeededTexts, rows, question}: Workload,
  {callers, seconds, rate}: Options,
) {
  const {metric: distance, limit, queries} = question;
  const sizes = {objects: rows.ids.length, dimensions: queries[0].length, queries: queries.length};
  return {source, digest, hasSeededTexts, ...sizes, distance, limit, callers, seconds, rate};
}

export const emptyReport = (workload: Workload, options: Options): Report => ({
  format: FORMAT,
  work: workOf(workload, options),
  servers: [],
});

export function readReport(path: string): Report {
  let report;
  try {
    report = JSON.parse(readFileSync(path, 'utf8'));
  } catch (error) {
    throw new Failure(`${path}: ${(error as Error).message}`);
  }
  if (report?.format !== FORMAT || !report.work || !Array.isArray(report.servers))
    throw new Failure(`${path}: it was not written by --json of this benchmark`);
  return report;
}

/** Figures of different work do not belong on one plot. */
export function joined(reports: readonly Report[]): Report {
  const {work} = reports.at(-1)!;
  for (const other of reports) {
    const keys = [
      'objects',
      'dimensions',
      'queries',
      'distance',
      'limit',
      'callers',
      'rate',
      'digest',
    ] as const;
    const key = keys.find(name => other.work[name] !== work[name]);
    if (key)
      throw new Failure(`--with: the runs differ in their ${key}: ${other.work[key]} and ${work[key]}`);
  }
  return {format: FORMAT, work, servers: reports.flatMap(({servers}) => servers)};
}

export const describe = ({source, objects, dimensions, distance, callers}: Report['work']): string =>
  `${grouped(objects)} vectors of ${grouped(dimensions)} values (${source}), ${distance}, ${callers} callers`;

function sectionOf(
  {name, version, import: imported, searches, sweep, steady}: Measured,
  {rate}: Report['work'],
): string[] {
  const percentiles = ['p50, ms', 'p95, ms', 'p99, ms', 'max, ms'];
  const latencies = ({p50, p95, p99, max}: Load): number[] => [p50, p95, p99, max];
  const kinds: [string, Searches][] = [
    ...Object.entries(searches),
    ...sweep.map((point): [string, Searches] => [`vector, ef ${point.ef}`, point]),
  ];
  const busiest = Math.max(...kinds.map(([, {generatorCpu}]) => generatorCpu));
  return [
    `## ${name} (API version ${version})`,
    `Import: ${figure(imported.perSecond)} objects a second, ${figure(imported.seconds)} s until all were indexed.`,
    table(
      ['search', 'recall', 'hits', 'a second', ...percentiles],
      kinds.map(([kind, one]) => [
        kind,
        one.recall?.toFixed(4) ?? '',
        one.hits,
        one.perSecond,
        ...latencies(one),
      ]),
    ),
    table(
      [`${rate} searches a second`, 'searches', ...percentiles],
      [
        ['at rest', steady.idle.calls, ...latencies(steady.idle)],
        ['during an import', steady.importing.calls, ...latencies(steady.importing)],
      ],
    ),
    `The p99 during an import is ${figure(steady.p99Ratio)} times that at rest.` +
      (Math.min(steady.idle.calls, steady.importing.calls) < 100
        ? ' Of under 100 searches, it is just the slowest.'
        : ''),
    `The load generator took at most ${Math.round(busiest * 100)}% of a core.` +
      (busiest > BUSY_GENERATOR ? ' It may have been the limit, and not the server.' : ''),
  ];
}

export function tablesOf({work, servers}: Report): string {
  const texts = work.hasSeededTexts ? ' The texts are seeded words.' : '';
  const opening = `${describe(work)}; ${grouped(work.queries)} queries for ${work.limit} hits.${texts}`;
  return [opening, ...servers.flatMap(server => sectionOf(server, work))].join('\n\n');
}
