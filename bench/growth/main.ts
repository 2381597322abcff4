// How a node's costs grow with its objects, their length, its tenants and its age. docs/benchmarking.md has the method.
//   npm run bench:growth -- --help
import {basename} from 'node:path';
import {parseArgs} from 'node:util';
import {command, Failure} from '../failure.ts';
import {FORMATS, readVectors} from '../files/read.ts';
import {positive, typedPath, whole} from '../flags.ts';
import {grouped, step} from '../progress.ts';
import {holdOut} from '../rows.ts';
import {syntheticObjects} from '../synthetic.ts';
import {churn} from './churn.ts';
import {codes} from './codes.ts';
import {stopAll} from './node.ts';
import {isMissed, tableOf, type Part, type Setting} from './part.ts';
import {size} from './size.ts';
import {tenants} from './tenants.ts';
import {blendsOf} from './vectors.ts';

const PARTS: Record<string, Part> = {size, codes, tenants, churn};
const FULL_COUNT = 100_000;
const LEAST_SCALE = 0.002;
const QUERIES = 1000;

const HELP = `Measures how the costs of a node of this checkout grow. It needs Linux.

  npm run bench:growth -- [PART...] [options]

Parts (default: all)
  size     100,000 objects against 1,000,000: searches, inserts, memory, restarts
  codes    100,000 vectors of 1,536 values with 1-bit codes: memory that cannot be paged out
  tenants  10,000 tenants against 100,000
  churn    100,000 objects, half of them replaced five times over, against a fresh import

Options
  --base FILE     real vectors to blend the objects from (default: seeded ones)
  --format NAME   of that file: ${FORMATS.join(', ')} (default: by the end of its name)
  --dimensions N  the length of a raw file's vectors, or of seeded ones (default for those: 384)
  --scale X       multiplies every count (default: 1)
  --seconds N     the length of each of the five rounds of searches (default: 1)
  --help

The exit code is 1 if a bound is missed, and 2 if a part could not be measured.`;

const text = {type: 'string'} as const;
const FLAGS = {
  base: text,
  format: text,
  dimensions: text,
  scale: text,
  seconds: text,
  help: {type: 'boolean', short: 'h'},
} as const;

async function settingOf(
  flags: Partial<Record<Exclude<keyof typeof FLAGS, 'help'>, string>>,
): Promise<Setting> {
  const scale = positive('scale', flags.scale ?? '1');
  if (scale < LEAST_SCALE) throw new Failure(`--scale takes ${LEAST_SCALE} or more`);
  const roundSeconds = positive('seconds', flags.seconds ?? '1');
  const dimensions = flags.dimensions === undefined ? undefined : whole('dimensions', flags.dimensions);
  const count = Math.round(FULL_COUNT * scale);

  const most = count + QUERIES;
  const entries = flags.base
    ? await readVectors(typedPath(flags.base), {format: flags.format, dimensions, most, refusesZeros: true})
    : Array.from({length: most}, syntheticObjects(1, dimensions));
  if (entries.length < 100) throw new Failure(`--base needs 100 vectors or more, and has ${entries.length}`);
  const {kept, held} = holdOut(
    entries.map(({vector}) => vector),
    Math.min(QUERIES, entries.length >> 1),
  );
  const rowOf = await step('finding neighbours', tell => blendsOf(kept, tell));
  const source = flags.base ? `vectors of ${basename(flags.base)}` : 'seeded vectors';
  console.log(
    `The objects are synthetic: blends of ${grouped(kept.length)} ${source}. ${grouped(held.length)} others are the queries.\n`,
  );
  return {count, rowOf, queries: held, roundSeconds};
}

await command(async () => {
  const {values: flags, positionals} = parseArgs({options: FLAGS, allowPositionals: true});
  if (flags.help) return console.log(HELP);
  const unknown = positionals.find(name => !Object.hasOwn(PARTS, name));
  if (unknown !== undefined)
    throw new Failure(`"${unknown}" is not one of the parts: ${Object.keys(PARTS).join(', ')}`);
  if (process.platform !== 'linux')
    throw new Failure("the server's CPU time and memory are read from Linux's /proc");

  const setting = await settingOf(flags);
  let stopping: Promise<unknown> | undefined;
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'])
    process.on(signal, () => (stopping ??= stopAll().then(() => process.exit(130))));

  let exitCode = 0;
  for (const name of positionals.length > 0 ? positionals : Object.keys(PARTS)) {
    const start = performance.now();
    try {
      const comparisons = await PARTS[name](setting);
      const took = Math.round((performance.now() - start) / 1000);
      console.log(`\n## ${name} (${took} s)\n\n${comparisons.map(tableOf).join('\n')}`);
      if (comparisons.some(({lines}) => lines.some(isMissed))) exitCode ||= 1;
    } catch (error) {
      await stopping;
      // The other parts are still worth their time.
      console.error(`bench: ${name} failed:`, error instanceof Failure ? error.message : error);
      exitCode = 2;
    }
    await stopAll();
  }
  process.exitCode = exitCode;
});
