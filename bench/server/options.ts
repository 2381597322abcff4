import {accessSync, constants, statSync} from 'node:fs';
import {dirname, join} from 'node:path';
import {parseArgs} from 'node:util';
import type {Endpoint} from '../collection.ts';
import {METRICS, type Metric} from '../exact.ts';
import {Failure} from '../failure.ts';
import {FORMATS} from '../files/read.ts';
import {positive, typedPath, whole} from '../flags.ts';

const EFS = '10,16,24,32,48,64,96,128,192,256,384';

export const HELP = `Measures a server that speaks Weaviate's protocols, in a collection that it makes and removes.

  npm run bench -- --url http://localhost:8080 --grpc localhost:50051 [options]

Servers: repeat these to measure several, one after another, and draw them on one plot
  --url URL            the REST address
  --grpc HOST:PORT     the gRPC address; TLS is as in --url, unless this starts with http:// or https://
  --key KEY            an API key or token, '' for none; for a single server, BENCH_KEY does as well
  --name NAME          what to call the server (default: its host and port)

Data: seeded and synthetic, unless --data is given
  --data FILE          vectors: .fvecs, .npy, raw .f32 or .f16, or JSON Lines (.jsonl, .jsonl.gz)
  --queries FILE       the queries (default: vectors held out of the data)
  --format NAME        ${FORMATS.join(', ')} (default: by the end of each file's name)
  --dimensions N       the length of a raw file's vectors, or of seeded ones (default for those: 384)
  --vector-field NAME  in JSON Lines (default: vector, or embedding)
  --text-field NAME    in JSON Lines (default: text; without texts, keywords are seeded)
  --objects N          how many to import (default: 100000 seeded, or all of the file)
  --query-count N      how many queries, at most (default: 500)
  --distance NAME      ${Object.keys(METRICS).join(', ')} (default: cosine)
  --seed N             for all that is seeded (default: 1)
  --cache DIRECTORY    where right answers are kept (default: node_modules/.cache/weft-bench)

Load
  --limit N            hits for each search (default: 10)
  --callers N          searches under way at once (default: 16)
  --seconds N          how long each kind of search is timed (default: 3)
  --rate N             searches a second, at rest and during an import (default: 100)
  --ef LIST            the values to sweep (default: ${EFS})

Output: tables on standard output, progress on standard error
  --json FILE          also write every figure as JSON; - prints that in place of the tables
  --plot FILE          draw recall against throughput, as SVG
  --with FILE          add the servers of an earlier --json file; may be repeated, and needs no --url
  --help`;

export interface Server extends Endpoint {
  readonly name: string;
}

function address(flag: string, text: string, protocol: string): URL {
  const url = URL.parse(text.includes('://') ? text : `${protocol}//${text}`);
  if (url?.username || url?.password) throw new Failure(`--${flag} takes no credentials; use --key`);
  if (!url || !/^https?:$/.test(url.protocol) || (flag === 'grpc' && /^\d+$/.test(text)))
    throw new Failure(`--${flag} takes HOST:PORT or an http or https address, not "${text}"`);
  return url;
}

function serversOf(flags: Partial<Record<'url' | 'grpc' | 'key' | 'name', string[]>>): Server[] {
  const urls = flags.url ?? [];
  // Nothing is shared between servers, so that no key goes to one that it was not meant for.
  for (const flag of ['grpc', 'key', 'name'] as const) {
    const given = flags[flag]?.length ?? (flag === 'grpc' ? 0 : urls.length);
    if (given !== urls.length)
      throw new Failure(`give one --${flag} for each --url: there are ${given} for ${urls.length}`);
  }
  return urls.map((text, at) => {
    const url = address('url', text, 'http:');
    const key = (flags.key?.[at] ?? (urls.length === 1 ? process.env.BENCH_KEY : undefined))?.trim();
    if (key && /[^ -~]/.test(key)) throw new Failure('the key has characters that a header cannot carry');
    return {
      name: flags.name?.[at] || url.host,
      url: url.origin + url.pathname.replace(/(\/v1)?\/*$/, ''),
      grpc: address('grpc', flags.grpc![at], url.protocol).origin,
      key,
    };
  });
}

/** Checked now, so that no run is lost to a mistyped path. */
function output(flag: string, text: string): string {
  const path = typedPath(text);
  try {
    const found = statSync(path, {throwIfNoEntry: false});
    accessSync(found ? path : dirname(path), constants.W_OK);
    if (!found?.isDirectory()) return path;
  } catch {
    // Reported below.
  }
  throw new Failure(`--${flag}: cannot write a file at ${path}`);
}

const text = {type: 'string'} as const;
const texts = {type: 'string', multiple: true} as const;
const or = (fallback: string) => ({type: 'string', default: fallback}) as const;
const FLAGS = {
  ...{url: texts, grpc: texts, key: texts, name: texts},
  ...{data: text, queries: text, format: text, dimensions: text, 'vector-field': text, 'text-field': text},
  ...{objects: text, 'query-count': or('500'), distance: or('cosine'), seed: or('1'), cache: text},
  ...{limit: or('10'), callers: or('16'), seconds: or('3'), rate: or('100'), ef: or(EFS)},
  ...{json: text, plot: text, with: texts, help: {type: 'boolean', short: 'h'} as const},
} as const;

export type Options = NonNullable<ReturnType<typeof readOptions>>;

/** Undefined if help is asked for. */
export function readOptions(args: string[]) {
  const {values: flags} = parseArgs({args, options: FLAGS});
  if (flags.help) return undefined;
  if (!flags.url && !flags.with) throw new Failure('give a server with --url and --grpc, or see --help');
  if (!Object.hasOwn(METRICS, flags.distance))
    throw new Failure(`--distance takes ${Object.keys(METRICS).join(', ')}, not "${flags.distance}"`);
  for (const flag of ['queries', 'format', 'vector-field', 'text-field'] as const)
    if (flags[flag] !== undefined && flags.data === undefined) throw new Failure(`--${flag} needs --data`);

  const given = <T>(
    flag: 'data' | 'queries' | 'dimensions' | 'objects' | 'json' | 'plot',
    read: (flag: string, text: string) => T,
  ) => (flags[flag] === undefined ? undefined : read(flag, flags[flag]));
  const limit = whole('limit', flags.limit);
  // A server raises an ef that is below the limit.
  const efs = new Set(flags.ef.split(',').map(ef => Math.max(whole('ef', ef.trim()), limit)));
  return {
    servers: serversOf(flags),
    data: given('data', (_, path) => typedPath(path)),
    queries: given('queries', (_, path) => typedPath(path)),
    reading: {
      format: flags.format,
      dimensions: given('dimensions', whole),
      vectorField: flags['vector-field'],
      textField: flags['text-field'],
      refusesZeros: flags.distance === 'cosine',
    },
    objects: given('objects', whole),
    queryCount: whole('query-count', flags['query-count']),
    metric: flags.distance as Metric,
    seed: whole('seed', flags.seed),
    cache: typedPath(flags.cache ?? join(import.meta.dirname, '../../node_modules/.cache/weft-bench')),
    limit,
    callers: whole('callers', flags.callers),
    seconds: positive('seconds', flags.seconds),
    rate: positive('rate', flags.rate),
    efs: [...efs].sort((a, b) => a - b),
    json: flags.json === '-' ? '-' : given('json', output),
    plot: given('plot', output),
    earlier: (flags.with ?? []).map(typedPath),
  };
}
