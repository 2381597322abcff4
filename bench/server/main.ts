// The benchmark for any server that speaks Weaviate's protocols. docs/benchmarking.md has the method.
//   npm run bench -- --help
import {writeFileSync} from 'node:fs';
import {command, Failure} from '../failure.ts';
import {measure, versionOf} from './measure.ts';
import {HELP, readOptions, type Options} from './options.ts';
import {plotOf} from './plot.ts';
import {emptyReport, joined, readReport, tablesOf, type Report} from './report.ts';
import {prepare} from './workload.ts';

/** npm passes on a signal that the terminal has sent here too, so only a later one is the user's second. */
const ECHO_MS = 1000;

/** The first signal lets the collection be removed. A second one ends the process at once. */
function interruption(): AbortSignal {
  const controller = new AbortController();
  let firstAt: number | undefined;
  for (const name of ['SIGINT', 'SIGTERM', 'SIGHUP']) {
    process.on(name, () => {
      if (firstAt === undefined)
        console.error('\nbench: removing the collection; interrupt again to leave it');
      firstAt ??= performance.now();
      process.exitCode = 130;
      if (performance.now() - firstAt > ECHO_MS) process.exit();
      controller.abort(new Failure('interrupted'));
    });
  }
  return controller.signal;
}

function publish(report: Report, {json, plot}: Options): void {
  const text = JSON.stringify(report, null, 2);
  console.log(json === '-' ? text : tablesOf(report));
  if (json && json !== '-') writeFileSync(json, `${text}\n`);
  if (plot) writeFileSync(plot, plotOf(report));
}

await command(async () => {
  const options = readOptions(process.argv.slice(2));
  if (!options) return console.log(HELP);
  const earlier = options.earlier.map(readReport);
  if (options.servers.length === 0) return publish(joined(earlier), options);

  for (const server of options.servers) await versionOf(server);
  const workload = await prepare(options);
  const report = joined([...earlier, emptyReport(workload, options)]);
  const signal = interruption();
  try {
    for (const server of options.servers)
      report.servers.push(await measure(server, workload, options, signal));
  } finally {
    // A server that fails does not take the figures of those before it along.
    if (report.servers.length > 0) publish(report, options);
  }
});
